#include "daemon/service/ports.h"

#include <algorithm>
#include <map>

#include "daemon/pipeline/cell_pipeline.h"
#include "io/log.h"
#include "io/radio/oran_framer.h"
#include "io/radio/oran_reader.h"
#include "io/status_macros.h"

namespace tactus {

namespace {

// How many U-plane frames a radio unit sends in a subframe with a PRACH occasion, if it fills them up to the MTU.
int UplinkFramesOf(const CellConfig& cell) {
  const int frames_in_a_symbol =
      1 + cell.cell.prbs * cell.format.compression.BytesPerPrb() / (cell.format.mtu - kMaxEthernetHeader);
  return cell.uplink_format.antennas * (cell.cell.symbols_per_subframe() + 2) * frames_in_a_symbol;
}

// A port has one receive queue, and so one thread that receives.
absl::Status CheckOneReceivingThread(const Config& config, const std::string& port, const std::vector<size_t>& cells) {
  const CellConfig* first = nullptr;
  for (const size_t i : cells) {
    const CellConfig& cell = config.cells[i];
    if (!cell.scheduler.uplink.enabled) continue;
    if (first == nullptr) first = &cell;
    if (cell.transmit_thread == first->transmit_thread) continue;
    return absl::InvalidArgumentError(
        absl::StrFormat("cells %s and %s both receive on port %s, so they need the same threads.transmit", first->name,
                        cell.name, port));
  }
  return absl::OkStatus();
}

absl::Status SettleSourceAddress(DpdkPort& device, CellConfig& cell) {
  if (cell.source_from_port) cell.format.source = device.address();
  const std::optional<std::string> warning = SourceAddressWarning(cell, device.address());
  if (warning && device.is_nic()) Log("warning: %s", *warning);
  return cell.scheduler.uplink.enabled ? device.AcceptFramesTo(cell.format.source) : absl::OkStatus();
}

}  // namespace

absl::StatusOr<Ports> Ports::Open(Config& config, Registry& registry) {
  std::map<std::string, std::vector<size_t>> cells_by_port;
  for (size_t i = 0; i < config.cells.size(); ++i) {
    if (config.cells[i].baseband) continue;
    TACTUS_ASSIGN_OR_RETURN(const std::string name, DpdkEnvironment::FindPort(config.cells[i].port));
    cells_by_port[name].push_back(i);
  }

  Ports ports;
  ports.queues_.resize(config.cells.size());
  ports.pools_.resize(config.cells.size());
  ports.request_pools_.resize(config.cells.size());
  ports.port_of_cell_.resize(config.cells.size());
  for (const auto& [name, cells] : cells_by_port) {
    std::map<int, int> queue_of_thread;
    std::map<std::pair<int, int>, int> pool_of_threads;
    PortNeeds needs{.mtu = 0, .max_frame_size = 0, .mbufs_in_driver = config.mbufs, .pools = {}};
    const auto add_to_pool = [&](int filling_thread, int sending_thread, int frames) {
      const auto [pool, is_new] =
          pool_of_threads.emplace(std::pair(filling_thread, sending_thread), needs.pools.size());
      if (is_new) needs.pools.push_back(0);
      needs.pools[pool->second] += frames;
    };
    TACTUS_RETURN_IF_ERROR(CheckOneReceivingThread(config, name, cells));
    for (const size_t i : cells) {
      const CellConfig& cell = config.cells[i];
      queue_of_thread.emplace(cell.transmit_thread, queue_of_thread.size());
      add_to_pool(cell.encode_thread, cell.transmit_thread, FramesWaitingIn(cell));
      if (cell.scheduler.uplink.enabled) {
        add_to_pool(cell.transmit_thread, cell.transmit_thread, 2 * kMaxPorts);
        needs.received_frames += UplinkFramesOf(cell);
      }
      needs.mtu = std::max(needs.mtu, cell.format.mtu);
      needs.max_frame_size = std::max(needs.max_frame_size, OranFramer(cell.cell, cell.format).max_frame_size());
    }
    needs.queues = static_cast<int>(queue_of_thread.size());
    TACTUS_ASSIGN_OR_RETURN(std::unique_ptr<DpdkPort> device, DpdkPort::Open(name, needs));
    if (device->has_remote_memory())
      Log("warning: port %s: its own NUMA node has too few hugepages, so frames cross from another", name);
    for (const size_t i : cells) {
      CellConfig& cell = config.cells[i];
      ports.queues_[i] = &device->queue(queue_of_thread[cell.transmit_thread]);
      ports.pools_[i] = &device->pool(pool_of_threads[{cell.encode_thread, cell.transmit_thread}]);
      if (cell.scheduler.uplink.enabled)
        ports.request_pools_[i] = &device->pool(pool_of_threads[{cell.transmit_thread, cell.transmit_thread}]);
      ports.port_of_cell_[i] = ports.ports_.size();
      TACTUS_RETURN_IF_ERROR(SettleSourceAddress(*device, cell));
    }
    ports.ports_.push_back({name, std::move(device), PortMetrics(registry, name)});
  }
  return ports;
}

std::optional<std::string> Ports::LinkDown() const {
  const auto down = std::ranges::find(ports_, false, &Port::link_up);
  return down == ports_.end() ? std::nullopt : std::optional(down->name);
}

absl::Status Ports::CheckDevices() const {
  const auto lost = std::ranges::find_if(ports_, [](const Port& port) { return port.device->was_lost(); });
  if (lost == ports_.end()) return absl::OkStatus();
  return absl::UnavailableError("port " + lost->name +
                                " was reset or removed, as a virtual function is when its physical one restarts; start "
                                "the daemon again");
}

void Ports::Poll() {
  for (Port& port : ports_) {
    const bool link_up = port.device->IsLinkUp();
    port.metrics.link_up.Set(link_up ? 1 : 0);
    if (link_up != port.link_up) Log("port %s: the link is %s", port.name, link_up ? "up" : "down");
    port.link_up = link_up;
  }
  if (since_counters_.Elapsed() >= std::chrono::seconds(1)) ReadCounters();
}

void Ports::ReadCounters() {
  for (Port& port : ports_) {
    const std::optional<PortStatistics> statistics = port.device->Statistics();
    if (!statistics) continue;
    port.metrics.packets.Set(static_cast<int64_t>(statistics->packets));
    port.metrics.bytes.Set(static_cast<int64_t>(statistics->bytes));
    port.metrics.errors.Set(static_cast<int64_t>(statistics->errors));
    port.metrics.receive_drops.Set(static_cast<int64_t>(statistics->receive_drops));
  }
  since_counters_ = {};
}

// A driver that makes an address up marks it as locally administered, and a vendor's own address is not marked so.
std::optional<std::string> SourceAddressWarning(const CellConfig& cell, const MacAddress& of_nic) {
  constexpr uint8_t kLocallyAdministered = 2;
  if (cell.source_from_port && (of_nic[0] & kLocallyAdministered) != 0) {
    return absl::StrFormat(
        "%s: the port's address %s may be a random one that changes at each start; fix it with `ip link set PF vf N "
        "mac "
        "ADDRESS`, and give the same as fronthaul.source_mac",
        cell.name, AddressText(of_nic));
  }
  if (cell.source_from_port || cell.format.source == of_nic) return std::nullopt;
  return absl::StrFormat(
      "%s: fronthaul.source_mac is %s and the port's address is %s; a virtual function drops such frames unless its "
      "spoof check is off",
      cell.name, AddressText(cell.format.source), AddressText(of_nic));
}

}  // namespace tactus
