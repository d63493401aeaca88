#include "daemon/reload.h"

#include <algorithm>
#include <map>

#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"

namespace tactus {
namespace {

bool IsPolicyKey(const std::string& table, const std::string& key) {
  if (table == "cell.scheduler") return key != "max_ues" && key != "max_waiting" && key != "power_budget_db";
  return table == "cell.mac" || table == "cell.scheduler.levels";
}

// The values of each other key, from all the tables of its name in turn.
std::map<std::string, std::string> FixedSettings(const Config& config) {
  std::map<std::string, std::string> settings;
  std::string table;
  for (const absl::string_view view : absl::StrSplit(config.effective_toml, '\n', absl::SkipEmpty())) {
    const std::string line(view);
    const std::string key = line.substr(0, line.find(" = "));
    if (line.starts_with('[')) {
      table = line.substr(0, line.find(']')).substr(line.find_first_not_of('['));
    } else if (!IsPolicyKey(table, key)) {
      settings[table.empty() ? key : table + "." + key] += line;
    }
  }
  return settings;
}

}  // namespace

absl::StatusOr<std::vector<SchedulerPolicy>> PoliciesFor(const Config& running, const Config& next) {
  std::vector<SchedulerPolicy> policies;
  for (const CellConfig& cell : running.cells) {
    const auto namesake = std::ranges::find(next.cells, cell.name, &CellConfig::name);
    if (namesake == next.cells.end())
      return absl::InvalidArgumentError(
          "cell \"" + cell.name + "\" is running, and is not in the file; removing or renaming a cell takes a restart");
    // UEs were added with EPDCCH start symbols that clear the control region as it could then be.
    const int highest = cell.scheduler.allocator.cfi.max;
    if (namesake->scheduler.allocator.cfi.max > highest)
      return absl::InvalidArgumentError(absl::StrFormat(
          "%s: scheduler.cfi_max was %d at the start, and raising it takes a restart", cell.name, highest));
    policies.push_back(namesake->scheduler.policy());
  }
  return policies;
}

std::vector<std::string> ChangesThatNeedARestart(const Config& running, const Config& next) {
  constexpr size_t kMostListed = 8;
  std::map<std::string, std::string> before = FixedSettings(running);
  std::map<std::string, std::string> after = FixedSettings(next);
  for (const auto& [key, values] : after) before.try_emplace(key);
  std::vector<std::string> changed;
  for (const auto& [key, values] : before) {
    if (after[key] != values) changed.push_back(key);
  }
  if (changed.size() > kMostListed) {
    changed.resize(kMostListed);
    changed.emplace_back("and more");
  }
  return changed;
}

}  // namespace tactus
