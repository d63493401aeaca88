#include "io/ring_endpoint.h"

#include <fcntl.h>
#include <sys/mman.h>

#include <algorithm>
#include <cstring>

namespace tactus {

absl::StatusOr<std::unique_ptr<RingEndpoint>> RingEndpoint::Create(uint32_t slots, const tactus_cell& cell,
                                                                   uint64_t next_subframe) {
  const size_t size = SegmentSize(slots);
  FileDescriptor memory(memfd_create("tactus-rings", MFD_CLOEXEC | MFD_ALLOW_SEALING));
  // A segment that shrank would kill the daemon with SIGBUS.
  if (!memory.valid() || ftruncate(memory.get(), static_cast<off_t>(size)) != 0 ||
      fcntl(memory.get(), F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) != 0) {
    return SystemError("cannot create a ring segment");
  }
  void* base = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, memory.get(), 0);
  if (base == MAP_FAILED) return SystemError("cannot map a ring segment");

  auto* header = new (base) SegmentHeader{kSegmentMagic, kLayoutVersion, slots, cell, {}, {}};
  header->daemon.next_subframe = next_subframe;
  return std::unique_ptr<RingEndpoint>(new RingEndpoint(std::move(memory), {static_cast<std::byte*>(base), slots}));
}

RingEndpoint::~RingEndpoint() { munmap(segment_.base, SegmentSize(segment_.slots)); }

// Of the decision ring, once every request that has been read is answered.
uint64_t RingEndpoint::FreeSlots() {
  const uint64_t decisions_read = segment_.header().client.decisions_read.load(std::memory_order_acquire);
  corrupt_ |= decisions_read > decisions_written_;
  if (corrupt_) return 0;
  return segment_.slots - std::min<uint64_t>(requests_read_ + events_written_ - decisions_read, segment_.slots);
}

bool RingEndpoint::Read(tactus_request& request) {
  SegmentHeader& header = segment_.header();
  if (requests_read_ >= readable_) {
    const uint64_t requests_written = header.client.requests_written.load(std::memory_order_acquire);
    corrupt_ |= requests_written - requests_read_ > segment_.slots;
    readable_ = std::min(requests_written, requests_read_ + FreeSlots());
    if (requests_read_ >= readable_) return false;
  }
  std::memcpy(&request, segment_.RequestSlot(requests_read_), sizeof request);
  header.daemon.requests_read.store(++requests_read_, std::memory_order_release);
  return true;
}

void RingEndpoint::Write(const tactus_decision& decision) {
  std::memcpy(segment_.DecisionSlot(decisions_written_), &decision, sizeof decision);
  segment_.header().daemon.decisions_written.store(++decisions_written_, std::memory_order_release);
}

bool RingEndpoint::TryWriteEvent(const tactus_decision& event) {
  if (FreeSlots() == 0) return false;
  ++events_written_;
  readable_ = requests_read_;
  Write(event);
  return true;
}

void RingEndpoint::Beat(uint64_t next_subframe) {
  SegmentHeader& header = segment_.header();
  header.daemon.next_subframe.store(next_subframe, std::memory_order_release);
  header.daemon.heartbeat.store(++beats_, std::memory_order_release);
  const uint64_t heartbeat = header.client.heartbeat.load(std::memory_order_relaxed);
  if (std::exchange(client_heartbeat_, heartbeat) != heartbeat) last_heard_beat_ = beats_;
}

}  // namespace tactus
