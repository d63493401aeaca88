#include "daemon/service/memory_forecast.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <utility>

#include "absl/strings/str_format.h"
#include "io/files/host_files.h"

namespace tactus {
namespace {

int64_t LimitOn(int resource) {
  rlimit limit{};
  getrlimit(resource, &limit);
  return static_cast<int64_t>(std::min<rlim_t>(limit.rlim_cur, INT64_MAX));
}

// A container sees its own cgroup at the top.
int64_t ResidentLimit(const std::string& root) {
  return std::min(NumberIn(root + "/sys/fs/cgroup/memory.max").value_or(INT64_MAX),
                  sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
}

// Compares the settings on which most of a cell's memory depends.
bool IsAtLeastAsLarge(const CellConfig& cell, const CellConfig& other) {
  return cell.cell.prbs >= other.cell.prbs && cell.cell.ports >= other.cell.ports &&
         cell.scheduler.max_ues >= other.scheduler.max_ues &&
         cell.scheduler.max_waiting >= other.scheduler.max_waiting &&
         cell.scheduler.epdcch_sets.size() >= other.scheduler.epdcch_sets.size() &&
         (cell.scheduler.data.enabled || !other.scheduler.data.enabled) &&
         (cell.scheduler.uplink.enabled || !other.scheduler.uplink.enabled) &&
         (cell.monitor_period != 0 || other.monitor_period == 0);
}

}  // namespace

MemoryForecast::MemoryForecast(std::span<const CellConfig> cells, std::string root)
    : cells_(cells),
      root_(std::move(root)),
      resources_{{{.statm_column = 0, .limited_by = "`ulimit -v`", .limit = LimitOn(RLIMIT_AS)},
                  {.statm_column = 1, .limited_by = "the host or its container", .limit = ResidentLimit(root_)},
                  {.statm_column = 5, .limited_by = "`ulimit -d`", .limit = LimitOn(RLIMIT_DATA)}}} {
  Measure();
}

void MemoryForecast::Measure() {
  std::ifstream file(root_ + "/proc/self/statm");
  std::array<int64_t, 6> pages{};
  for (int64_t& column : pages) file >> column;
  for (Resource& resource : resources_) {
    const int64_t used = pages[resource.statm_column] * sysconf(_SC_PAGESIZE);
    resource.cell_before = resource.last_cell;
    resource.last_cell = used - resource.used;
    resource.used = used;
  }
}

// The first cell of a kind also builds the tables that it shares with later cells. So the forecast uses the smaller of
// the last two cells' costs, and counts only the remaining cells that are at least as large as one of those two.
absl::Status MemoryForecast::NoteCellBuilt() {
  Measure();
  const size_t index = built_++;
  if (index == 0) return absl::OkStatus();
  const int64_t like_these = std::ranges::count_if(cells_.subspan(built_), [&](const CellConfig& cell) {
    return IsAtLeastAsLarge(cell, cells_[index]) || IsAtLeastAsLarge(cell, cells_[index - 1]);
  });
  for (const Resource& resource : resources_) {
    if (resource.used + like_these * std::min(resource.last_cell, resource.cell_before) > resource.limit)
      return Shortage(resource);
  }
  return absl::OkStatus();
}

absl::Status MemoryForecast::Exhausted() const {
  return Shortage(
      std::ranges::min(resources_, {}, [](const Resource& resource) { return resource.limit - resource.used; }));
}

absl::Status MemoryForecast::Shortage(const Resource& resource) const {
  constexpr int64_t kMegabyte = 1'000'000;
  constexpr int64_t kUsualCell = 11 * kMegabyte;
  constexpr int64_t kThreads = 100 * kMegabyte;  // Mostly their stacks.
  const int64_t each = built_ > 0 ? resource.last_cell : kUsualCell;
  const int64_t needed = resource.used + static_cast<int64_t>(cells_.size() - built_) * each + kThreads;
  return absl::ResourceExhaustedError(absl::StrFormat(
      "not enough memory: %d cells need about %d MB, and %s allows %d MB; allow more, run fewer cells, or lower "
      "scheduler.max_ues and scheduler.max_waiting",
      cells_.size(), needed / kMegabyte, resource.limited_by, resource.limit / kMegabyte));
}

}  // namespace tactus
