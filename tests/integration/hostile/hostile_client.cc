// A client that breaks the rules of the rings: hostile_client HOW SOCKET.

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <random>
#include <string>

#include "io/client/ring_layout.h"
#include "io/client/tactus_client.h"

namespace tactus {
namespace {

// Without the client library, which would hide the descriptor.
int ReceiveSegment(const std::string& path) {
  sockaddr_un address{.sun_family = AF_UNIX, .sun_path = {}};
  path.copy(address.sun_path, sizeof address.sun_path - 1);
  const int link = socket(AF_UNIX, SOCK_SEQPACKET, 0);
  char greeting = 0;
  iovec data{&greeting, 1};
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(int))> control{};
  msghdr message{nullptr, 0, &data, 1, control.data(), control.size(), 0};
  int descriptor = -1;
  if (connect(link, reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0 &&
      recvmsg(link, &message, 0) == 1)
    std::memcpy(&descriptor, &control[CMSG_LEN(0)], sizeof descriptor);
  return descriptor;
}

// Fills the request ring with DCIs of the highest priority and level, and then writes half of one more.
void FillRing(const Segment& segment) {
  SegmentHeader& header = segment.header();
  tactus_request request{};
  request.kind = TACTUS_KIND_DCI;
  request.priority = UINT8_MAX;
  request.latest = 50;
  request.dci.format = TACTUS_FORMAT_0;
  request.dci.level = 8;
  request.dci.fields.prb_count = 1;
  uint64_t written = header.client.requests_written;
  for (; written - header.daemon.requests_read < segment.slots - 1; header.client.requests_written = ++written) {
    request.id = written;
    request.dci.rnti = static_cast<uint16_t>(1000 + written % 1000);
    std::memcpy(segment.RequestSlot(written), &request, sizeof request);
  }
  std::memset(segment.RequestSlot(written), 0xFF, sizeof request / 2);
}

bool CanPunchAHole(int descriptor, const Segment& segment) {
  return fallocate(descriptor, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 0, kRecordsOffset) == 0 ||
         madvise(segment.base, kRecordsOffset, MADV_REMOVE) == 0;
}

// Returns 1 if the daemon has let it do what it must not.
int Misbehave(const std::string& how, const std::string& path) {
  const int descriptor = ReceiveSegment(path);
  struct stat file {};
  if (fstat(descriptor, &file) != 0) return 2;
  const auto size = static_cast<size_t>(file.st_size);
  const Segment segment{static_cast<std::byte*>(mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0)),
                        static_cast<uint32_t>((size - kRecordsOffset) / kRecordSize / 2)};
  std::mt19937 random(1);
  FillRing(segment);
  // Until the daemon has first read from it, nothing of the daemon's that keeps time touches the segment.
  while (how == "punches_holes" && segment.header().daemon.requests_read == 0) usleep(500);
  std::fputs("misbehaving\n", stderr);
  if (how == "dies_in_mid_write") std::raise(SIGKILL);
  for (pid_t parent = getppid(); getppid() == parent; usleep(500)) {
    if (how == "scribbles") {
      std::generate_n(segment.base, size, [&] { return static_cast<std::byte>(random()); });
      continue;
    }
    if (how == "truncates" && (ftruncate(descriptor, 0) == 0 || ftruncate(descriptor, 2 * file.st_size) == 0)) return 1;
    if (how == "punches_holes" && CanPunchAHole(descriptor, segment)) return 1;
    if (how == "floods") segment.header().client.decisions_read = segment.header().daemon.decisions_written.load();
    FillRing(segment);
  }
  return 0;
}

}  // namespace
}  // namespace tactus

int main(int argc, char** argv) { return argc == 3 ? tactus::Misbehave(argv[1], argv[2]) : 2; }
