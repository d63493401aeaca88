#include "absl/strings/str_format.h"
#include "daemon/bench/workloads.h"
#include "daemon/commands/commands.h"

namespace tactus {

absl::Status BenchCommand(const BenchOptions& options) {
  const int few_rounds = std::max(10, options.rounds / 10);
  const std::vector<std::pair<std::string, Timings>> results = {
      {"encode", TimeEncode(options.rounds)},
      {"decode", TimeDecode(1, options.rounds)},
      {"decode_list", TimeDecode(8, few_rounds)},
      {"schedule", TimeSchedule(ScheduleLoad::kUsual, options.rounds)},
      {"schedule_backlog", TimeSchedule(ScheduleLoad::kBacklog, few_rounds)},
      {"schedule_one_space", TimeSchedule(ScheduleLoad::kOneSpace, few_rounds)},
      {"mac", TimeMac({}, few_rounds)},
      {"mac_full_buffer", TimeMac({.full_buffer_share = 1}, few_rounds)},
      {"mac_10000_ues", TimeMac({.connected_ues = 10'000}, few_rounds)},
  };
  ResultTable table;
  if (options.json) {
    ResultTable::Row& row = table.AddRow();
    for (const auto& [name, timings] : results)
      row.Number(name + "_us", timings.median(), 3).Number(name + "_p99_us", timings.Percentile(99), 3);
  } else {
    for (const auto& [name, timings] : results) {
      table.AddRow()
          .Text("workload", name)
          .Number("median_us", timings.median(), 2)
          .Number("p99_us", timings.Percentile(99), 2);
    }
  }
  absl::PrintF("%s", table.Render({.json = options.json}));
  return absl::OkStatus();
}

}  // namespace tactus
