#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "io/oran_format.h"

struct rte_mbuf;
struct rte_mempool;

// All that touches DPDK.
namespace tactus {

// DPDK's environment. A process can start it once, and must keep it for as long as any port.
class DpdkEnvironment {
 public:
  // `arguments` are EAL's. The caller's CPU affinity is left as it was.
  static absl::StatusOr<std::unique_ptr<DpdkEnvironment>> Start(const std::vector<std::string>& arguments);
  DpdkEnvironment(const DpdkEnvironment&) = delete;
  DpdkEnvironment& operator=(const DpdkEnvironment&) = delete;
  ~DpdkEnvironment();

  // The port's own name, given that, another spelling of its PCI address, or "" for the first port.
  static absl::StatusOr<std::string> FindPort(const std::string& name);

 private:
  DpdkEnvironment() = default;
};

// One thread's way out of a port. Frames are written straight into mbufs, and leave in one burst.
class TxQueue {
 public:
  static constexpr int kMaxBurst = 256;

  TxQueue(uint16_t port, uint16_t queue, rte_mempool* pool) : port_(port), queue_(queue), pool_(pool) {}

  // Adds a frame to the burst, and returns its bytes; or null if the pool is empty or the burst full.
  uint8_t* Add(size_t size);

  int size() const { return size_; }
  std::span<const uint8_t> Frame(int index) const;

  // Ends the burst. Send returns how many frames the port took.
  int Send();
  void Discard() { FreeFrom(0); }

 private:
  void FreeFrom(int first);

  uint16_t port_;
  uint16_t queue_;
  rte_mempool* pool_;
  std::array<rte_mbuf*, kMaxBurst> burst_{};
  int size_ = 0;
};

struct PortNeeds {
  int queues = 1;
  int mtu = 1500;
  size_t max_frame_size = 1518;
  int mbufs_per_queue = 2047;
};

struct PortStatistics {
  uint64_t packets = 0;
  uint64_t bytes = 0;
  uint64_t errors = 0;
  bool link_up = false;
};

// A started port, which only transmits.
class DpdkPort {
 public:
  // `name` is as FindPort returns it.
  static absl::StatusOr<std::unique_ptr<DpdkPort>> Open(const std::string& name, const PortNeeds& needs);
  DpdkPort(const DpdkPort&) = delete;
  DpdkPort& operator=(const DpdkPort&) = delete;
  ~DpdkPort();

  TxQueue& queue(int index) { return queues_[index]; }
  MacAddress address() const;
  PortStatistics Statistics() const;

 private:
  DpdkPort(std::string name, uint16_t id) : name_(std::move(name)), id_(id) {}
  absl::Status Start(const PortNeeds& needs);
  absl::StatusOr<rte_mempool*> AddPool(int mbufs, size_t frame_size);
  absl::Status Failure(const std::string& step, int error) const;

  std::string name_;
  uint16_t id_;
  bool started_ = false;
  std::vector<rte_mempool*> pools_;
  std::vector<TxQueue> queues_;
};

}  // namespace tactus
