#pragma once

#include <algorithm>
#include <climits>
#include <utility>

#include "lte/dci_allocation.h"
#include "lte/resource_grid.h"
#include "scheduler/mac/mcs.h"

namespace tactus {

// The shortest run of free PRBs that has `wanted`, or else the longest. So small allocations fill the gaps.
inline PrbRange FindRun(const Cell& cell, const PrbMask& taken, int wanted) {
  PrbRange best;
  int first = 0;
  (taken | PrbMask::Bit(cell.prbs)).ForEach([&](int end) {
    const int count = end - first;
    if (best.count < wanted ? count > best.count : wanted <= count && count < best.count) best = {first, count};
    first = end + 1;
  });
  return best;
}

// Like FindRun, but for a PDSCH: the run starts where `wanted` PRBs break into the fewest resource block groups that
// are still whole, since a type 0 allocation can use no others.
inline PrbRange FindRunSparingRbgs(const Cell& cell, const PrbMask& taken, int wanted) {
  PrbRange best = FindRun(cell, taken, wanted);
  const int size = RbgSize(cell.prbs);
  std::pair least_cost(INT_MAX, 0);  // The groups broken, and then the length of the gap.
  int next_free = 0;
  (taken | PrbMask::Bit(cell.prbs)).ForEach([&](int end) {
    const int first = std::exchange(next_free, end + 1);
    if (end - first < wanted) return;
    const int first_whole = (first + size - 1) / size;
    const int end_of_whole = end == cell.prbs ? RbgCount(cell.prbs) : end / size;
    for (const int start : {first, end - wanted}) {
      const int broken = std::min(end_of_whole, (start + wanted - 1) / size + 1) - std::max(first_whole, start / size);
      const std::pair cost(std::max(broken, 0), end - first);
      if (cost >= least_cost) continue;
      least_cost = cost;
      best = {start, end - start};
    }
  });
  return best;
}

struct Fit {
  PrbRange prbs;
  McsChoice choice;
};

// The first PRBs of a run, which must not be empty: the fewest from about `estimate` up that hold the bytes, or else as
// many as can be had. `room_of` gives the BlockRoom of a range.
template <typename RoomOf>
Fit FitInRun(PrbRange run, int estimate, float efficiency, int bytes, RoomOf room_of) {
  const bool uplink = room_of(PrbRange{run.first, 1}).direction == Direction::kUplink;
  int count = std::clamp(estimate, 1, run.count);
  while (uplink && !IsPuschWidth(count)) --count;
  Fit fit;
  for (; count <= run.count && fit.choice.bytes < bytes; ++count) {
    if (!uplink || IsPuschWidth(count))
      fit = {{run.first, count}, ChooseMcs(room_of(PrbRange{run.first, count}), efficiency, bytes)};
  }
  return fit;
}

}  // namespace tactus
