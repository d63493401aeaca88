#pragma once

#include <chrono>

#include "daemon/clock.h"
#include "daemon/pipeline/timeline.h"

namespace tactus {

// One step of one cell's pipeline. A stage never locks, allocates, logs or blocks.
class Stage {
 public:
  static constexpr Nanos kFinished = Nanos::max();

  virtual ~Stage() = default;

  // Does a bounded amount of the work that is due, and returns when to be called again. Earlier calls are harmless.
  virtual Nanos Poll() = 0;
};

// When to look for the next subframe from a stage on another thread, given that each is expected `advance` before
// it goes on air.
inline Nanos NextLook(Tti last_seen, Nanos advance, Nanos now) {
  constexpr Nanos kRetry = std::chrono::microseconds(25);
  const Tti due = SubframeAt(now + advance);
  return last_seen < due ? now + kRetry : AirTime(due + 1) - advance;
}

}  // namespace tactus
