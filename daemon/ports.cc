#include "daemon/ports.h"

#include <algorithm>
#include <map>

#include "daemon/log.h"
#include "daemon/pipeline/cell_pipeline.h"
#include "daemon/status_macros.h"
#include "io/oran_framer.h"

namespace tactus {

absl::StatusOr<Ports> Ports::Open(Config& config, Registry& registry) {
  std::map<std::string, std::vector<size_t>> cells_by_port;
  for (size_t i = 0; i < config.cells.size(); ++i) {
    TACTUS_ASSIGN_OR_RETURN(const std::string name, DpdkEnvironment::FindPort(config.cells[i].port));
    cells_by_port[name].push_back(i);
  }

  Ports ports;
  ports.queues_.resize(config.cells.size());
  ports.pools_.resize(config.cells.size());
  for (const auto& [name, cells] : cells_by_port) {
    std::map<int, int> queue_of_thread;
    std::map<std::pair<int, int>, int> pool_of_threads;
    PortNeeds needs{.mtu = 0, .max_frame_size = 0, .mbufs_in_driver = config.mbufs, .pools = {}};
    for (const size_t i : cells) {
      const CellConfig& cell = config.cells[i];
      queue_of_thread.emplace(cell.transmit_thread, queue_of_thread.size());
      const auto [pool, is_new] =
          pool_of_threads.emplace(std::pair(cell.encode_thread, cell.transmit_thread), needs.pools.size());
      if (is_new) needs.pools.push_back(0);
      needs.pools[pool->second] += FramesWaitingIn(cell);
      needs.mtu = std::max(needs.mtu, cell.format.mtu);
      needs.max_frame_size = std::max(needs.max_frame_size, OranFramer(cell.cell, cell.format).max_frame_size());
    }
    needs.queues = static_cast<int>(queue_of_thread.size());
    TACTUS_ASSIGN_OR_RETURN(std::unique_ptr<DpdkPort> device, DpdkPort::Open(name, needs));
    for (const size_t i : cells) {
      CellConfig& cell = config.cells[i];
      ports.queues_[i] = &device->queue(queue_of_thread[cell.transmit_thread]);
      ports.pools_[i] = &device->pool(pool_of_threads[{cell.encode_thread, cell.transmit_thread}]);
      if (cell.source_from_port) cell.format.source = device->address();
    }
    ports.ports_.push_back({name, std::move(device), PortMetrics(registry, name)});
  }
  return ports;
}

std::optional<std::string> Ports::LinkDown() const {
  const auto down = std::ranges::find(ports_, false, &Port::link_up);
  return down == ports_.end() ? std::nullopt : std::optional(down->name);
}

void Ports::Poll() {
  for (Port& port : ports_) {
    const PortStatistics statistics = port.device->Statistics();
    port.metrics.packets.Set(static_cast<int64_t>(statistics.packets));
    port.metrics.bytes.Set(static_cast<int64_t>(statistics.bytes));
    port.metrics.errors.Set(static_cast<int64_t>(statistics.errors));
    port.metrics.link_up.Set(statistics.link_up ? 1 : 0);
    if (std::exchange(port.link_up, statistics.link_up) != statistics.link_up) {
      Log("port %s: the link is %s", port.name, statistics.link_up ? "up" : "down");
    }
  }
}

}  // namespace tactus
