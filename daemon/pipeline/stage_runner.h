#pragma once

#include <vector>

#include "daemon/pipeline/stage.h"

namespace tactus {

// Runs the stages of one thread, the earliest due first.
class StageRunner {
 public:
  // Stages that are due together run in this order. A thread that `rests` leaves about a tenth of its time idle however
  // much work it has: the kernel stops real-time threads that take over 95% of a CPU, for 50 ms at a time.
  StageRunner(const std::vector<Stage*>& stages, const Clock& clock, bool rests);

  // Polls those stages that have been due the longest, if any are. Returns when to be called again, or
  // Stage::kFinished once all have finished.
  Nanos RunDue();

 private:
  struct Entry {
    Stage* stage;
    Nanos due;
  };

  std::vector<Entry> entries_;
  const Clock& clock_;
  bool rests_;
  Nanos earliest_ = Nanos::min();
  Nanos last_end_;
  Nanos rest_owed_{};
};

}  // namespace tactus
