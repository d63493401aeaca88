#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include "tactus_client.h"

// The shared-memory segment between the daemon and one client, as docs/rings.md describes it. Released clients
// depend on every offset here.
namespace tactus {

inline constexpr uint64_t kSegmentMagic = 0x0052'5355'5443'4154;  // "TACTUSR\0", little-endian.
inline constexpr uint32_t kLayoutVersion = 1;
inline constexpr size_t kRecordSize = 128;
inline constexpr size_t kRecordsOffset = 4096;

// The one byte that the daemon sends on the socket. The segment's descriptor comes with kWelcome.
enum class Greeting : uint8_t { kWelcome = 'W', kBusy = 'B' };

// The start of a segment. The daemon and the client each write only their own cache line. The counts never wrap, and
// record n of a ring is in slot n % slots.
struct SegmentHeader {
  uint64_t magic;
  uint32_t version;
  uint32_t slots;  // In each ring; a power of two.
  tactus_cell cell;
  uint32_t data_bytes;    // The size of the data area, which follows the rings. 0 if the cell carries no data.
  uint32_t uplink_bytes;  // The size of the uplink area, which comes last. 0 if the cell does not receive.

  struct alignas(64) {
    std::atomic<uint64_t> heartbeat;  // Subframes planned since the client attached.
    std::atomic<uint64_t> next_subframe;
    std::atomic<uint64_t> requests_read;
    std::atomic<uint64_t> decisions_written;
    std::atomic<uint64_t> closed;  // Not 0 once the daemon has stopped, or has dropped this client.
    // When the heartbeat is next expected to rise, in nanoseconds of CLOCK_REALTIME. 0 if that is not known.
    std::atomic<int64_t> next_heartbeat_time;
    std::atomic<uint64_t> requests_copied;  // Those whose bytes in the data area are no longer needed.
  } daemon;

  struct alignas(64) {
    std::atomic<uint64_t> heartbeat;  // Changes whenever the client calls the library.
    std::atomic<uint64_t>
        awaited_heartbeat;  // The daemon's heartbeat that the client waits for. It paces the virtual clock.
    std::atomic<uint64_t> requests_written;
    std::atomic<uint64_t> decisions_read;
  } client;
};

static_assert(std::atomic<uint64_t>::is_always_lock_free);
static_assert(offsetof(SegmentHeader, daemon) == 64 && offsetof(SegmentHeader, client) == 128);
static_assert(sizeof(tactus_request) == kRecordSize && sizeof(tactus_decision) == kRecordSize &&
              sizeof(tactus_event) == kRecordSize);
static_assert(sizeof(tactus_dci) == 96 && sizeof(tactus_phich) == 96 && sizeof(tactus_ue) == 96 &&
              sizeof(tactus_feedback) == 96 && sizeof(tactus_subscribe) == 96 && sizeof(tactus_data) == 96);

constexpr size_t SegmentSize(uint32_t slots) { return kRecordsOffset + 2 * kRecordSize * slots; }

// A mapped segment. It keeps its own sizes, since the other side can overwrite the header.
struct Segment {
  std::byte* base = nullptr;
  uint32_t slots = 0;
  uint32_t data_bytes = 0;
  uint32_t uplink_bytes = 0;

  size_t size() const { return SegmentSize(slots) + data_bytes + uplink_bytes; }
  std::byte* DataArea() const { return base + SegmentSize(slots); }
  std::byte* UplinkArea() const { return DataArea() + data_bytes; }
  SegmentHeader& header() const { return *reinterpret_cast<SegmentHeader*>(base); }
  std::byte* RequestSlot(uint64_t n) const { return base + kRecordsOffset + (n & (slots - 1)) * kRecordSize; }
  std::byte* DecisionSlot(uint64_t n) const { return RequestSlot(n) + slots * kRecordSize; }
};

}  // namespace tactus
