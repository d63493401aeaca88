#include "io/rings/ring_endpoint.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <cstring>

#include "lte/check.h"

namespace tactus {

absl::StatusOr<std::unique_ptr<RingEndpoint>> RingEndpoint::Create(uint32_t slots, uint32_t data_bytes,
                                                                   const tactus_cell& cell, uint64_t next_subframe) {
  TACTUS_CHECK(std::has_single_bit(slots));
  const uint32_t uplink_bytes = cell.receive_antennas > 0 ? data_bytes : 0;
  const size_t size = SegmentSize(slots) + data_bytes + uplink_bytes;
  FileDescriptor memory(memfd_create("tactus-rings", MFD_CLOEXEC | MFD_ALLOW_SEALING));
  // A segment that shrank would kill the daemon with SIGBUS.
  if (!memory.valid() || ftruncate(memory.get(), static_cast<off_t>(size)) != 0 ||
      fcntl(memory.get(), F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW) != 0) {
    return SystemError("cannot create a ring segment");
  }
  void* base = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, memory.get(), 0);
  if (base == MAP_FAILED) return SystemError("cannot map a ring segment");

  auto* header = new (base) SegmentHeader{kSegmentMagic, kLayoutVersion, slots, cell, data_bytes, uplink_bytes, {}, {}};
  header->daemon.next_subframe = next_subframe;
  return std::unique_ptr<RingEndpoint>(
      new RingEndpoint(std::move(memory), {static_cast<std::byte*>(base), slots, data_bytes, uplink_bytes}));
}

RingEndpoint::~RingEndpoint() { munmap(segment_.base, segment_.size()); }

bool RingEndpoint::IsUsedByClient() const {
  const auto& client = segment_.header().client;
  return (client.heartbeat | client.awaited_heartbeat | client.requests_written | client.decisions_read) != 0;
}

bool RingEndpoint::SealAgainstHoles(bool lock_memory) {
  // A kernel older than 5.1 does not know the seal.
  const bool sealed = fcntl(memory_.get(), F_ADD_SEALS, F_SEAL_FUTURE_WRITE | F_SEAL_SEAL) == 0;
  if (!sealed && errno != EINVAL) corrupt_ = true;
  // Touching each page fills any hole that was punched before the seal. It works even where locking is refused.
  const size_t size = segment_.size();
  const auto page_size = static_cast<size_t>(sysconf(_SC_PAGESIZE));
  for (size_t offset = 0; offset < size; offset += page_size)
    __atomic_fetch_or(reinterpret_cast<volatile uint8_t*>(segment_.base + offset), 0, __ATOMIC_RELAXED);
  if (lock_memory) mlock(segment_.base, size);
  return !corrupt_;
}

int RingEndpoint::Unread() {
  const uint64_t unread = segment_.header().client.requests_written.load(std::memory_order_acquire) - requests_read_;
  corrupt_ |= unread > segment_.slots;
  return corrupt_ ? 0 : static_cast<int>(unread);
}

// The slots of the decision ring that will still be free once every request read so far is answered.
uint64_t RingEndpoint::FreeSlots() {
  const uint64_t decisions_read = segment_.header().client.decisions_read.load(std::memory_order_acquire);
  corrupt_ |= decisions_read > decisions_written_;
  if (corrupt_) return 0;
  return segment_.slots - std::min<uint64_t>(requests_read_ + events_written_ - decisions_read, segment_.slots);
}

size_t RingEndpoint::Read(std::span<tactus_request> requests) {
  const size_t unread = Unread();
  const size_t count = std::min({requests.size(), unread, FreeSlots()});
  if (count == 0) return 0;
  for (size_t i = 0; i < count; ++i) {
    std::memcpy(&requests[i], segment_.RequestSlot(requests_read_ + i), kRecordSize);
    // Prefetch both cache lines of the slot that the decision will take, since the client's CPU touched it last.
    for (const size_t line : {0, 64})
      __builtin_prefetch(segment_.DecisionSlot(requests_read_ + events_written_ + i) + line, 1);
  }
  requests_read_ += count;
  segment_.header().daemon.requests_read.store(requests_read_, std::memory_order_release);
  return count;
}

void RingEndpoint::Write(const tactus_decision& decision) {
  // These are our own counts, so no client can break this.
  TACTUS_DEBUG_CHECK(decisions_written_ < requests_read_ + events_written_);
  std::memcpy(segment_.DecisionSlot(decisions_written_), &decision, sizeof decision);
  ++decisions_written_;
  segment_.header().daemon.decisions_written.store(decisions_written_, std::memory_order_release);
}

bool RingEndpoint::TryWriteEvent(const tactus_decision& event) {
  if (FreeSlots() == 0) return false;
  ++events_written_;
  Write(event);
  return true;
}

bool RingEndpoint::TryWriteEvent(const tactus_decision& event, std::span<const uint8_t> data) {
  if (data.empty()) return TryWriteEvent(event);
  if (FreeSlots() == 0) return false;
  // The client may use the bytes of the last record that it has read.
  const uint64_t decisions_read = segment_.header().client.decisions_read.load(std::memory_order_acquire);
  while (in_use_.Peek() != nullptr && in_use_.Peek()->decision + 1 < decisions_read) in_use_.Pop();
  // The bytes are in one piece, so they may have to skip the end of the area.
  const uint64_t size = segment_.uplink_bytes;
  const uint64_t left = size - uplink_written_ % size;
  const uint64_t start = uplink_written_ + (data.size() > left ? left : 0);
  const EventData* oldest = in_use_.Peek();
  EventData* entry = in_use_.Reserve();
  if (entry == nullptr || start + data.size() - (oldest != nullptr ? oldest->start : start) > size) return false;

  auto record = std::bit_cast<tactus_event>(event);
  record.data_offset = static_cast<uint32_t>(start % size);
  std::memcpy(segment_.UplinkArea() + record.data_offset, data.data(), data.size());
  *entry = {decisions_written_, start};
  if (!TryWriteEvent(std::bit_cast<tactus_decision>(record))) return false;
  in_use_.Push();
  uplink_written_ = start + data.size();
  return true;
}

void RingEndpoint::SendHeartbeat(uint64_t next_subframe, int64_t next_heartbeat_ns) {
  SegmentHeader& header = segment_.header();
  header.daemon.next_heartbeat_time.store(next_heartbeat_ns, std::memory_order_relaxed);
  header.daemon.next_subframe.store(next_subframe, std::memory_order_release);
  ++heartbeats_;
  header.daemon.heartbeat.store(heartbeats_, std::memory_order_release);
  const uint64_t heartbeat = header.client.heartbeat.load(std::memory_order_relaxed);
  if (heartbeat != client_heartbeat_) last_client_activity_ = heartbeats_;
  client_heartbeat_ = heartbeat;
}

}  // namespace tactus
