#include "daemon/config/scheduler_config.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "daemon/protocol/plan_text.h"
#include "daemon/protocol/request_text.h"
#include "daemon/protocol/uplink_text.h"
#include "scheduler/pucch_map.h"

// A key that is read through Reloadable() must be stored in a part of SchedulerPolicy, since that is all that a reload
// hands to a running cell.
namespace tactus {
namespace {

void ReadAllocator(Table& table, AllocatorSettings& settings) {
  settings.move = table.Reloadable().Bool("move", settings.move);
  settings.raise = table.Reloadable().Bool("raise", settings.raise);
  settings.common_space = table.Reloadable().Bool("common_space", settings.common_space);
  settings.work_budget = table.Reloadable().Int("work_budget", 0, kMaxWorkBudget, settings.work_budget);
  settings.cfi.min = table.Reloadable().Int("cfi_min", 1, kMaxCfi, settings.cfi.min);
  settings.cfi.max = table.Reloadable().Int("cfi_max", settings.cfi.min, kMaxCfi, settings.cfi.max);
  settings.power_budget_db = table.Number("power_budget_db", 0, kMaxPowerDb, settings.power_budget_db);
}

// Reads the aggregation levels that each DCI format may use.
void ReadFormatLevels(Table table, LinkSettings& settings) {
  for (int format = 0; format < kDciFormatCount; ++format) {
    const std::string_view name = kDciFormatNames[format];
    table.Ignore(name);
    if (!table.Has(name)) continue;
    LevelSet levels;
    for (const int level : table.Reloadable().Ints(name, 1, 8, {})) {
      if (!IsAggregationLevel(level)) return table.Fail(name, "levels are 1, 2, 4 and 8");
      levels = levels | LevelSet(static_cast<AggregationLevel>(level));
    }
    if (levels.empty()) table.Fail(name, "must list at least one level");
    settings.levels[format] = levels;
  }
}

void ReadLink(Table& table, LinkSettings& settings) {
  settings.max_code_rate = table.Reloadable().Number("max_code_rate", 0.05, 1, settings.max_code_rate);
  settings.min_code_rate =
      table.Reloadable().Number("min_code_rate", 0, settings.max_code_rate, settings.min_code_rate);
  settings.default_level = ReadLevel(table.Reloadable(), "default_level", CcesIn(settings.default_level));
  settings.target_miss_rate = table.Reloadable().Number("target_miss_rate", 1e-4, 0.5, settings.target_miss_rate);
  settings.outer_loop_step_db = table.Reloadable().Number("outer_loop_step_db", 0, 5, settings.outer_loop_step_db);
  ReadFormatLevels(table.Child("levels"), settings);
}

// The ranges are those of PUCCH-ConfigCommon: TS 36.331 §6.3.2.
void ReadPucch(Table table, const Cell& cell, PucchSettings& settings) {
  constexpr int kMaxListed = 4096;
  PucchLayout& layout = settings.layout;
  layout.n1 = table.Int("n1", 0, kMaxPucchResource, layout.n1);
  ReadPucchLayout(table, cell, layout);
  settings.prbs = table.Int("prbs", 1, cell.prbs, cell.prbs);
  if (PucchPrbOfFormat1(cell, layout, layout.n1) >= settings.prbs)
    table.Fail("n1", "puts every acknowledgement outside the PUCCH's PRBs");
  for (const Table& entry : table.Children("scheduling_requests", kMaxListed))
    settings.scheduling_requests.push_back(ReadPeriodicResource(entry));
  for (const Table& entry : table.Children("cqi_reports", kMaxListed))
    settings.cqi_reports.push_back(ReadPeriodicResource(entry));
}

}  // namespace

SchedulerSettings ReadSchedulerSettings(Table table, const Cell& cell) {
  SchedulerSettings settings;
  ReadAllocator(table, settings.allocator);
  settings.ageing_subframes = table.Reloadable().Int("ageing_subframes", 0, 10'000, settings.ageing_subframes);
  settings.max_ues = table.Int("max_ues", 1, 65000, settings.max_ues);
  settings.max_waiting = table.Int("max_waiting", 1, 65536, settings.max_waiting);
  ReadLink(table, settings.link);
  ReadPucch(table.Child("pucch"), cell, settings.pucch);
  return settings;
}

DataSettings ReadDataSettings(Table table, const Cell& cell, int latest_deadline_us) {
  constexpr int kKilobyte = 1024;
  constexpr int kFewestKilobytes = 64;
  constexpr int kMostKilobytes = 256 * 1024;
  DataSettings settings;
  settings.enabled = table.Bool("enabled", false);
  settings.area_bytes =
      kKilobyte * table.Int("area_kb", kFewestKilobytes, kMostKilobytes, settings.area_bytes / kKilobyte);
  settings.harq_bytes =
      kKilobyte * table.Int("harq_kb", kFewestKilobytes, kMostKilobytes, settings.harq_bytes / kKilobyte);
  settings.deadline_us = table.Int("deadline_us", 50, 10'000, std::min(settings.deadline_us, latest_deadline_us));
  if (settings.deadline_us > latest_deadline_us) {
    table.Fail("deadline_us",
               absl::StrFormat("leaves no time to encode; lower it to %d, or raise clock.lead_us", latest_deadline_us));
  }
  settings.power.p_a_db = static_cast<float>(table.Number("p_a_db", kPaValuesDb.front(), kPaValuesDb.back(), 0));
  if (std::ranges::count(kPaValuesDb, settings.power.p_a_db) == 0)
    table.Fail("p_a_db", "must be a value that RRC has: -6, -4.77, -3, -1.77, 0, 1, 2 or 3");
  settings.power.p_b = table.Int("p_b", 0, 3, PdschPower::EvenPb(cell));
  return settings;
}

MacSettings ReadMacSettings(const Table& table) {
  MacSettings settings;
  settings.policy =
      table.Reloadable().Choice<MacSettings::Policy>("policy", MacSettings::kPolicyNames, settings.policy);
  settings.sharing_ues = table.Reloadable().Int("sharing_ues", 1, 16, settings.sharing_ues);
  settings.target_bler = table.Reloadable().Number("target_bler", 0.001, 0.5, settings.target_bler);
  settings.max_downlink_transmissions =
      table.Reloadable().Int("max_downlink_transmissions", 1, 8, settings.max_downlink_transmissions);
  settings.feedback_timeout = table.Reloadable().Int("feedback_timeout", 0, 100, settings.feedback_timeout);
  settings.broadcast_code_rate =
      table.Reloadable().Number("broadcast_code_rate", 0.02, 0.9, settings.broadcast_code_rate);
  settings.pusch_target_db = table.Reloadable().Number("pusch_target_db", -10, 40, settings.pusch_target_db);
  settings.pucch_target_db = table.Reloadable().Number("pucch_target_db", -10, 40, settings.pucch_target_db);
  settings.probe_ms = table.Reloadable().Int("probe_ms", 100, 600'000, settings.probe_ms);
  settings.lost_after_ms =
      table.Reloadable().Int("lost_after_ms", settings.probe_ms + 200, 3'600'000, 3 * settings.probe_ms);
  return settings;
}

}  // namespace tactus
