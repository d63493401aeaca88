#include "absl/strings/str_format.h"
#include "daemon/bench/workloads.h"
#include "daemon/commands/commands.h"

namespace tactus {

absl::Status BenchCommand(const BenchOptions& options) {
  const Timings encode = TimeEncode(options.rounds);
  if (options.json) {
    absl::PrintF("{\"encode_us\":%.3f,\"encode_p99_us\":%.3f}\n", encode.median(), encode.Percentile(99));
  } else {
    absl::PrintF("%-10s %12s %12s\n", "workload", "median us", "99th us");
    absl::PrintF("%-10s %12.2f %12.2f\n", "encode", encode.median(), encode.Percentile(99));
  }
  return absl::OkStatus();
}

}  // namespace tactus
