#include <unistd.h>

#include <chrono>
#include <cstdint>
#include <cstdio>
#include <string>
#include <thread>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_format.h"
#include "daemon/commands/commands.h"
#include "daemon/log.h"
#include "daemon/metrics.h"
#include "daemon/report/top_view.h"
#include "daemon/status_macros.h"
#include "daemon/stop_signal.h"
#include "io/radio/clock.h"
#include "telemetry/scrape.h"

namespace tactus {
namespace {

absl::StatusOr<Samples> ScrapeDaemon(const std::string& address) {
  const std::string url = (address.find("://") == std::string::npos ? "http://" : "") + address +
                          (address.ends_with("/metrics") ? "" : "/metrics");
  const absl::StatusOr<std::string> text = Scrape(url);
  if (!text.ok())
    return absl::UnavailableError(
        absl::StrFormat("%s; give the metrics.listen of a running daemon", text.status().message()));
  Samples samples(*text);
  if (samples.SumBy(metrics::kUes.name, {}).empty()) return absl::UnavailableError(url + " has no series of Tactus");
  return samples;
}

}  // namespace

absl::Status TopCommand(const TopOptions& options) {
  const bool redraw = isatty(STDOUT_FILENO) != 0 && !options.json;
  TACTUS_ASSIGN_OR_RETURN(Samples before, ScrapeDaemon(options.address));
  CatchStopSignals();
  Stopwatch since_scrape;
  for (int64_t shown = 0; shown < options.count.value_or(INT64_MAX); ++shown) {
    for (const Stopwatch pause; pause.ElapsedMicroseconds() < 1e6 * options.interval && !StopSignalled();)
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
    if (StopSignalled()) break;
    const absl::StatusOr<Samples> now = ScrapeDaemon(options.address);
    if (!now.ok() && options.count) return now.status();
    if (redraw)
      absl::PrintF("\x1b[H\x1b[Jtactus top: %s, every %g s; Ctrl-C ends it\n\n", options.address, options.interval);
    if (now.ok()) {
      absl::PrintF("%s",
                   TopView(before, *now, 1e-6 * std::exchange(since_scrape, {}).ElapsedMicroseconds(), options.json));
      before = *now;
    }
    if (std::fflush(stdout) != 0) break;
    if (!now.ok()) Log("%s", now.status().message());  // It may be restarting.
  }
  return absl::OkStatus();
}

}  // namespace tactus
