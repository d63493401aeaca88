#include <poll.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <new>
#include <span>
#include <utility>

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
  uint64_t heartbeat_seen = 0;  // The daemon's heartbeat when a wait last returned.
  // The data area is used as a ring of bytes, whose counts never wrap. By request slot, `data_ends` has the value that
  // `data_written` had once that request was submitted. It is null if there is no data area.
  uint64_t data_written = 0;
  uint64_t data_freed = 0;
  uint64_t* data_ends = nullptr;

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
    tactus_cell cell;
    uint32_t data_bytes;
    uint32_t uplink_bytes;
  } start{};
  struct stat file {};
  if (fstat(descriptor, &file) != 0 || pread(descriptor, &start, sizeof start, 0) < 0) return TACTUS_SYSTEM_ERROR;
  tactus::Segment segment{nullptr, start.slots, start.data_bytes, start.uplink_bytes};
  if (start.magic != tactus::kSegmentMagic || start.version != tactus::kLayoutVersion ||
      !std::has_single_bit(start.slots) || static_cast<size_t>(file.st_size) < segment.size()) {
    return TACTUS_INCOMPATIBLE;
  }
  if (segment.data_bytes > 0) {
    client.data_ends = static_cast<uint64_t*>(std::calloc(segment.slots, sizeof(uint64_t)));
    if (client.data_ends == nullptr) return TACTUS_SYSTEM_ERROR;
  }
  void* base = mmap(nullptr, segment.size(), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, descriptor, 0);
  if (base == MAP_FAILED) return TACTUS_SYSTEM_ERROR;
  segment.base = static_cast<std::byte*>(base);
  client.segment = segment;
  client.cell = client.header().cell;
  client.header().client.heartbeat.store(1, std::memory_order_relaxed);  // The daemon waits for a first sign of life.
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

// Raises the client's heartbeat, and returns whether the daemon is still there.
bool ExchangeSignsOfLife(tactus_client& client) {
  SegmentHeader& header = client.header();
  header.client.heartbeat.store(header.client.heartbeat.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
  return header.daemon.closed.load(std::memory_order_acquire) == 0 && !client.hung_up.load(std::memory_order_acquire);
}

constexpr int64_t kMicrosecond = 1000;
constexpr int64_t kSubframe = 1000 * kMicrosecond;

int64_t Nanoseconds(clockid_t clock) {
  timespec now{};
  clock_gettime(clock, &now);
  return now.tv_sec * 1'000'000'000 + now.tv_nsec;
}

// The daemon sends nothing after its greeting, so any event on the socket means that it has hung up.
void CheckSocket(tactus_client& client) {
  pollfd socket{client.socket, POLLIN, 0};
  if (poll(&socket, 1, 0) > 0) client.hung_up.store(true, std::memory_order_release);
}

// Returns TACTUS_OK if the daemon has planned a subframe since the last call.
tactus_status TakeHeartbeat(tactus_client& client) {
  if (!ExchangeSignsOfLife(client)) return TACTUS_GONE;
  const uint64_t heartbeat = client.header().daemon.heartbeat.load(std::memory_order_acquire);
  return std::exchange(client.heartbeat_seen, heartbeat) != heartbeat ? TACTUS_OK : TACTUS_TIMEOUT;
}

// How long to sleep before looking at this client again, or 0 to yield only. The daemon's real-time thread wakes
// nobody, since that would take a system call. Instead it publishes when it expects to have planned the next subframe.
// Once that time is past, the sleeps grow with the delay. On the virtual clock there is no such time, so the client
// first only yields.
int64_t SleepTimeFor(const tactus_client& client, int64_t now_utc, int64_t waited) {
  constexpr int64_t kShortestSleep = 20 * kMicrosecond;
  constexpr int64_t kYieldOnlyTime = 50 * kMicrosecond;
  const int64_t expected = client.header().daemon.next_heartbeat_time.load(std::memory_order_relaxed);
  if (expected <= 0) return waited < kYieldOnlyTime ? 0 : std::clamp(waited / 8, kShortestSleep, kSubframe);
  return std::clamp(expected > now_utc ? expected - now_utc : (now_utc - expected) / 2, kShortestSleep, kSubframe);
}

// Whether the daemon is so late that it may have been killed. Only then is the socket checked, since that takes a
// system call.
bool IsOverdue(const tactus_client& client, int64_t now_utc) {
  const int64_t expected = client.header().daemon.next_heartbeat_time.load(std::memory_order_relaxed);
  return expected < now_utc - 2 * kSubframe || expected > now_utc + 2 * kSubframe;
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
  if (client->segment.base != nullptr) munmap(client->segment.base, client->segment.size());
  std::free(client->data_ends);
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
  if (client->data_ends != nullptr)
    client->data_ends[client->requests_written % client->segment.slots] = client->data_written;
  header.client.requests_written.store(++client->requests_written, std::memory_order_release);
  return TACTUS_OK;
}

tactus_status tactus_submit_with_data(tactus_client* client, const tactus_request* request, const void* data,
                                      uint32_t bytes) {
  if (bytes == 0) return tactus_submit(client, request);
  const tactus::Segment& segment = client->segment;
  if (bytes > segment.data_bytes) return TACTUS_TOO_LARGE;
  if (!ExchangeSignsOfLife(*client)) return TACTUS_GONE;
  const uint64_t copied = client->header().daemon.requests_copied.load(std::memory_order_acquire);
  if (client->requests_written - copied >= segment.slots) return TACTUS_FULL;
  if (copied > 0) client->data_freed = std::max(client->data_freed, client->data_ends[(copied - 1) % segment.slots]);
  // A request's data is in one piece, so it may have to skip the end of the area. An empty area is used from its start,
  // which is likely to be in the cache.
  const bool is_empty = client->data_freed == client->data_written;
  uint64_t start = client->data_written;
  const uint64_t used = start % segment.data_bytes;
  if (used > 0 && (is_empty || used + bytes > segment.data_bytes)) start += segment.data_bytes - used;
  if (is_empty) client->data_freed = start;
  if (start + bytes - client->data_freed > segment.data_bytes) return TACTUS_FULL;

  tactus_request with_data = *request;
  with_data.data.offset = static_cast<uint32_t>(start % segment.data_bytes);
  with_data.data.bytes = bytes;
  std::memcpy(segment.DataArea() + with_data.data.offset, data, bytes);
  client->data_written = start + bytes;
  return tactus_submit(client, &with_data);
}

tactus_status tactus_poll(tactus_client* client, tactus_decision* decision) {
  const bool alive = ExchangeSignsOfLife(*client);  // Checked before the ring, so that no last decision is missed.
  SegmentHeader& header = client->header();
  if (client->decisions_read == header.daemon.decisions_written.load(std::memory_order_acquire)) {
    return alive ? TACTUS_EMPTY : TACTUS_GONE;
  }
  std::memcpy(decision, client->segment.DecisionSlot(client->decisions_read), sizeof *decision);
  header.client.decisions_read.store(++client->decisions_read, std::memory_order_release);
  return TACTUS_OK;
}

tactus_status tactus_wait(tactus_client* client, uint32_t timeout_us) {
  tactus_status status = TACTUS_TIMEOUT;
  tactus_wait_any(&client, 1, timeout_us, &status);
  return status;
}

tactus_status tactus_wait_any(tactus_client* const* clients, uint32_t count, uint32_t timeout_us,
                              tactus_status* statuses) {
  const std::span all(clients, count);
  for (tactus_client* client : all)
    client->header().client.awaited_heartbeat.store(client->heartbeat_seen + 1, std::memory_order_release);
  const int64_t start = Nanoseconds(CLOCK_MONOTONIC);
  for (int64_t waited = 0;; waited = Nanoseconds(CLOCK_MONOTONIC) - start) {
    const int64_t now_utc = Nanoseconds(CLOCK_REALTIME);
    const int64_t left = timeout_us * kMicrosecond - waited;
    int64_t sleep_time = std::min(left, kSubframe);
    bool any_news = false;
    for (uint32_t i = 0; i < count; ++i) {
      tactus_client& client = *all[i];
      statuses[i] = TakeHeartbeat(client);
      if (statuses[i] == TACTUS_TIMEOUT && (left <= 0 || IsOverdue(client, now_utc))) {
        CheckSocket(client);
        statuses[i] = TakeHeartbeat(client);
      }
      any_news |= statuses[i] != TACTUS_TIMEOUT;
      sleep_time = std::min(sleep_time, SleepTimeFor(client, now_utc, waited));
    }
    if (any_news) return TACTUS_OK;
    if (left <= 0) return TACTUS_TIMEOUT;
    const timespec duration{.tv_sec = 0, .tv_nsec = sleep_time};
    if (sleep_time == 0) {
      sched_yield();
    } else {
      nanosleep(&duration, nullptr);
    }
  }
}

int tactus_get_event(const tactus_decision* decision, tactus_event* event) {
  if (decision->outcome != TACTUS_EVENT) return 0;
  std::memcpy(event, decision, sizeof *event);
  return 1;
}

const uint8_t* tactus_get_event_data(const tactus_client* client, const tactus_event* event) {
  const tactus::Segment& segment = client->segment;
  if (event->data_bytes == 0 || uint64_t{event->data_offset} + event->data_bytes > segment.uplink_bytes) return nullptr;
  return reinterpret_cast<const uint8_t*>(segment.UplinkArea()) + event->data_offset;
}
