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

// The DPDK ports that the cells name, with a queue for each thread that transmits on one.
class Ports {
 public:
  // Also gives each cell its port's address, unless it has one of its own.
  static absl::StatusOr<Ports> Open(Config& config, Registry& registry);

  TxQueue& QueueOf(size_t cell) { return *queues_[cell]; }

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
  std::vector<TxQueue*> queues_;  // By cell.
};

}  // namespace tactus
