#pragma once

#include <compare>
#include <cstdint>

namespace tactus {

inline constexpr int kSubframesPerFrame = 10;  // TS 36.211 §4.1.
inline constexpr int kFramesPerCycle = 1024;   // The SFN has ten bits: TS 36.331 §6.2.2.

// A subframe, counted from the GPS epoch so that it never wraps.
class Tti {
 public:
  constexpr Tti() = default;
  constexpr explicit Tti(int64_t count) : count_(count) {}
  static constexpr Tti FromSfn(int sfn, int subframe) { return Tti(int64_t{sfn} * kSubframesPerFrame + subframe); }

  constexpr int64_t count() const { return count_; }
  constexpr int sfn() const { return static_cast<int>(count_ / kSubframesPerFrame % kFramesPerCycle); }
  constexpr int subframe() const { return static_cast<int>(count_ % kSubframesPerFrame); }

  constexpr Tti operator+(int64_t subframes) const { return Tti(count_ + subframes); }
  constexpr int64_t operator-(Tti other) const { return count_ - other.count_; }
  constexpr Tti& operator++() { return *this = *this + 1; }
  constexpr auto operator<=>(const Tti&) const = default;

 private:
  int64_t count_ = 0;
};

}  // namespace tactus
