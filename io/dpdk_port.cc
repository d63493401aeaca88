#include "io/dpdk_port.h"

#include <net/if.h>
#include <rte_bus.h>
#include <rte_dev.h>
#include <rte_devargs.h>
#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_ethdev.h>
#include <rte_log.h>
#include <rte_mbuf.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include <algorithm>
#include <cstring>
#include <thread>

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "io/file_descriptor.h"

namespace tactus {
namespace {

std::vector<std::string> PortNames() {
  std::vector<std::string> names;
  for (uint16_t id = rte_eth_find_next(0); id < RTE_MAX_ETHPORTS; id = rte_eth_find_next(id + 1)) {
    std::array<char, RTE_ETH_NAME_MAX_LEN> name{};
    if (rte_eth_dev_get_name_by_port(id, name.data()) == 0) names.emplace_back(name.data());
  }
  return names;
}

// af_packet reports as sent the frames that its ring or the interface cannot carry.
absl::Status CheckKernelLimits(const std::string& name, const rte_eth_dev_info& info, const PortNeeds& needs) {
  ifreq request{};
  if (!absl::StrContains(info.driver_name, "af_packet") || if_indextoname(info.if_index, request.ifr_name) == nullptr) {
    return absl::OkStatus();
  }
  const FileDescriptor probe(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  if (ioctl(probe.get(), SIOCGIFMTU, &request) == 0 && request.ifr_mtu < needs.mtu) {
    return absl::UnavailableError(absl::StrFormat(
        "port %s: interface %s has MTU %d, below fronthaul.mtu; run `ip link set %s mtu %d`, or lower fronthaul.mtu",
        name, request.ifr_name, request.ifr_mtu, request.ifr_name, needs.mtu));
  }
  constexpr size_t kSlotHeader = 32;
  const rte_devargs* arguments = rte_dev_devargs(info.device);
  const char* given =
      arguments != nullptr && arguments->args != nullptr ? std::strstr(arguments->args, "framesz=") : nullptr;
  const size_t slot = given == nullptr ? 2048 : std::strtoul(given + std::strlen("framesz="), nullptr, 10);
  if (needs.max_frame_size + kSlotHeader <= slot) return absl::OkStatus();
  return absl::UnavailableError(absl::StrFormat(
      "port %s: frames of %d bytes do not fit its ring; add blocksz=20480,framesz=10240,framecnt=512 to its --vdev",
      name, needs.max_frame_size));
}

}  // namespace

absl::StatusOr<std::unique_ptr<DpdkEnvironment>> DpdkEnvironment::Start(const std::vector<std::string>& arguments) {
  // EAL keeps pointers into its arguments.
  static auto& words = *new std::vector<std::string>();
  words = {"tactus"};
  words.insert(words.end(), arguments.begin(), arguments.end());
  // Without a list of cores, EAL starts an idle thread on each.
  const auto lists_cores = [](const std::string& word) {
    return absl::StartsWith(word, "-l") || absl::StartsWith(word, "-c") || absl::StartsWith(word, "--lcores");
  };
  if (std::ranges::none_of(arguments, lists_cores)) words.push_back(absl::StrFormat("--lcores=0@%d", sched_getcpu()));
  std::vector<char*> pointers;
  pointers.reserve(words.size() + 1);
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);

  int error = 0;
  rte_openlog_stream(stderr);
  // EAL pins the thread that starts it, and every later thread would inherit that.
  std::thread([&] {
    if (rte_eal_init(static_cast<int>(words.size()), pointers.data()) < 0) error = rte_errno == 0 ? EINVAL : rte_errno;
  }).join();
  if (error == 0) return std::unique_ptr<DpdkEnvironment>(new DpdkEnvironment());
  const bool wants_hugepages = std::ranges::count(arguments, "--no-huge") == 0;
  return absl::UnavailableError(absl::StrFormat(
      "DPDK did not start (%s); %s", rte_strerror(error),
      wants_hugepages ? "it needs hugepages: reserve some with `sysctl vm.nr_hugepages=256`, or for a virtual port add "
                        "--no-huge to dpdk.eal"
                      : "its own message is above; check dpdk.eal"));
}

DpdkEnvironment::~DpdkEnvironment() { rte_eal_cleanup(); }

absl::StatusOr<std::string> DpdkEnvironment::FindPort(const std::string& name) {
  const std::vector<std::string> names = PortNames();
  for (const std::string& found : names) {
    if (name.empty() || found == name || found == "0000:" + name) return found;
  }
  // EAL starts happily when a device fails to probe.
  if (names.empty()) {
    return absl::UnavailableError(
        "DPDK found no port; in dpdk.eal, name a NIC bound to vfio-pci with -a, or a virtual port with --vdev, and "
        "check that its interface or file exists, that this user may open it, and that no old memif socket is in its "
        "way");
  }
  return absl::UnavailableError(
      absl::StrFormat("DPDK has no port \"%s\"; set fronthaul.port to one of %s, or add it to dpdk.eal", name,
                      absl::StrJoin(names, ", ")));
}

uint8_t* TxQueue::Add(size_t size) {
  rte_mbuf* mbuf = size_ < kMaxBurst ? rte_pktmbuf_alloc(pool_) : nullptr;
  if (mbuf == nullptr) return nullptr;
  burst_[size_++] = mbuf;
  return reinterpret_cast<uint8_t*>(rte_pktmbuf_append(mbuf, static_cast<uint16_t>(size)));
}

std::span<const uint8_t> TxQueue::Frame(int index) const {
  return {rte_pktmbuf_mtod(burst_[index], const uint8_t*), burst_[index]->data_len};
}

int TxQueue::Send() {
  // Some drivers take only part of a long burst at a time.
  int sent = 0;
  for (int taken = 1; sent < size_ && taken > 0; sent += taken) {
    taken = rte_eth_tx_burst(port_, queue_, &burst_[sent], static_cast<uint16_t>(size_ - sent));
  }
  FreeFrom(sent);
  return sent;
}

void TxQueue::FreeFrom(int first) {
  if (first < size_) rte_pktmbuf_free_bulk(&burst_[first], size_ - first);
  size_ = 0;
}

absl::StatusOr<std::unique_ptr<DpdkPort>> DpdkPort::Open(const std::string& name, const PortNeeds& needs) {
  uint16_t id = 0;
  if (rte_eth_dev_get_port_by_name(name.c_str(), &id) != 0) return absl::UnavailableError("DPDK has no port " + name);
  std::unique_ptr<DpdkPort> port(new DpdkPort(name, id));
  if (absl::Status status = port->Start(needs); !status.ok()) return status;
  return port;
}

DpdkPort::~DpdkPort() {
  if (started_) rte_eth_dev_stop(id_);
  for (rte_mempool* pool : pools_) rte_mempool_free(pool);
}

absl::Status DpdkPort::Start(const PortNeeds& needs) {
  rte_eth_dev_info info{};
  if (const int error = rte_eth_dev_info_get(id_, &info); error != 0) return Failure("describe itself", error);
  if (absl::Status status = CheckKernelLimits(name_, info, needs); !status.ok()) return status;
  if (needs.queues > info.max_tx_queues) {
    return absl::UnavailableError(absl::StrFormat(
        "port %s has %d transmit queues, and %d threads transmit on it; give its cells one transmit thread", name_,
        info.max_tx_queues, needs.queues));
  }

  // NICs enforce their MTU, and virtual ports misreport it. NICs insist on a receive queue, and so does a memif peer
  // that has a transmit queue.
  const bool is_nic = std::strcmp(rte_bus_name(rte_dev_bus(info.device)), "vdev") != 0;
  const bool receives = is_nic || absl::StrContains(info.driver_name, "memif");
  rte_eth_conf configuration{};
  if (is_nic) configuration.rxmode.mtu = std::max(needs.mtu, RTE_ETHER_MTU);
  uint16_t receive_slots = 128;
  uint16_t transmit_slots = 512;
  int error = rte_eth_dev_configure(id_, receives ? 1 : 0, static_cast<uint16_t>(needs.queues), &configuration);
  if (error == 0) error = rte_eth_dev_adjust_nb_rx_tx_desc(id_, &receive_slots, &transmit_slots);
  if (error != 0) return Failure("take its configuration", error);
  // A NIC gives mbufs back only as its ring fills, so a smaller pool would run dry for good.
  if (is_nic && needs.mbufs_per_queue < transmit_slots + TxQueue::kMaxBurst) {
    return absl::UnavailableError(
        absl::StrFormat("port %s needs dpdk.mbufs of at least %d", name_, transmit_slots + TxQueue::kMaxBurst));
  }
  if (receives) {
    const absl::StatusOr<rte_mempool*> pool = AddPool(2 * receive_slots, std::max(needs.mtu + 1024, 2048));
    if (!pool.ok()) return pool.status();
    error = rte_eth_rx_queue_setup(id_, 0, receive_slots, rte_eth_dev_socket_id(id_), nullptr, *pool);
    if (error != 0) return Failure("set up a receive queue", error);
  }
  for (uint16_t queue = 0; queue < needs.queues; ++queue) {
    const absl::StatusOr<rte_mempool*> pool = AddPool(needs.mbufs_per_queue, needs.max_frame_size + kCompressionSlack);
    if (!pool.ok()) return pool.status();
    error = rte_eth_tx_queue_setup(id_, queue, transmit_slots, rte_eth_dev_socket_id(id_), nullptr);
    if (error != 0) return Failure("set up a transmit queue", error);
    queues_.emplace_back(id_, queue, *pool);
  }
  error = rte_eth_dev_start(id_);
  if (error != 0) return Failure("start (a memif client needs its server running)", error);
  started_ = true;
  rte_eth_stats_reset(id_);
  return absl::OkStatus();
}

// Each pool serves one thread. A shared one would make a real-time thread spin whenever another was preempted in it.
absl::StatusOr<rte_mempool*> DpdkPort::AddPool(int mbufs, size_t frame_size) {
  const std::string name = absl::StrFormat("tactus_%d_%d", id_, pools_.size());
  const auto room = static_cast<uint16_t>(RTE_PKTMBUF_HEADROOM + frame_size);
  rte_mempool* pool = rte_pktmbuf_pool_create_by_ops(name.c_str(), mbufs, 0, 0, room, SOCKET_ID_ANY, "ring_sp_sc");
  if (pool == nullptr) {
    return absl::UnavailableError(
        absl::StrFormat("port %s: no room for %d mbufs of %d bytes (%s); raise -m in dpdk.eal, or lower dpdk.mbufs",
                        name_, mbufs, room, rte_strerror(rte_errno)));
  }
  pools_.push_back(pool);
  return pool;
}

absl::Status DpdkPort::Failure(const std::string& step, int error) const {
  return absl::UnavailableError(absl::StrFormat("port %s could not %s: %s", name_, step, rte_strerror(-error)));
}

MacAddress DpdkPort::address() const {
  rte_ether_addr address{};
  rte_eth_macaddr_get(id_, &address);
  return std::to_array(address.addr_bytes);
}

PortStatistics DpdkPort::Statistics() const {
  rte_eth_stats statistics{};
  rte_eth_link link{};
  rte_eth_stats_get(id_, &statistics);
  rte_eth_link_get_nowait(id_, &link);
  return {statistics.opackets, statistics.obytes, statistics.oerrors, link.link_status == RTE_ETH_LINK_UP};
}

}  // namespace tactus
