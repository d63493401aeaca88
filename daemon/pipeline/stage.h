#pragma once

#include "io/radio/clock.h"

namespace tactus {

// One step of one cell's pipeline. A stage never locks, allocates, logs or blocks.
class Stage {
 public:
  static constexpr Nanos kFinished = Nanos::max();

  virtual ~Stage() = default;

  // Does a bounded amount of the work that is due, and returns when to be called again. Earlier calls are harmless.
  virtual Nanos Poll() = 0;
};

}  // namespace tactus
