#pragma once

#include <chrono>

#include "daemon/clock.h"
#include "lte/tti.h"

namespace tactus {

inline constexpr Nanos kSubframeDuration = std::chrono::milliseconds(1);

inline Nanos AirTime(Tti tti) { return tti.count() * kSubframeDuration; }
inline Tti SubframeAt(Nanos time) { return Tti(time / kSubframeDuration); }

// T1a: a message must leave between `max` and `min` before its symbol goes on air.
struct TransmitWindow {
  // Frames keep this far inside the window, so that rounding at the radio cannot put one outside it.
  static constexpr Nanos kGuard = std::chrono::microseconds(1);

  Nanos min{};
  Nanos max{};

  Nanos Opens(Nanos air_time) const { return air_time - max + kGuard; }
  Nanos Closes(Nanos air_time) const { return air_time - min - kGuard; }
};

// When a cell's subframes pass through the pipeline.
struct Timeline {
  Nanos lead = std::chrono::microseconds(2000);
  TransmitWindow control = {std::chrono::microseconds(258), std::chrono::microseconds(500)};
  TransmitWindow user = {std::chrono::microseconds(85), std::chrono::microseconds(300)};

  Nanos PlanTime(Tti tti) const { return AirTime(tti) - lead; }

  // The first subframe whose first window has not opened. Granting anything in an earlier one would be a gamble.
  Tti FirstPlannable(Nanos now) const { return SubframeAt(now + control.max) + 1; }

  // Nothing is planned this far ahead, unless the clock has been set back.
  bool IsImplausiblyEarly(Tti tti, Nanos now) const { return PlanTime(tti) - now > 5 * kSubframeDuration; }
};

}  // namespace tactus
