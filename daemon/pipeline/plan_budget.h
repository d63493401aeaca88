#pragma once

#include "daemon/pipeline/thread_context.h"
#include "daemon/pipeline/timeline.h"
#include "scheduler/work_meter.h"

namespace tactus {

// Works out how much time a cell has for planning a subframe, and how many of the scheduler's units of work that is.
class PlanBudget {
 public:
  PlanBudget(const Timeline& timeline, ThreadContext& thread);

  // There is no limit on a clock that stands still while the thread works.
  WorkLimit WorkFor(Tti tti, Nanos now) const;
  // After each subframe, with no units for one that was not planned.
  void NoteWork(int units, Nanos took);

 private:
  int UnitsIn(Nanos thread_time, double scale, Nanos left) const;

  Timeline timeline_;
  const ThreadContext& thread_;
  RecentCost recent_;
  double nanos_per_unit_ = 0;  // 0 until it has been measured.
};

}  // namespace tactus
