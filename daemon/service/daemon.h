#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "daemon/config/config.h"
#include "daemon/pipeline/cell_pipeline.h"
#include "daemon/pipeline/worker.h"
#include "daemon/recording/recorder.h"
#include "daemon/service/baseband_links.h"
#include "daemon/service/cpu_plan.h"
#include "daemon/service/health.h"
#include "daemon/service/host_tuning.h"
#include "daemon/service/monitor.h"
#include "daemon/service/overload_watch.h"
#include "daemon/service/ports.h"
#include "io/radio/clock.h"
#include "io/rings/ring_server.h"
#include "telemetry/metrics_server.h"
#include "telemetry/registry.h"

namespace tactus {

struct RunLimits {
  // Each cell stops after this many. The run also ends once a baseband radio has waited as long, and at least a second,
  // for a peer to take one subframe.
  std::optional<int64_t> subframes = {};
  int wait_for_clients = 0;  // Scheduling starts once this many clients have attached.
};

// A stage of the caller's own, which follows the daemon's clock for as long as the first cell runs. On the real clock
// it gets a thread to itself.
struct Companion {
  ThreadConfig thread;
  Stage* stage;
};

// All the cells of one configuration, with their threads, sockets, ports and recordings. The thread that calls Run is
// the control thread: it does everything that may block or log. daemon/pipeline/cell_pipeline.h shows what the
// real-time threads do.
class Daemon {
 public:
  // A process can start DPDK only once. One that makes several daemons must start DPDK itself.
  enum class Dpdk : uint8_t { kStart, kStartedAlready };

  // Once this returns, clients can connect and /metrics answers.
  static absl::StatusOr<std::unique_ptr<Daemon>> Create(Config config, Dpdk dpdk = Dpdk::kStart);

  // Runs the cells until they reach their limit or `keep_going` returns false. Call it only once. `keep_going` is
  // called some fifty times a second. When Run returns, every request has been answered, and every planned subframe has
  // been sent or lost. A port that is reset or removed ends the run in the same way, but with an error.
  absl::Status Run(const RunLimits& limits, absl::FunctionRef<bool()> keep_going,
                   const std::vector<Companion>& companions = {});

  // Call from Run's `keep_going`. It gives each cell the scheduler policy of the cell with the same name in `config`,
  // and logs the outcome. If `config` is an error, or does not suit the running cells, nothing changes.
  void Reload(const absl::StatusOr<Config>& config);
  // False while a cell has not yet taken the last policy.
  bool CanReload() const;

  const Clock& clock() const { return *clock_; }
  const Health& health() const { return health_; }
  const Registry& registry() const { return registry_; }
  std::optional<std::string> MetricsUrl() const;
  // Where a cell's baseband radio listens, with the ports that it was given in place of port 0.
  std::vector<std::string> DownlinkEndpoints(size_t cell) const { return baseband_.DownlinkEndpoints(cell); }
  // The downlink subframes of all cells that were not planned, or not sent whole, since the start.
  int64_t LostDownlinkSubframes() const;

 private:
  explicit Daemon(Config config);
  absl::Status Open(Dpdk dpdk);
  absl::Status BuildCells();
  void LogCell(size_t index) const;
  std::vector<std::unique_ptr<Worker>> StartWorkers(const HostTuning& tuning, const std::vector<Companion>& companions);
  void AwaitClients();
  void Note(const std::string& line) const;
  void ServeControl();
  int AttachedClients() const;
  std::string WhyNotReady(bool stopping) const;

  Config config_;
  std::optional<Config> reloaded_;  // The last configuration reloaded. Only its policies are in force.
  TimeBase time_base_;
  std::unique_ptr<Clock> clock_;
  CpuPlan cpus_;  // Declared before anything that starts a thread, since threads inherit its affinity.
  Registry registry_;
  Counter& reloads_applied_ = registry_.AddCounter(metrics::kReloads, {{"result", "applied"}});
  Counter& reloads_refused_ = registry_.AddCounter(metrics::kReloads, {{"result", "refused"}});
  Health health_;
  std::vector<std::unique_ptr<RingServer>> rings_;  // By cell.
  std::unique_ptr<DpdkEnvironment> dpdk_;
  std::optional<Ports> ports_;
  std::vector<ThreadContext> threads_;  // By their index in the configuration.
  std::vector<std::unique_ptr<CellPipeline>> cells_;
  std::vector<std::unique_ptr<CellMonitor>> monitors_;
  BasebandLinks baseband_;
  std::unique_ptr<Recorder> recorder_;
  std::unique_ptr<MetricsServer> metrics_server_;
  std::vector<int64_t> clock_steps_logged_;
  OverloadWatch overload_;
  std::vector<std::unique_ptr<Stage>> companions_;
};

}  // namespace tactus
