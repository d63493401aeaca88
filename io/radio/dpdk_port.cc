#include "io/radio/dpdk_port.h"

#include <net/if.h>
#include <rte_alarm.h>
#include <rte_bus.h>
#include <rte_dev.h>
#include <rte_devargs.h>
#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_ethdev.h>
#include <rte_log.h>
#include <rte_mbuf.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/socket.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <thread>
#include <utility>

#include "absl/base/config.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "io/file_descriptor.h"
#include "lte/check.h"
#include "lte/prefetch.h"

#ifdef ABSL_HAVE_THREAD_SANITIZER
#include <sanitizer/tsan_interface.h>
#endif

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
  constexpr size_t kSlotHeader = 32;     // What the kernel puts before a frame in a slot of the ring.
  constexpr size_t kDefaultSlot = 2048;  // Unless the --vdev has a framesz.
  const rte_devargs* arguments = rte_dev_devargs(info.device);
  const char* given =
      arguments != nullptr && arguments->args != nullptr ? std::strstr(arguments->args, "framesz=") : nullptr;
  const size_t slot = given == nullptr ? kDefaultSlot : std::strtoul(given + std::strlen("framesz="), nullptr, 10);
  if (needs.max_frame_size + kSlotHeader <= slot) return absl::OkStatus();
  return absl::UnavailableError(absl::StrFormat(
      "port %s: frames of %d bytes do not fit its ring; add blocksz=20480,framesz=10240,framecnt=512 to its --vdev",
      name, needs.max_frame_size));
}

rte_mbuf* MbufOf(const OranFrame& frame) { return static_cast<rte_mbuf*>(frame.buffer.owner); }

// An mbuf goes back to the thread that fills it through a ring inside DPDK, which ThreadSanitizer cannot see.
#ifdef ABSL_HAVE_THREAD_SANITIZER
void NoteGivenUp(rte_mbuf* mbuf) { __tsan_release(mbuf); }
void NoteTaken(rte_mbuf* mbuf) { __tsan_acquire(mbuf); }
#else
void NoteGivenUp(rte_mbuf* /*mbuf*/) {}
void NoteTaken(rte_mbuf* /*mbuf*/) {}
#endif

void Free(rte_mbuf* mbuf) {
  NoteGivenUp(mbuf);
  rte_pktmbuf_free_bulk(&mbuf, 1);
}

constexpr std::array kLossEvents = {RTE_ETH_EVENT_INTR_RESET, RTE_ETH_EVENT_INTR_RMV};

// Called on one of DPDK's own threads when the device is reset or removed.
int NoteLoss(uint16_t /*port*/, rte_eth_event_type /*event*/, void* lost, void* /*result*/) {
  static_cast<std::atomic<bool>*>(lost)->store(true, std::memory_order_relaxed);
  return 0;
}

void WatchForLoss(uint16_t port, const rte_eth_dev_info& info, rte_eth_conf& configuration, std::atomic<bool>& lost) {
  configuration.intr_conf.rmv = (*info.dev_flags & RTE_ETH_DEV_INTR_RMV) != 0 ? 1 : 0;
  for (const rte_eth_event_type event : kLossEvents) rte_eth_dev_callback_register(port, event, NoteLoss, &lost);
}

constexpr const char* kPoolKind = "ring_sp_sc";

// Like rte_pktmbuf_pool_create, but outside DPDK's memory, and in transparent hugepages where the kernel has them.
rte_mempool* CreatePoolInOwnMemory(const std::string& name, int mbufs, uint16_t room) {
  rte_mempool* pool =
      rte_mempool_create_empty(name.c_str(), mbufs, sizeof(rte_mbuf) + room, 0, sizeof(rte_pktmbuf_pool_private),
                               SOCKET_ID_ANY, RTE_MEMPOOL_F_NO_IOVA_CONTIG);
  if (pool == nullptr) return nullptr;
  const size_t size = (size_t{pool->header_size} + pool->elt_size + pool->trailer_size) * (mbufs + 1);
  void* memory = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  const auto unmap = [](rte_mempool_memhdr* chunk, void* /*opaque*/) { munmap(chunk->addr, chunk->len); };
  if (memory != MAP_FAILED) {
    madvise(memory, size, MADV_HUGEPAGE);
    rte_mempool_set_ops_byname(pool, kPoolKind, nullptr);
    rte_pktmbuf_pool_init(pool, nullptr);
    if (rte_mempool_populate_iova(pool, static_cast<char*>(memory), RTE_BAD_IOVA, size, unmap, nullptr) > 0) {
      rte_mempool_obj_iter(pool, rte_pktmbuf_init, nullptr);
      return pool;
    }
    munmap(memory, size);
  }
  rte_mempool_free(pool);
  rte_errno = ENOMEM;
  return nullptr;
}

bool IsMemif(uint16_t id) {
  rte_eth_dev_info info{};
  return rte_eth_dev_info_get(id, &info) == 0 && absl::StrContains(info.driver_name, "memif");
}

// Stops or closes a port. The memif driver hears of its peer's leaving on DPDK's interrupt thread, and crashes if
// another thread ends the port just then. So that thread is made to do it.
template <int (*End)(uint16_t)>
void EndPort(uint16_t id) {
  constexpr int kNone = -1;
  // The port's id, until it has ended. It is set after the alarm, since ThreadSanitizer cannot see DPDK's own locks.
  static std::atomic<int> ending = kNone;
  const auto end = [](void* /*unused*/) {
    while (ending == kNone) std::this_thread::yield();
    End(static_cast<uint16_t>(ending.load()));
    ending = kNone;
  };
  const bool has_alarm = IsMemif(id) && rte_eal_alarm_set(1, end, nullptr) == 0;
  ending = id;
  if (!has_alarm) end(nullptr);
  while (ending != kNone) std::this_thread::yield();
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

// DPDK 22.11's interrupt thread outlives rte_eal_cleanup, and may then read a memif socket's handle from memory that
// has been unmapped. So with such a port the memory is left to the process's end.
DpdkEnvironment::~DpdkEnvironment() {
  std::vector<uint16_t> ports;
  for (uint16_t id = rte_eth_find_next(0); id < RTE_MAX_ETHPORTS; id = rte_eth_find_next(id + 1)) ports.push_back(id);
  if (std::ranges::any_of(ports, IsMemif)) {
    std::ranges::for_each(ports, EndPort<rte_eth_dev_close>);
  } else {
    rte_eal_cleanup();
  }
}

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
        "way; `tactus doctor` checks a NIC's binding and firmware");
  }
  return absl::UnavailableError(
      absl::StrFormat("DPDK has no port \"%s\"; set fronthaul.port to one of %s, or add it to dpdk.eal", name,
                      absl::StrJoin(names, ", ")));
}

// Each buffer is touched, and goes once round the pool's ring, so that neither is a page fault later.
FramePool::Stack::Stack(rte_mempool* of_pool) : pool(of_pool), mbufs(pool->populated_size) {
  Refill();
  for (void* entry : mbufs) {
    const auto* mbuf = static_cast<rte_mbuf*>(entry);
    std::memset(mbuf->buf_addr, 0, mbuf->buf_len);
  }
  rte_mempool_generic_put(pool, mbufs.data(), static_cast<unsigned>(mbufs.size()), nullptr);
  mbufs.clear();
}

void FramePool::Stack::Refill() {
  const unsigned returned = rte_mempool_avail_count(pool);
  const size_t held = mbufs.size();
  mbufs.resize(held + returned);
  if (returned > 0 && rte_mempool_generic_get(pool, &mbufs[held], returned, nullptr) != 0) mbufs.resize(held);
  prefetched_from = mbufs.size();
}

// Eight mbufs are prefetched at a time, so that their cache misses overlap: each one's header, and the start of its
// data.
void* FramePool::Stack::Pop() {
  constexpr size_t kBatch = 8;
  constexpr size_t kData = sizeof(rte_mbuf) + RTE_PKTMBUF_HEADROOM;
  const size_t count = mbufs.size();
  if (count == prefetched_from) {
    prefetched_from -= std::min(kBatch, count);
    for (size_t i = prefetched_from; i < count; ++i) {
      for (const size_t offset : {size_t{0}, size_t{RTE_CACHE_LINE_SIZE}, kData})
        PrefetchLine(static_cast<const char*>(mbufs[i]) + offset);
    }
  }
  void* mbuf = mbufs.back();
  mbufs.pop_back();
  return mbuf;
}

void FramePool::Refill() {
  small_.Refill();
  large_.Refill();
}

bool FramePool::Take(size_t size, FrameBuffer& buffer) {
  Stack& stack = size <= kSmallFrame && !small_.mbufs.empty() ? small_ : large_;
  if (stack.mbufs.empty()) return false;
  auto* mbuf = static_cast<rte_mbuf*>(stack.Pop());
  NoteTaken(mbuf);
  rte_pktmbuf_reset(mbuf);
  TACTUS_DEBUG_CHECK(size + kCompressionSlack <= rte_pktmbuf_tailroom(mbuf));
  mbuf->pkt_len = mbuf->data_len = static_cast<uint16_t>(size);
  buffer = {.bytes = rte_pktmbuf_mtod(mbuf, uint8_t*), .owner = mbuf};
  return true;
}

int TxQueue::Send(std::span<const OranFrame> frames) const {
  std::array<rte_mbuf*, kMaxBurst> burst;
  TACTUS_CHECK(frames.size() <= burst.size());
  const int size = static_cast<int>(frames.size());
  for (int i = 0; i < size; ++i) {
    burst[i] = MbufOf(frames[i]);
    if (frames[i].cached) rte_mbuf_refcnt_update(burst[i], 1);  // The driver drops one reference.
    NoteGivenUp(burst[i]);
  }
  // Some drivers take only part of a long burst at a time.
  int sent = 0;
  while (sent < size) {
    const int taken = rte_eth_tx_burst(port_, queue_, &burst[sent], static_cast<uint16_t>(size - sent));
    if (taken == 0) break;
    sent += taken;
  }
  for (int i = sent; i < size; ++i) Free(burst[i]);
  return sent;
}

void TxQueue::Discard(std::span<const OranFrame> frames) {
  for (const OranFrame& frame : frames) {
    if (!frame.cached) Free(MbufOf(frame));
  }
}

bool TxQueue::HasGivenBack(std::span<const OranFrame> frames) {
  return std::ranges::all_of(frames, [](const OranFrame& frame) { return rte_mbuf_refcnt_read(MbufOf(frame)) == 1; });
}

RxQueue::Polled RxQueue::Poll(const Clock& clock) {
  constexpr int kMostBursts = 8;
  std::array<rte_mbuf*, 32> burst;
  Polled polled;
  for (int round = 0; round < kMostBursts && !polled.is_empty; ++round) {
    const Nanos before = clock.Now();
    const uint16_t count = rte_eth_rx_burst(port_, 0, burst.data(), burst.size());
    const Nanos after = count > 0 ? clock.Now() : before;
    for (const rte_mbuf* mbuf : std::span(burst).first(count)) {
      // A frame in several mbufs is longer than the MTU. Only its start is read, which shows it to be malformed.
      const std::span frame(rte_pktmbuf_mtod(mbuf, const uint8_t*), mbuf->data_len);
      const auto takes_it = [&](const Reader& reader) { return reader(frame, std::min(last_empty_, after), after); };
      polled.unclaimed += std::ranges::any_of(readers_, takes_it) ? 0 : 1;
    }
    rte_pktmbuf_free_bulk(burst.data(), count);
    polled.is_empty = count == 0;
    if (polled.is_empty) last_empty_ = before;
  }
  return polled;
}

absl::StatusOr<std::unique_ptr<DpdkPort>> DpdkPort::Open(const std::string& name, const PortNeeds& needs) {
  uint16_t id = 0;
  if (rte_eth_dev_get_port_by_name(name.c_str(), &id) != 0) return absl::UnavailableError("DPDK has no port " + name);
  std::unique_ptr<DpdkPort> port(new DpdkPort(name, id));
  if (absl::Status status = port->Start(needs); !status.ok()) return status;
  return port;
}

DpdkPort::~DpdkPort() {
  for (const rte_eth_event_type event : kLossEvents) {
    while (rte_eth_dev_callback_unregister(id_, event, NoteLoss, &lost_) == -EAGAIN) std::this_thread::yield();
  }
  if (started_) EndPort<rte_eth_dev_stop>(id_);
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
  is_nic_ = std::strcmp(rte_bus_name(rte_dev_bus(info.device)), "vdev") != 0;
  const bool receives = needs.received_frames > 0 || is_nic_ || IsMemif(id_);
  rte_eth_conf configuration{};
  if (is_nic_) configuration.rxmode.mtu = std::max(needs.mtu, RTE_ETHER_MTU);
  WatchForLoss(id_, info, configuration, lost_);
  // The ring holds what comes during a stall of three subframes.
  auto receive_slots = static_cast<uint16_t>(std::bit_ceil<unsigned>(std::clamp(3 * needs.received_frames, 128, 4096)));
  uint16_t transmit_slots = 512;
  int error = rte_eth_dev_configure(id_, receives ? 1 : 0, static_cast<uint16_t>(needs.queues), &configuration);
  if (error == 0) error = rte_eth_dev_adjust_nb_rx_tx_desc(id_, &receive_slots, &transmit_slots);
  if (error != 0) return Failure("take its configuration", error);
  // A NIC gives mbufs back only as its ring fills, so a smaller pool would run dry for good.
  if (is_nic_ && needs.mbufs_in_driver < transmit_slots + TxQueue::kMaxBurst) {
    return absl::UnavailableError(
        absl::StrFormat("port %s needs dpdk.mbufs of at least %d", name_, transmit_slots + TxQueue::kMaxBurst));
  }
  if (receives) {
    const absl::StatusOr<rte_mempool*> pool = AddPool(2 * receive_slots, std::max(needs.mtu + 1024, 2048), false);
    if (!pool.ok()) return pool.status();
    error = rte_eth_rx_queue_setup(id_, 0, receive_slots, rte_eth_dev_socket_id(id_), nullptr, *pool);
    if (error != 0) return Failure("set up a receive queue", error);
  }
  // Without hugepages, DPDK's memory cannot grow past EAL's -m, however many cells there are. So a virtual port's mbufs
  // lie outside that memory, except for virtio, whose peer maps it.
  const bool in_own_memory = !is_nic_ && rte_eal_has_hugepages() == 0 && !absl::StrContains(info.driver_name, "virtio");
  for (const int waiting : needs.pools) {
    // A small frame takes a large buffer if it must, so there need not be small ones for the worst case.
    const absl::StatusOr<rte_mempool*> small =
        AddPool(waiting / 2 + 1, FramePool::kSmallFrame + kCompressionSlack, in_own_memory);
    if (!small.ok()) return small.status();
    const absl::StatusOr<rte_mempool*> large =
        AddPool(needs.mbufs_in_driver + waiting, needs.max_frame_size + kCompressionSlack, in_own_memory);
    if (!large.ok()) return large.status();
    frame_pools_.emplace_back(*small, *large);
  }
  for (uint16_t queue = 0; queue < needs.queues; ++queue) {
    error = rte_eth_tx_queue_setup(id_, queue, transmit_slots, rte_eth_dev_socket_id(id_), nullptr);
    if (error != 0) return Failure("set up a transmit queue", error);
    queues_.emplace_back(id_, queue);
  }
  error = rte_eth_dev_start(id_);
  if (error != 0) return Failure("start (a memif client needs its server running)", error);
  started_ = true;
  rte_eth_stats_reset(id_);
  return absl::OkStatus();
}

// Exactly one thread takes from a pool, and one gives back. With more, a real-time thread would spin whenever another
// thread was preempted inside the pool.
absl::StatusOr<rte_mempool*> DpdkPort::AddPool(int mbufs, size_t frame_size, bool in_own_memory) {
  const std::string name = absl::StrFormat("tactus_%d_%d", id_, pools_.size());
  const auto room = static_cast<uint16_t>(RTE_PKTMBUF_HEADROOM + frame_size);
  const auto create_on = [&](int node) {
    return rte_pktmbuf_pool_create_by_ops(name.c_str(), mbufs, 0, 0, room, node, kPoolKind);
  };
  const int node = is_nic_ ? rte_eth_dev_socket_id(id_) : SOCKET_ID_ANY;
  rte_mempool* pool = in_own_memory ? CreatePoolInOwnMemory(name, mbufs, room) : create_on(node);
  if (pool == nullptr && node != SOCKET_ID_ANY) {
    has_remote_memory_ = true;
    pool = create_on(SOCKET_ID_ANY);
  }
  if (pool == nullptr) {
    return absl::UnavailableError(absl::StrFormat(
        "port %s: no room for %d mbufs of %d bytes, which need %d MB of memory (%s); %s, or lower dpdk.mbufs", name_,
        mbufs, room, 1 + mbufs * (sizeof(rte_mbuf) + room) / 1'000'000, rte_strerror(rte_errno),
        in_own_memory ? "raise -m in dpdk.eal and any limit on the process" : "raise -m in dpdk.eal"));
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

absl::Status DpdkPort::AcceptFramesTo(const MacAddress& destination) {
  if (!is_nic_ || destination == address()) return absl::OkStatus();
  rte_ether_addr added{};
  std::ranges::copy(destination, added.addr_bytes);
  const int error = rte_eth_dev_mac_addr_add(id_, &added, 0);
  return error == 0 ? absl::OkStatus() : Failure("receive at fronthaul.source_mac", error);
}

bool DpdkPort::IsLinkUp() const {
  rte_eth_link link{};
  return rte_eth_link_get_nowait(id_, &link) == 0 && link.link_status == RTE_ETH_LINK_UP;
}

std::optional<PortStatistics> DpdkPort::Statistics() const {
  rte_eth_stats statistics{};
  if (rte_eth_stats_get(id_, &statistics) != 0) return std::nullopt;
  return PortStatistics{statistics.opackets, statistics.obytes, statistics.oerrors,
                        statistics.imissed + statistics.ierrors + statistics.rx_nombuf};
}

}  // namespace tactus
