#pragma once

#include <algorithm>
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
