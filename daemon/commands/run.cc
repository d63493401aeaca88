#include <cmath>
#include <csignal>

#include "daemon/commands/commands.h"
#include "daemon/daemon.h"
#include "daemon/log.h"
#include "daemon/status_macros.h"
#include "daemon/stop_signal.h"

namespace tactus {

absl::Status RunCommand(const RunOptions& options) {
  TACTUS_ASSIGN_OR_RETURN(Config config, LoadConfig(options.config));
  if (!options.clock.empty()) config.virtual_clock = options.clock == "virtual";
  if (options.wait_for_clients > config.rings.max_clients * std::ssize(config.cells)) {
    return absl::InvalidArgumentError("--wait-for-clients: rings.max_clients does not allow that many");
  }
  RunLimits limits{.wait_for_clients = options.wait_for_clients};
  if (options.seconds) limits.subframes = std::llround(*options.seconds * 1000);

  CatchStopSignals();
  std::signal(SIGPIPE, SIG_IGN);  // A reader of a recording or of the log may go away.
  TACTUS_ASSIGN_OR_RETURN(const auto daemon, Daemon::Create(std::move(config)));
  absl::Status status = daemon->Run(limits, [] { return !StopSignalled(); });
  const Registry& registry = daemon->registry();
  Log("stopped: %d subframes sent, %d late, %d lost at the port; %d of %d requests granted",
      registry.Sum(metrics::kSentSubframes), registry.Sum(metrics::kLateSubframes),
      registry.Sum(metrics::kDroppedSubframes), registry.Sum(metrics::kGrants), registry.Sum(metrics::kRequests));
  return status;
}

}  // namespace tactus
