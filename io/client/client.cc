#include <poll.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <bit>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <new>

#include "io/client/ring_layout.h"
#include "tactus_client.h"

// NOLINTBEGIN(readability-identifier-naming): these are the C names.
struct tactus_client {
  int socket = -1;
  tactus::Segment segment;
  tactus_cell cell{};
  std::atomic<bool> hung_up = false;
  uint64_t requests_written = 0;
  uint64_t decisions_read = 0;
  uint64_t heartbeat_seen = 0;

  tactus::SegmentHeader& header() const { return segment.header(); }
};
// NOLINTEND(readability-identifier-naming)

namespace {

using tactus::Greeting;
using tactus::SegmentHeader;

tactus_status Connect(tactus_client& client, const char* path) {
  sockaddr_un address{.sun_family = AF_UNIX, .sun_path = {}};
  if (std::strlen(path) >= sizeof address.sun_path) {
    errno = ENAMETOOLONG;
    return TACTUS_SYSTEM_ERROR;
  }
  std::memcpy(address.sun_path, path, std::strlen(path));
  client.socket = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
  if (client.socket < 0) return TACTUS_SYSTEM_ERROR;
  const timeval timeout{.tv_sec = 5, .tv_usec = 0};
  for (const int option : {SO_SNDTIMEO, SO_RCVTIMEO})
    setsockopt(client.socket, SOL_SOCKET, option, &timeout, sizeof timeout);
  if (connect(client.socket, reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0) return TACTUS_OK;
  if (errno == ENOENT || errno == ECONNREFUSED) return TACTUS_NO_DAEMON;
  if (errno == EAGAIN) return TACTUS_TIMEOUT;
  return errno == EACCES ? TACTUS_DENIED : TACTUS_SYSTEM_ERROR;
}

tactus_status ReceiveDescriptor(int socket, int& descriptor) {
  Greeting greeting{};
  iovec data{&greeting, 1};
  alignas(cmsghdr) char control[CMSG_SPACE(sizeof(int))];  // NOLINT(modernize-avoid-c-arrays)
  msghdr message{};
  message.msg_iov = &data;
  message.msg_iovlen = 1;
  message.msg_control = control;
  message.msg_controllen = sizeof control;
  const ssize_t received = TEMP_FAILURE_RETRY(recvmsg(socket, &message, MSG_CMSG_CLOEXEC));
  if (received == 0 || (received < 0 && errno == ECONNRESET)) return TACTUS_GONE;
  if (received < 0) return errno == EAGAIN ? TACTUS_TIMEOUT : TACTUS_SYSTEM_ERROR;
  const cmsghdr* rights = CMSG_FIRSTHDR(&message);
  if (rights == nullptr || rights->cmsg_type != SCM_RIGHTS) {
    return greeting == Greeting::kBusy ? TACTUS_BUSY : TACTUS_INCOMPATIBLE;
  }
  std::memcpy(&descriptor, CMSG_DATA(rights), sizeof descriptor);
  return TACTUS_OK;
}

tactus_status MapSegment(tactus_client& client, int descriptor) {
  struct {
    uint64_t magic;
    uint32_t version;
    uint32_t slots;
  } start{};
  struct stat file {};
  if (fstat(descriptor, &file) != 0 || pread(descriptor, &start, sizeof start, 0) < 0) return TACTUS_SYSTEM_ERROR;
  if (start.magic != tactus::kSegmentMagic || start.version != tactus::kLayoutVersion ||
      !std::has_single_bit(start.slots) || static_cast<size_t>(file.st_size) < tactus::SegmentSize(start.slots)) {
    return TACTUS_INCOMPATIBLE;
  }
  void* base =
      mmap(nullptr, tactus::SegmentSize(start.slots), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, descriptor, 0);
  if (base == MAP_FAILED) return TACTUS_SYSTEM_ERROR;
  client.segment = {static_cast<std::byte*>(base), start.slots};
  client.cell = client.header().cell;
  return TACTUS_OK;
}

tactus_status Attach(tactus_client& client, const char* path) {
  int descriptor = -1;
  if (const tactus_status status = Connect(client, path); status != TACTUS_OK) return status;
  if (const tactus_status status = ReceiveDescriptor(client.socket, descriptor); status != TACTUS_OK) return status;
  const tactus_status status = MapSegment(client, descriptor);
  close(descriptor);
  return status;
}

// Shows that the client is alive, and returns whether the daemon is.
bool ExchangeSignsOfLife(tactus_client& client) {
  SegmentHeader& header = client.header();
  header.client.heartbeat.store(header.client.heartbeat.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
  return header.daemon.closed.load(std::memory_order_acquire) == 0 && !client.hung_up.load(std::memory_order_acquire);
}

int64_t MonotonicMicroseconds() {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1'000'000 + now.tv_nsec / 1000;
}

// The daemon sends nothing after its greeting, so any event on the socket is its end.
void SleepOnSocket(tactus_client& client, int64_t microseconds) {
  pollfd socket{client.socket, POLLIN, 0};
  const timespec timeout{.tv_sec = 0, .tv_nsec = microseconds * 1000};
  if (ppoll(&socket, 1, &timeout, nullptr) > 0) client.hung_up.store(true, std::memory_order_release);
}

}  // namespace

tactus_status tactus_attach(const char* socket_path, tactus_client** client) {
  *client = nullptr;
  void* memory = std::malloc(sizeof(tactus_client));  // Not `new`, which would bring in the C++ run time.
  if (memory == nullptr) return TACTUS_SYSTEM_ERROR;
  auto* attached = new (memory) tactus_client;
  const tactus_status status = Attach(*attached, socket_path);
  if (status == TACTUS_OK) {
    *client = attached;
  } else {
    const int cause = errno;
    tactus_detach(attached);
    errno = cause;
  }
  return status;
}

void tactus_detach(tactus_client* client) {
  if (client == nullptr) return;
  if (client->segment.base != nullptr) munmap(client->segment.base, tactus::SegmentSize(client->segment.slots));
  if (client->socket >= 0) close(client->socket);
  std::free(client);
}

const tactus_cell* tactus_get_cell(const tactus_client* client) { return &client->cell; }

uint64_t tactus_next_subframe(const tactus_client* client) {
  return client->header().daemon.next_subframe.load(std::memory_order_acquire);
}

tactus_status tactus_submit(tactus_client* client, const tactus_request* request) {
  if (!ExchangeSignsOfLife(*client)) return TACTUS_GONE;
  SegmentHeader& header = client->header();
  if (client->requests_written - header.daemon.requests_read.load(std::memory_order_acquire) >= client->segment.slots) {
    return TACTUS_FULL;
  }
  std::memcpy(client->segment.RequestSlot(client->requests_written), request, sizeof *request);
  header.client.requests_written.store(++client->requests_written, std::memory_order_release);
  return TACTUS_OK;
}

tactus_status tactus_poll(tactus_client* client, tactus_decision* decision) {
  const bool alive = ExchangeSignsOfLife(*client);  // First, so that its last decisions are seen.
  SegmentHeader& header = client->header();
  if (client->decisions_read == header.daemon.decisions_written.load(std::memory_order_acquire)) {
    return alive ? TACTUS_EMPTY : TACTUS_GONE;
  }
  std::memcpy(decision, client->segment.DecisionSlot(client->decisions_read), sizeof *decision);
  header.client.decisions_read.store(++client->decisions_read, std::memory_order_release);
  return TACTUS_OK;
}

// The daemon's real-time thread wakes nobody, so this looks again and again: briefly without sleeping, for the
// virtual clock, and then in short naps.
tactus_status tactus_wait(tactus_client* client, uint32_t timeout_us) {
  constexpr int64_t kEagerUs = 50;
  constexpr int64_t kNapUs = 50;
  SegmentHeader& header = client->header();
  header.client.awaited_heartbeat.store(client->heartbeat_seen + 1, std::memory_order_release);
  const int64_t start = MonotonicMicroseconds();
  while (ExchangeSignsOfLife(*client)) {
    const uint64_t heartbeat = header.daemon.heartbeat.load(std::memory_order_acquire);
    if (heartbeat != client->heartbeat_seen) {
      client->heartbeat_seen = heartbeat;
      return TACTUS_OK;
    }
    const int64_t waited = MonotonicMicroseconds() - start;
    if (waited >= timeout_us) {
      SleepOnSocket(*client, 0);
      return ExchangeSignsOfLife(*client) ? TACTUS_TIMEOUT : TACTUS_GONE;
    }
    if (waited < kEagerUs) {
      sched_yield();
    } else {
      SleepOnSocket(*client, kNapUs);
    }
  }
  return TACTUS_GONE;
}

int tactus_get_event(const tactus_decision* decision, tactus_event* event) {
  if (decision->outcome != TACTUS_EVENT) return 0;
  std::memcpy(event, decision, sizeof *event);
  return 1;
}
