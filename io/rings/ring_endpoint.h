#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "absl/status/statusor.h"
#include "io/client/ring_layout.h"
#include "io/file_descriptor.h"
#include "io/spsc_queue.h"

namespace tactus {

// The daemon's end of one client's two rings in shared memory: requests come in on one, and decisions and events go out
// on the other. The endpoint keeps its own counts, and believes the client's only as far as they could be true. A
// real-time thread may use it, except to create, seal or destroy it.
class RingEndpoint {
 public:
  static absl::StatusOr<std::unique_ptr<RingEndpoint>> Create(uint32_t slots, uint32_t data_bytes,
                                                              const tactus_cell& cell, uint64_t next_subframe);
  RingEndpoint(const RingEndpoint&) = delete;
  RingEndpoint& operator=(const RingEndpoint&) = delete;
  ~RingEndpoint();

  // The memfd, for the client to map. It is sealed against resizing.
  int descriptor() const { return memory_.get(); }

  // Until the memfd is also sealed against writes, the client can punch holes in it, and touching a hole would be a
  // page fault. That seal forbids new mappings too, so it must wait until the client has mapped the segment and used
  // it. These two calls may block.
  bool IsUsedByClient() const;
  // Seals the segment, touches every page, and locks the pages if asked to. Returns false if the client has prevented
  // the seal, which makes it corrupt.
  [[nodiscard]] bool SealAgainstHoles(bool lock_memory);

  // How many requests the client has written that are not yet read. An impossible count makes the client corrupt, and
  // gives 0.
  int Unread();

  // Copies out the next requests, and returns how many. It reads only as many as the decision ring will have room to
  // answer, whatever the client does.
  [[nodiscard]] size_t Read(std::span<tactus_request> requests);

  // The client can change it at any time. NoteCopied tells the client that the requests read so far are done with it.
  std::span<const uint8_t> data_area() const {
    return {reinterpret_cast<const uint8_t*>(segment_.DataArea()), segment_.data_bytes};
  }
  void NoteCopied() { segment_.header().daemon.requests_copied.store(requests_read_, std::memory_order_release); }

  // Writes a decision. Call it exactly once for each request read.
  void Write(const tactus_decision& decision);

  // Writes an event, which answers no request. Returns false if it would take a slot that a decision may need.
  [[nodiscard]] bool TryWriteEvent(const tactus_decision& event);
  // The same for an event with bytes, which go to the uplink area. It also returns false while that has no room.
  [[nodiscard]] bool TryWriteEvent(const tactus_decision& event, std::span<const uint8_t> data);

  // Tells the client that a subframe has been planned. `next_heartbeat_ns` is when to expect the next heartbeat, in
  // UTC, or 0 if that is not known.
  void SendHeartbeat(uint64_t next_subframe, int64_t next_heartbeat_ns = 0);

  // Tells the client that no more decisions will come.
  void Close() const { segment_.header().daemon.closed.store(1, std::memory_order_release); }

  // Whether the client has published a count that no correct client could.
  bool corrupt() const { return corrupt_; }
  // How many heartbeats have been sent since the client last called its library.
  uint64_t silent_heartbeats() const { return heartbeats_ - last_client_activity_; }
  // Whether the client is waiting for a heartbeat that has not been sent yet.
  bool AwaitsHeartbeat() const {
    return segment_.header().client.awaited_heartbeat.load(std::memory_order_acquire) > heartbeats_;
  }

 private:
  RingEndpoint(FileDescriptor memory, Segment segment)
      : memory_(std::move(memory)), segment_(segment), in_use_(segment.uplink_bytes > 0 ? 2 * segment.slots : 1) {}

  // The bytes of one event. The uplink area is used as a ring, whose counts never wrap.
  struct EventData {
    uint64_t decision = 0;  // The event's number in the decision ring.
    uint64_t start = 0;
  };

  uint64_t FreeSlots();

  FileDescriptor memory_;
  Segment segment_;
  SpscQueue<EventData> in_use_;
  uint64_t uplink_written_ = 0;
  uint64_t requests_read_ = 0;
  uint64_t decisions_written_ = 0;  // Events included.
  uint64_t events_written_ = 0;
  uint64_t heartbeats_ = 0;
  uint64_t last_client_activity_ = 0;  // The value of heartbeats_ when the client's own heartbeat last changed.
  uint64_t client_heartbeat_ = 0;      // As last read.
  bool corrupt_ = false;
};

}  // namespace tactus
