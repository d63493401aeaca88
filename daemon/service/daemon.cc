#include "daemon/service/daemon.h"

#include <algorithm>
#include <new>
#include <set>

#include "absl/strings/str_join.h"
#include "daemon/config/baseband_config.h"
#include "daemon/config/cell_config.h"
#include "daemon/config/reload.h"
#include "daemon/protocol/ring_records.h"
#include "daemon/service/memory_forecast.h"
#include "io/log.h"
#include "io/radio/oran_reader.h"
#include "io/status_macros.h"

namespace tactus {
namespace {

constexpr int kControlPeriodMs = 20;

// On the real clock, staggers the cells' planning if that is configured. On the virtual clock, puts every stage on one
// thread, since only one can keep virtual time. That thread has no deadlines, and so needs no priority.
Config WithThreadsForItsClock(Config config) {
  if (HasBasebandRadio(config)) config.virtual_clock = true;  // No other clock can wait for its peer.
  if (!config.virtual_clock) {
    if (config.spread_planning) SpreadPlanning(config.cells);
    return config;
  }
  config.threads = {{.name = "virtual", .pinning = ThreadConfig::Pinning::kAny, .priority = 0}};
  for (CellConfig& cell : config.cells)
    cell.schedule_thread = cell.encode_thread = cell.transmit_thread = cell.decode_thread = 0;
  return config;
}

std::unique_ptr<Clock> MakeClock(const Config& config, const TimeBase& base) {
  if (config.virtual_clock) return std::make_unique<VirtualClock>(base.FromUtc(VirtualClock::kStartUtc));
  return std::make_unique<SystemClock>(base);
}

std::vector<std::string> CellNames(const Config& config) {
  std::vector<std::string> names;
  names.reserve(config.cells.size());
  for (const CellConfig& cell : config.cells) names.push_back(cell.name);
  return names;
}

OverloadWatch::Counts CountsOf(const CellPipeline& cell, bool link_up) {
  const ScheduleMetrics& schedule = cell.schedule.metrics();
  const TransmitMetrics& transmit = cell.transmit.metrics();
  return {.sent = transmit.sent_subframes.value(),
          .lost = cell.lost.downlink(),
          .shedding = std::max(schedule.shed_grants.value(), schedule.shed_reading.value()),
          .read_limit = schedule.read_limit_reached.value(),
          .refused = cell.lost.dropped_by_port(),
          .frames = transmit.control_frames.value() + transmit.user_frames.value(),
          .link_up = link_up};
}

class WhileCellRuns final : public Stage {
 public:
  WhileCellRuns(Stage& stage, const CellPipeline& cell) : stage_(stage), cell_(cell) {}

  Nanos Poll() override { return cell_.encoded.closed() ? kFinished : stage_.Poll(); }

 private:
  Stage& stage_;
  const CellPipeline& cell_;
};

}  // namespace

Daemon::Daemon(Config config)
    : config_(WithThreadsForItsClock(std::move(config))),
      time_base_(config_.virtual_clock ? TimeBase(config_.time, 0) : TimeBase::OfThisHost(config_.time)),
      clock_(MakeClock(config_, time_base_)),
      cpus_(ThreadsInUse(config_)),
      threads_(config_.threads.size()),
      clock_steps_logged_(config_.cells.size()),
      overload_(CellNames(config_)) {}

absl::StatusOr<std::unique_ptr<Daemon>> Daemon::Create(Config config, Dpdk dpdk) {
  std::unique_ptr<Daemon> daemon(new Daemon(std::move(config)));
  TACTUS_RETURN_IF_ERROR(daemon->Open(dpdk));
  return daemon;
}

// The recordings are opened last, so that a daemon which cannot start does not overwrite an earlier run's files.
absl::Status Daemon::Open(Dpdk dpdk) {
  RingSettings ring_settings = config_.rings;
  ring_settings.lock_memory = config_.lock_memory;
  for (const CellConfig& cell : config_.cells) {
    TACTUS_ASSIGN_OR_RETURN(rings_.emplace_back(),
                            RingServer::Listen(SocketPath(config_.ring_directory, cell.name),
                                               RingsFor(cell, ring_settings), ToRecord(cell.cell, cell.scheduler)));
  }
  if (dpdk == Dpdk::kStart && HasOranRadio(config_)) {
    TACTUS_ASSIGN_OR_RETURN(dpdk_, DpdkEnvironment::Start(config_.eal));
  }
  TACTUS_ASSIGN_OR_RETURN(ports_, Ports::Open(config_, registry_));
  TACTUS_RETURN_IF_ERROR(BuildCells());
  if (!config_.metrics_address.empty() || config_.metrics_may_move) {
    auto server = MetricsServer::Listen(config_.metrics_address);
    if (!server.ok() && config_.metrics_may_move) server = MetricsServer::Listen("127.0.0.1:0");
    TACTUS_ASSIGN_OR_RETURN(metrics_server_, std::move(server));
  }
  TACTUS_ASSIGN_OR_RETURN(baseband_, BasebandLinks::Open(config_, cells_, registry_));
  std::vector<ObserverQueues*> observers;
  observers.reserve(cells_.size());
  for (const auto& cell : cells_) observers.push_back(&cell->observers);
  TACTUS_ASSIGN_OR_RETURN(recorder_, Recorder::Open(config_, time_base_, std::move(observers), registry_));

  Note(absl::StrFormat("time base: %s%s", config_.virtual_clock ? "virtual " : "", time_base_.Describe()));
  for (size_t i = 0; i < config_.cells.size(); ++i) LogCell(i);
  if (const std::optional<std::string> url = MetricsUrl()) {
    metrics_server_->Serve(registry_);
    metrics_server_->ServeCheck("/healthz", [this] { return health_.WhyNotAlive(); });
    metrics_server_->ServeCheck("/readyz", [this] { return health_.WhyNotReady(); });
    Log("metrics at %s", *url);
  }
  return absl::OkStatus();
}

absl::Status Daemon::BuildCells() {
  MemoryForecast memory(config_.cells);
  try {
    for (size_t i = 0; i < config_.cells.size(); ++i) {
      const CellConfig& cell = config_.cells[i];
      const CellResources resources{.clock = *clock_,
                                    .rings = *rings_[i],
                                    .pool = ports_->PoolOf(i),
                                    .port = ports_->QueueOf(i),
                                    .schedule_thread = threads_[cell.schedule_thread],
                                    .encode_thread = threads_[cell.encode_thread],
                                    .registry = registry_,
                                    .request_pool = ports_->RequestPoolOf(i),
                                    .receive_queue = ports_->ReceiveQueueOf(i)};
      ObserverQueues& observers =
          cells_.emplace_back(std::make_unique<CellPipeline>(cell, config_.record, resources))->observers;
      if (observers.monitor) monitors_.push_back(std::make_unique<CellMonitor>(cell, *observers.monitor, registry_));
      TACTUS_RETURN_IF_ERROR(memory.NoteCellBuilt());
    }
  } catch (const std::bad_alloc&) {
    monitors_.clear();  // The message needs some memory too.
    cells_.clear();
    return memory.Exhausted();
  }
  return absl::OkStatus();
}

void Daemon::LogCell(size_t index) const {
  const CellConfig& cell = config_.cells[index];
  const OranFormat& format = cell.format;
  Note(absl::StrFormat("%s: PCI %d, %d PRB, %d-port %s; clients attach at %s", cell.name, cell.cell.pci, cell.cell.prbs,
                       cell.cell.ports, cell.cell.is_tdd() ? "TDD" : "FDD",
                       SocketPath(config_.ring_directory, cell.name)));
  if (cell.baseband) {
    Note(absl::StrFormat("%s: sends %s", cell.name, DescribeBaseband(*cell.baseband, DownlinkEndpoints(index))));
  } else {
    Note(absl::StrFormat("%s: sends on %s from %s to %s%s, eAxC %s, CRS at %g dBFS", cell.name, ports_->NameOf(index),
                         AddressText(format.source), AddressText(format.destination),
                         format.vlan ? absl::StrFormat(" in VLAN %d", *format.vlan) : "",
                         absl::StrJoin(std::span(format.eaxc).first(cell.cell.ports), ","), cell.level_dbfs));
  }
  if (const UplinkSettings& uplink = cell.scheduler.uplink; uplink.enabled)
    Note(absl::StrFormat("%s: receives on %d antenna%s", cell.name, uplink.antennas, uplink.antennas == 1 ? "" : "s"));
  if (const std::optional<std::string> warning = LevelWarning(cell)) Log("warning: %s", *warning);
}

// Logs a line, unless the configuration is quiet.
void Daemon::Note(const std::string& line) const {
  if (!config_.quiet) Log("%s", line);
}

std::optional<std::string> Daemon::MetricsUrl() const {
  return metrics_server_ ? std::optional(metrics_server_->url()) : std::nullopt;
}

absl::Status Daemon::Run(const RunLimits& limits, absl::FunctionRef<bool()> keep_going,
                         const std::vector<Companion>& companions) {
  bool stopping = false;
  // Returns whether the cells have been told to stop.
  const auto stop_unless_wanted = [&] {
    const bool wanted = keep_going() && ports_->CheckDevices().ok();
    if (wanted && !stopping) return false;
    stopping = true;
    for (const auto& cell : cells_) cell->schedule.Stop();
    baseband_.AbandonIdlePeers();
    return true;
  };
  for (const auto& cell : cells_) cell->schedule.Limit(limits.subframes.value_or(INT64_MAX));
  const HostTuning tuning(config_);
  recorder_->Start();
  baseband_.Start();
  // A subframe takes the monitor over a millisecond, and a client on its CPU must not miss a deadline for that. The
  // virtual clock has no deadlines, and waits for the monitor.
  const std::jthread monitor =
      monitors_.empty() ? std::jthread() : StartMonitorThread(monitors_, /*at_idle_priority=*/!config_.virtual_clock);
  while (AttachedClients() < limits.wait_for_clients && !stop_unless_wanted()) {
    ServeControl();
    health_.Update({}, "waiting for clients");
    for (const auto& cell : cells_) cell->schedule.ReleaseDeparted();
  }

  const std::vector<std::unique_ptr<Worker>> workers = StartWorkers(tuning, companions);
  while (!std::ranges::all_of(workers, &Worker::finished)) {
    stop_unless_wanted();
    ServeControl();
    health_.Update(workers, WhyNotReady(stopping));
  }
  ports_->ReadCounters();
  absl::Status status = ports_->CheckDevices();
  status.Update(baseband_.Finish());
  status.Update(recorder_->Finish());
  return status;
}

std::vector<std::unique_ptr<Worker>> Daemon::StartWorkers(const HostTuning& tuning,
                                                          const std::vector<Companion>& companions) {
  // On a shared thread each stage follows the one that feeds it, so a subframe passes through in one round.
  std::vector<std::vector<Stage*>> stages(config_.threads.size());
  for (size_t i = 0; i < cells_.size(); ++i) {
    const CellConfig& cell = config_.cells[i];
    stages[cell.schedule_thread].push_back(&cells_[i]->schedule);
    stages[cell.encode_thread].push_back(&cells_[i]->encode);
    stages[cell.transmit_thread].push_back(&cells_[i]->transmit);
    if (cells_[i]->uplink) {
      stages[cell.transmit_thread].push_back(&*cells_[i]->receive);
      stages[cell.decode_thread].push_back(&*cells_[i]->decode);
    }
    if (config_.virtual_clock) stages[0].push_back(&cells_[i]->lockstep);
  }
  std::vector<std::unique_ptr<Worker>> workers;
  for (const auto& [thread, stage] : companions) {
    Stage* companion = companions_.emplace_back(std::make_unique<WhileCellRuns>(*stage, *cells_[0])).get();
    if (config_.virtual_clock) {
      stages[0].push_back(companion);
    } else {
      workers.push_back(std::make_unique<Worker>(thread, std::nullopt, std::vector{companion}, *clock_));
    }
  }
  // Threads that only encode or transmit start first, so that they are running when the first plan reaches them.
  std::set<std::string> denied(tuning.denied().begin(), tuning.denied().end());
  for (const bool schedules : {false, true}) {
    for (int i = 0; i < std::ssize(stages); ++i) {
      const bool has_schedule_stage = std::ranges::count(config_.cells, i, &CellConfig::schedule_thread) > 0;
      if (stages[i].empty() || has_schedule_stage != schedules) continue;
      const ThreadConfig& thread = config_.threads[i];
      workers.push_back(
          std::make_unique<Worker>(thread, cpus_.CpuOf(thread), stages[i], *clock_, /*root=*/"", config_.lock_memory));
      denied.insert(workers.back()->denied().begin(), workers.back()->denied().end());
    }
  }
  if (!denied.empty()) Log("warning: running without %s; more subframes may be late", absl::StrJoin(denied, " and "));
  return workers;
}

// Returns when a client connects or hangs up, or after the control period.
void Daemon::AwaitClients() {
  std::vector<pollfd> descriptors;
  for (const auto& rings : rings_) rings->AddPollDescriptors(descriptors);
  for (int waited_ms = 0; waited_ms < kControlPeriodMs;) {
    bool any_greeted = false;
    for (const auto& rings : rings_) any_greeted |= rings->ServeGreeted();
    const int timeout_ms = any_greeted ? 1 : kControlPeriodMs - waited_ms;
    if (poll(descriptors.data(), descriptors.size(), timeout_ms) != 0) return;
    waited_ms += timeout_ms;
  }
}

// One round of the control thread: everything that may block or log on behalf of the real-time threads.
void Daemon::ServeControl() {
  AwaitClients();
  ports_->Poll();
  for (const std::string& line : baseband_.Poll()) Note(line);
  std::vector<OverloadWatch::Counts> counts;
  for (size_t i = 0; i < cells_.size(); ++i) {
    const std::string& name = config_.cells[i].name;
    for (const std::string& line : rings_[i]->Service()) Note(name + ": " + line);
    const int64_t steps = cells_[i]->schedule.metrics().clock_steps.value();
    if (steps != clock_steps_logged_[i]) Log("%s: the clock jumped; resynchronised", name);
    clock_steps_logged_[i] = steps;
    counts.push_back(CountsOf(*cells_[i], ports_->IsLinkUp(i)));
  }
  for (const std::string& line : overload_.Update(counts, std::chrono::steady_clock::now())) Note(line);
  health_.SetWhyDead(overload_.why_dead());
}

std::string Daemon::WhyNotReady(bool stopping) const {
  if (stopping) return "stopping";
  if (const std::optional<std::string> cell = baseband_.CellWithoutPeer())
    return *cell + " waits for a peer to ask for its samples";
  const std::optional<std::string> port = ports_->LinkDown();
  return port ? "the link of port " + *port + " is down" : overload_.why_not_ready();
}

bool Daemon::CanReload() const {
  return std::ranges::all_of(cells_, [](const auto& cell) { return cell->schedule.can_take_policy(); });
}

void Daemon::Reload(const absl::StatusOr<Config>& config) {
  absl::StatusOr<std::vector<SchedulerPolicy>> policies = config.ok() ? PoliciesFor(config_, *config) : config.status();
  if (!CanReload()) policies = absl::UnavailableError("the last one has not yet taken effect");
  if (!policies.ok()) {
    reloads_refused_.Add();
    Log("not reloaded, and the old settings stay: %s", policies.status().message());
    return;
  }
  reloads_applied_.Add();
  recorder_->NoteReload(reloads_applied_.value(), config->effective_toml);
  for (size_t i = 0; i < cells_.size(); ++i) cells_[i]->schedule.SetPolicy((*policies)[i], reloads_applied_.value());
  Log("reloaded the scheduler's policy: %s", DescribeReload(config_, reloaded_ ? *reloaded_ : config_, *config));
  reloaded_ = *config;
}

int64_t Daemon::LostDownlinkSubframes() const {
  int64_t lost = 0;
  for (const auto& cell : cells_) lost += cell->lost.downlink();
  return lost;
}

int Daemon::AttachedClients() const {
  int clients = 0;
  for (const auto& rings : rings_) {
    for (const ClientSlot& slot : rings->client_slots()) {
      const ClientSlot::State state = slot.state;
      if (state == ClientSlot::State::kGreeted || state == ClientSlot::State::kAttached) ++clients;
    }
  }
  return clients;
}

}  // namespace tactus
