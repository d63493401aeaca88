#include <algorithm>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_format.h"
#include "daemon/config/config.h"
#include "io/radio/dpdk_port.h"
#include "io/status_macros.h"
#include "tools/bench/workloads.h"
#include "tools/commands/commands.h"
#include "tools/report/result_table.h"

// `tactus bench` times the workloads of docs/performance.md.
namespace tactus {
namespace {

struct BenchOptions {
  int rounds = 20'000;
  std::vector<std::string> only;  // The workloads to run; empty for all.
  bool json = false;
};

using Workload = std::function<absl::StatusOr<Measured>()>;

// Every workload, with its name. The slow ones run a fraction of the rounds.
std::vector<std::pair<std::string, Workload>> WorkloadsOf(int rounds) {
  const int few = std::max(10, rounds / 10);
  const auto pipeline = [few](PipelineLoad load) -> Workload {
    return [=] { return TimePipeline(load, std::max(10, 2 * few / (load.cells + 1))); };
  };
  return {
      {"encode", [=] { return Measured{TimeEncode(rounds)}; }},
      {"pdsch", [=] { return Measured{TimePdsch(1, few)}; }},
      {"pdsch_10_ues", [=] { return Measured{TimePdsch(10, few)}; }},
      {"decode", [=] { return Measured{TimeDecode(1, rounds)}; }},
      {"decode_list", [=] { return Measured{TimeDecode(8, few)}; }},
      {"pusch", [=] { return Measured{TimePusch(few)}; }},
      {"prach", [=] { return Measured{TimePrach(few)}; }},
      {"turbo", [=] { return Measured{TimeTurbo(few)}; }},
      {"schedule", [=] { return Measured{TimeSchedule(ScheduleLoad::kUsual, rounds)}; }},
      {"schedule_backlog", [=] { return Measured{TimeSchedule(ScheduleLoad::kBacklog, few)}; }},
      {"schedule_one_space", [=] { return Measured{TimeSchedule(ScheduleLoad::kOneSpace, few)}; }},
      {"mac", [=] { return Measured{TimeMac({}, few)}; }},
      {"mac_full_buffer", [=] { return Measured{TimeMac({.full_buffer_share = 1}, few)}; }},
      {"mac_10000_ues", [=] { return Measured{TimeMac({.connected_ues = 10'000}, few)}; }},
      {"pipeline", pipeline({})},
      {"pipeline_every_prb", pipeline({.every_prb = true})},
      {"pipeline_4_cells", pipeline({.cells = 4})},
      {"pipeline_16_cells", pipeline({.cells = 16})},
      {"pipeline_32_cells", pipeline({.cells = 32})},
      {"pipeline_cold", [=] { return TimePipeline({.other_bytes = 16 << 20}, std::max(10, few / 10)); }},
      {"pipeline_latency", [=] { return TimeLatency(few); }},
      // For comparison, the time that it takes merely to write the output: the twelve grid rows that `encode` fills,
      // and the frames of one subframe of `pipeline`.
      {"write_grid", [=] { return Measured{TimeWriting(12 * sizeof(Iq) * 1200, rounds)}; }},
      {"write_frames", [=] { return Measured{TimeWriting(32'000, rounds)}; }},
  };
}

void AddColumns(const std::string& prefix, const Timings& timings, ResultTable::Row& row) {
  row.Number(prefix + (prefix.empty() ? "median_us" : "us"), timings.median(), 2)
      .Number(prefix + "p99_us", timings.Percentile(99), 2)
      .Number(prefix + "p999_us", timings.Percentile(99.9), 2);
}

absl::Status BenchCommand(const BenchOptions& options) {
  auto workloads = WorkloadsOf(options.rounds);
  for (const std::string& name : options.only) {
    if (std::ranges::none_of(workloads, [&](const auto& workload) { return workload.first == name; }))
      return absl::InvalidArgumentError("--only: there is no workload " + Quote(name) +
                                        "; without it, all are run and named");
  }
  std::unique_ptr<DpdkEnvironment> dpdk;
  ResultTable table;
  ResultTable others;
  ResultTable::Row* one_row = options.json ? &table.AddRow() : nullptr;
  for (const auto& [name, workload] : workloads) {
    if (!options.only.empty() && std::ranges::count(options.only, name) == 0) continue;
    if (name.starts_with("pipeline") && !dpdk) {
      TACTUS_ASSIGN_OR_RETURN(const Config demo, LoadConfigOrDemo(""));
      TACTUS_ASSIGN_OR_RETURN(dpdk, DpdkEnvironment::Start(demo.eal));
    }
    TACTUS_ASSIGN_OR_RETURN(const Measured measured, workload());
    if (options.json) {
      AddColumns(name + "_", measured.timings, *one_row);
    } else {
      AddColumns("", measured.timings, table.AddRow().Text("workload", name));
    }
    if (measured.others.empty()) continue;
    ResultTable::Row& row = options.json ? *one_row : others.AddRow().Text("workload", name);
    for (const auto& [figure, value] : measured.others)
      row.Number(options.json ? name + "_" + figure : figure, value, 1);
  }
  const std::string more = others.Render({});
  absl::PrintF("%s%s%s", table.Render({.json = options.json}), more.empty() ? "" : "\n", more);
  return absl::OkStatus();
}

}  // namespace

void AddBenchCommand(CommandLine& line) {
  auto [app, options] = line.Add("bench", "Time the standard workloads", BenchCommand);
  app.add_option("--rounds", options.rounds, "Subframes for each workload")->transform(Count(10, 10'000'000));
  app.add_option("--only", options.only, "These workloads")->delimiter(',');
  app.add_flag("--json", options.json, "Print one line of JSON");
}

}  // namespace tactus
