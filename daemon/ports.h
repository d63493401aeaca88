#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "daemon/config.h"
#include "daemon/metrics.h"
#include "io/dpdk_port.h"

namespace tactus {

// The DPDK ports that the cells name, with a queue for each thread that transmits on one, and a pool for each
// thread that fills such a queue.
class Ports {
 public:
  // Also gives each cell its port's address, unless it has one of its own.
  static absl::StatusOr<Ports> Open(Config& config, Registry& registry);

  TxQueue& QueueOf(size_t cell) { return *queues_[cell]; }
  FramePool& PoolOf(size_t cell) { return *pools_[cell]; }

  // The name of one whose link was down at the last Poll.
  std::optional<std::string> LinkDown() const;
  // Copies the drivers' counters into the metrics, and logs a change of link.
  void Poll();

 private:
  struct Port {
    std::string name;
    std::unique_ptr<DpdkPort> device;
    PortMetrics metrics;
    bool link_up = true;
  };

  std::vector<Port> ports_;
  std::vector<TxQueue*> queues_;  // By cell, as is the next.
  std::vector<FramePool*> pools_;
};

}  // namespace tactus
