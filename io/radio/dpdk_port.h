#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "io/radio/clock.h"
#include "io/radio/oran_format.h"
#include "io/radio/oran_frame.h"
#include "lte/fixed_vector.h"

struct rte_mempool;

// Everything that touches DPDK. In this file a port is an Ethernet port, and not an antenna port.
namespace tactus {

// DPDK's environment. A process can start it once, and must keep it for as long as any port.
class DpdkEnvironment {
 public:
  // `arguments` are EAL's. The caller's CPU affinity is left as it was.
  static absl::StatusOr<std::unique_ptr<DpdkEnvironment>> Start(const std::vector<std::string>& arguments);
  DpdkEnvironment(const DpdkEnvironment&) = delete;
  DpdkEnvironment& operator=(const DpdkEnvironment&) = delete;
  ~DpdkEnvironment();

  // Returns DPDK's own name for a port. `name` is that name, a PCI address without its domain, or "" for the first
  // port.
  static absl::StatusOr<std::string> FindPort(const std::string& name);

 private:
  DpdkEnvironment() = default;
};

// The mbufs that one encoding thread fills. They come back through the one thread that transmits them. The mbufs that
// came back last are used first, since they are the likeliest to be in the cache.
class FramePool {
 public:
  // Frames up to this size come from a pool of small buffers, which lie much closer together in memory.
  static constexpr size_t kSmallFrame = 248;

  FramePool(rte_mempool* small, rte_mempool* large) : small_(small), large_(large) {}

  // Collects the mbufs that have come back since the last call.
  void Refill();
  // Finds an mbuf for a frame of `size` bytes. Returns false if there is none.
  [[nodiscard]] bool Take(size_t size, FrameBuffer& buffer);

 private:
  // The free mbufs of one DPDK mempool, as a stack.
  struct Stack {
    explicit Stack(rte_mempool* of_pool);
    void Refill();
    void* Pop();

    rte_mempool* pool;
    FixedVector<void*> mbufs;    // It has room for every mbuf of the pool.
    size_t prefetched_from = 0;  // The mbufs from this index up have been prefetched.
  };

  Stack small_;
  Stack large_;
};

// One transmit queue of a port, for one thread.
class TxQueue {
 public:
  static constexpr int kMaxBurst = 256;

  TxQueue(uint16_t port, uint16_t queue) : port_(port), queue_(queue) {}

  // Both take frames whose buffers came from a FramePool, and give the buffers up unless the frames are cached. Send
  // takes at most kMaxBurst frames, and returns how many the port accepted.
  [[nodiscard]] int Send(std::span<const OranFrame> frames) const;
  static void Discard(std::span<const OranFrame> frames);
  // Whether the driver has finished with these cached frames.
  [[nodiscard]] static bool HasGivenBack(std::span<const OranFrame> frames);

 private:
  uint16_t port_;
  uint16_t queue_;
};

// A port's one receive queue, which all its cells share. They must all poll it on one thread.
class RxQueue {
 public:
  // Gets a frame, and two times between which it came. Returns whether the frame was its own.
  using Reader = std::function<bool(std::span<const uint8_t> frame, Nanos earliest, Nanos latest)>;

  struct Polled {
    int unclaimed = 0;
    bool is_empty = false;  // False if frames may be left, since one poll takes only so many.
  };

  explicit RxQueue(uint16_t port) : port_(port) {}

  // Called at start-up.
  void AddReader(Reader reader) { readers_.push_back(std::move(reader)); }
  // Offers each waiting frame to the readers, until one takes it.
  Polled Poll(const Clock& clock);

 private:
  uint16_t port_;
  std::vector<Reader> readers_;
  Nanos last_empty_{};
};

// What the cells on one port need of it.
struct PortNeeds {
  int queues = 1;
  int mtu = 1500;
  size_t max_frame_size = 1518;
  int mbufs_in_driver = 2047;  // For frames that were sent, and that the driver has not given back.
  // One entry for each FramePool: the mbufs that it needs besides, for frames that wait for their window.
  std::vector<int> pools = {0};
  int received_frames = 0;  // The most that come in a subframe. 0 if no cell receives.
};

struct PortStatistics {
  uint64_t packets = 0;
  uint64_t bytes = 0;
  uint64_t errors = 0;
  uint64_t receive_drops = 0;
};

// A started port.
class DpdkPort {
 public:
  // `name` is as FindPort returns it.
  static absl::StatusOr<std::unique_ptr<DpdkPort>> Open(const std::string& name, const PortNeeds& needs);
  DpdkPort(const DpdkPort&) = delete;
  DpdkPort& operator=(const DpdkPort&) = delete;
  ~DpdkPort();

  TxQueue& queue(int index) { return queues_[index]; }
  RxQueue& receive_queue() { return receive_queue_; }
  FramePool& pool(int index) { return frame_pools_[index]; }
  MacAddress address() const;
  // A NIC takes only the frames for the addresses that it knows.
  absl::Status AcceptFramesTo(const MacAddress& destination);
  bool is_nic() const { return is_nic_; }
  // Whether some of its mbufs found no room on the NIC's own NUMA node.
  bool has_remote_memory() const { return has_remote_memory_; }
  bool IsLinkUp() const;
  // Returns nothing if the driver cannot tell. An SR-IOV virtual function asks its physical function, which may take 2
  // s.
  std::optional<PortStatistics> Statistics() const;
  // Whether the driver has reported that the device was reset or removed. It then sends nothing more.
  bool was_lost() const { return lost_.load(std::memory_order_relaxed); }

 private:
  DpdkPort(std::string name, uint16_t id) : name_(std::move(name)), id_(id), receive_queue_(id) {}
  absl::Status Start(const PortNeeds& needs);
  absl::StatusOr<rte_mempool*> AddPool(int mbufs, size_t frame_size, bool in_own_memory);
  absl::Status Failure(const std::string& step, int error) const;

  std::string name_;
  uint16_t id_;
  RxQueue receive_queue_;
  bool started_ = false;
  bool is_nic_ = false;
  bool has_remote_memory_ = false;
  std::atomic<bool> lost_ = false;
  std::vector<rte_mempool*> pools_;
  std::vector<FramePool> frame_pools_;
  std::vector<TxQueue> queues_;
};

}  // namespace tactus
