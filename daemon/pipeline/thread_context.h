#pragma once

#include <algorithm>
#include <chrono>
#include <list>

#include "io/radio/clock.h"
#include "lte/resource_grid.h"

namespace tactus {

// One stage's part of a thread's total: the time that it took over its latest subframe.
class RecentCost {
 public:
  explicit RecentCost(Nanos& total) : total_(total) {}

  Nanos value() const { return value_; }
  // It can at most double, or a single stall would leave the other cells no time in the next subframe.
  void Note(Nanos cost) {
    cost = std::clamp<Nanos>(cost, {}, 2 * value_ + std::chrono::microseconds(20));
    total_ += cost - value_;
    value_ = cost;
  }

 private:
  Nanos& total_;
  Nanos value_{};
};

// All that the cells of one real-time thread have in common. Once that thread runs, no other may use it.
class ThreadContext {
 public:
  // A grid is needed only until the radio has framed it, so cells of one shape take turns with the same one. It then
  // stays in the cache.
  ResourceGrid& GridFor(const Cell& cell) {
    for (ResourceGrid& grid : grids_) {
      if (grid.Suits(cell)) return grid;
    }
    return grids_.emplace_back(cell);
  }

  int planned_cells = 0;
  Nanos least_slack = Nanos::max();  // Of those cells.
  // What its stages took over the latest subframe of each cell.
  Nanos planning{};
  Nanos encoding{};

 private:
  std::list<ResourceGrid> grids_;
};

}  // namespace tactus
