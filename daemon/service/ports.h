#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "daemon/config/config.h"
#include "daemon/pipeline/stage_metrics.h"
#include "io/radio/clock.h"
#include "io/radio/dpdk_port.h"

namespace tactus {

// The DPDK ports that the cells use. A port has a transmit queue for each thread that transmits on it, and an mbuf pool
// for each pair of an encoding and a transmitting thread.
class Ports {
 public:
  // Opens the ports. It also sets each cell's source address to its port's, unless the cell has one of its own.
  static absl::StatusOr<Ports> Open(Config& config, Registry& registry);

  // A cell with a baseband radio has no port. For it these two give null, and its link counts as up.
  TxQueue* QueueOf(size_t cell) { return queues_[cell]; }
  FramePool* PoolOf(size_t cell) { return pools_[cell]; }

  // Null unless the cell receives on its port.
  FramePool* RequestPoolOf(size_t cell) { return request_pools_[cell]; }
  RxQueue* ReceiveQueueOf(size_t cell) {
    return request_pools_[cell] != nullptr ? &ports_[port_of_cell_[cell]].device->receive_queue() : nullptr;
  }
  const std::string& NameOf(size_t cell) const { return ports_[port_of_cell_[cell]].name; }

  // These two answer as of the last Poll. LinkDown names a port whose link was down, if there is one.
  bool IsLinkUp(size_t cell) const { return queues_[cell] == nullptr || ports_[port_of_cell_[cell]].link_up; }
  std::optional<std::string> LinkDown() const;
  // Returns an error once a device has been reset or removed. Only a new process can set it up again.
  absl::Status CheckDevices() const;

  // Logs a change of link, and reads the counters if a second has passed since that was last done.
  void Poll();
  // Copies the drivers' counters into the metrics. Those that cannot be read keep their values.
  void ReadCounters();

 private:
  struct Port {
    std::string name;
    std::unique_ptr<DpdkPort> device;
    PortMetrics metrics;
    bool link_up = true;
  };

  Stopwatch since_counters_;
  std::vector<Port> ports_;
  std::vector<TxQueue*> queues_;  // These four are indexed by cell.
  std::vector<FramePool*> pools_;
  std::vector<FramePool*> request_pools_;
  std::vector<size_t> port_of_cell_;
};

// Returns a warning if the cell's source address, on a NIC with the address `of_nic`, may keep its frames from reaching
// the radio unit or from being accepted there.
std::optional<std::string> SourceAddressWarning(const CellConfig& cell, const MacAddress& of_nic);

}  // namespace tactus
