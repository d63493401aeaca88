#include "decoder/downlink/trellis.h"

#include <algorithm>
#include <cstring>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decoder/downlink/trellis.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace tactus::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using MetricTag = hn::CappedTag<int16_t, kMaxTrellisLanes>;
using MetricVector = hn::Vec<MetricTag>;

// What a step stores besides the path metrics.
enum class Keep : uint8_t { kNothing, kDecisions, kMarginsToo };

int CountLanes() { return static_cast<int>(hn::Lanes(MetricTag())); }

// The branch metric of these coded bits or, if the first bit is 1, of their complement. `first` is the first stream's
// soft bit, and `sum` and `difference` combine those of the other two streams.
HWY_INLINE MetricVector BranchMetric(int code_bits, MetricVector first, MetricVector sum, MetricVector difference) {
  const int others = ((code_bits & 1) != 0 ? ~code_bits : code_bits) >> 1 & 3;
  const MetricVector rest = others == 0 || others == 3 ? sum : difference;
  return (others & 1) == 0 ? hn::Add(first, rest) : hn::Sub(first, rest);
}

// Every generator taps both the newest and the oldest bit, so a butterfly's four branches are one metric and its
// negative.
template <Keep kKeep>
HWY_INLINE void Step(const int16_t* soft, const int16_t* HWY_RESTRICT from, int16_t* HWY_RESTRICT to,
                     int16_t* HWY_RESTRICT decisions, int16_t* HWY_RESTRICT margins) {
  static constexpr auto kCodeBits = [] {
    std::array<int, kTrellisStates / 2> bits{};
    for (int j = 0; j < kTrellisStates / 2; ++j) bits[j] = CodeBitsOf(2 * j);
    return bits;
  }();
  const MetricTag d;
  const size_t lanes = hn::Lanes(d);
  const MetricVector sum = hn::Add(hn::LoadU(d, soft + lanes), hn::LoadU(d, soft + 2 * lanes));
  const MetricVector difference = hn::Sub(hn::LoadU(d, soft + lanes), hn::LoadU(d, soft + 2 * lanes));
  const MetricVector first = hn::LoadU(d, soft);
  MetricVector word = hn::Zero(d);
#pragma GCC unroll 32
  for (size_t j = 0; j < kTrellisStates / 2; ++j) {
    const bool negated = (kCodeBits[j] & 1) != 0;
    const MetricVector branch = BranchMetric(kCodeBits[j], first, sum, difference);
    const MetricVector low = hn::Load(d, from + j * lanes);
    const MetricVector high = hn::Load(d, from + (j + kTrellisStates / 2) * lanes);
#pragma GCC unroll 2
    for (size_t state = 2 * j; state <= 2 * j + 1; ++state) {
      const bool subtract = negated != (state % 2 == 1);
      const MetricVector via_low = subtract ? hn::Sub(low, branch) : hn::Add(low, branch);
      const MetricVector via_high = subtract ? hn::Add(high, branch) : hn::Sub(high, branch);
      hn::Store(hn::Max(via_low, via_high), d, to + state * lanes);
      if constexpr (kKeep != Keep::kNothing) {
        const MetricVector margin = hn::Sub(via_low, via_high);
        word = hn::Sub(hn::ShiftLeft<1>(word), hn::ShiftRight<15>(margin));
        if (state % 16 == 15) {
          hn::StoreU(word, d, decisions + state / 16 * lanes);
          word = hn::Zero(d);
        }
        if constexpr (kKeep == Keep::kMarginsToo) hn::StoreU(margin, d, margins + state * lanes);
      }
    }
  }
}

// What each state's survivor has inherited along its way, by state and lane. See TrellisPass.
struct Histories {
  using Array = std::array<int16_t, size_t{kTrellisStates} * kMaxTrellisLanes>;

  HWY_ALIGN Array origins;
  HWY_ALIGN Array detours;
  HWY_ALIGN Array least_margins;
};

void StartHistories(Histories& histories) {
  const MetricTag d;
  for (int16_t state = 0; state < kTrellisStates; ++state) {
    const size_t at = state * hn::Lanes(d);
    hn::Store(hn::Set(d, state), d, &histories.origins[at]);
    hn::Store(hn::Zero(d), d, &histories.detours[at]);
    hn::Store(hn::Set(d, INT16_MAX), d, &histories.least_margins[at]);
  }
}

// A margin is the metric of the path from the lower state, less that of the path from the higher state.
HWY_INLINE void ExtendHistories(int step, const int16_t* HWY_RESTRICT margins, const Histories& from, Histories& to) {
  const MetricTag d;
  const size_t lanes = hn::Lanes(d);
  const MetricVector this_step = hn::Set(d, static_cast<int16_t>(step * kTrellisStates));
  for (size_t j = 0; j < kTrellisStates / 2; ++j) {
    const size_t low = j * lanes;
    const size_t high = low + kTrellisStates / 2 * lanes;
    const MetricVector low_origin = hn::Load(d, &from.origins[low]);
    const MetricVector high_origin = hn::Load(d, &from.origins[high]);
    const MetricVector low_detour = hn::Load(d, &from.detours[low]);
    const MetricVector high_detour = hn::Load(d, &from.detours[high]);
    const MetricVector low_least = hn::Load(d, &from.least_margins[low]);
    const MetricVector high_least = hn::Load(d, &from.least_margins[high]);
    const MetricVector both_origins = hn::Xor(hn::Xor(low_origin, high_origin), this_step);
#pragma GCC unroll 2
    for (size_t bit = 0; bit < 2; ++bit) {
      const size_t at = (2 * j + bit) * lanes;
      const MetricVector margin = hn::Load(d, margins + at);
      const auto is_from_high = hn::Lt(margin, hn::Zero(d));
      const MetricVector origin = hn::IfThenElse(is_from_high, high_origin, low_origin);
      const MetricVector detour = hn::IfThenElse(is_from_high, high_detour, low_detour);
      const MetricVector least = hn::IfThenElse(is_from_high, high_least, low_least);
      const MetricVector won_by = hn::Abs(margin);
      hn::Store(origin, d, &to.origins[at]);
      hn::Store(hn::IfThenElse(hn::Lt(won_by, least), hn::Xor(both_origins, origin), detour), d, &to.detours[at]);
      hn::Store(hn::Min(won_by, least), d, &to.least_margins[at]);
    }
  }
}

void Forward(const TrellisPass& pass) {
  // Path metrics differ by at most 12 branch metrics, and rise by at most one in each step. Subtracting state 0's
  // metric from all of them every 16 steps keeps them within 16 bits.
  constexpr int kStepsBetweenNormalizing = 16;
  static_assert((12 + kStepsBetweenNormalizing) * 3 * kMaxSoftValue < 32768);
  const MetricTag d;
  const size_t lanes = hn::Lanes(d);
  HWY_ALIGN std::array<int16_t, size_t{2} * kTrellisStates * kMaxTrellisLanes> metrics{};
  int16_t* from = metrics.data();
  int16_t* to = from + kTrellisStates * lanes;
  HWY_ALIGN Histories::Array margins;
  std::array<Histories, 2> histories;  // Each step goes from one to the other.
  if (pass.origins != nullptr) StartHistories(histories[0]);
  int bit = (pass.size - pass.run_up % pass.size) % pass.size;
  for (int step = -pass.run_up; step < pass.size + pass.run_up; ++step, std::swap(from, to)) {
    if (step % kStepsBetweenNormalizing == 0) {
      const MetricVector reference = hn::Load(d, from);
      for (size_t state = 0; state < kTrellisStates; ++state)
        hn::Store(hn::Sub(hn::Load(d, from + state * lanes), reference), d, from + state * lanes);
    }
    const int16_t* soft = pass.soft + 3 * lanes * bit;
    if (++bit == pass.size) bit = 0;
    if (step < 0) {
      Step<Keep::kNothing>(soft, from, to, nullptr, nullptr);
    } else if (pass.origins != nullptr && step < pass.size) {
      Step<Keep::kMarginsToo>(soft, from, to, pass.decisions + 4 * lanes * step, margins.data());
      ExtendHistories(step, margins.data(), histories[step % 2], histories[1 - step % 2]);
    } else {
      Step<Keep::kDecisions>(soft, from, to, pass.decisions + 4 * lanes * step, nullptr);
    }
  }

  if (pass.origins != nullptr) {
    std::copy_n(histories[pass.size % 2].origins.begin(), kTrellisStates * lanes, pass.origins);
    std::copy_n(histories[pass.size % 2].detours.begin(), kTrellisStates * lanes, pass.detours);
  }
  MetricVector best = hn::Load(d, from);
  MetricVector best_state = hn::Zero(d);
  for (int16_t state = 1; state < kTrellisStates; ++state) {
    const MetricVector metric = hn::Load(d, from + state * lanes);
    best_state = hn::IfThenElse(hn::Gt(metric, best), hn::Set(d, state), best_state);
    best = hn::Max(best, metric);
  }
  hn::StoreU(best_state, d, pass.best_states);
}

void Combine(std::span<const float> soft, std::span<int32_t> sums) {
  constexpr size_t kMaxFloatLanes = 16;
  const hn::CappedTag<float, kMaxFloatLanes> d;
  const hn::RebindToSigned<decltype(d)> integers;
  const size_t lanes = hn::Lanes(d);
  const size_t period = sums.size();
  HWY_ALIGN std::array<float, 3 * (Payload::kMaxSize + kCrcBits) + kMaxFloatLanes> totals;
  std::memset(totals.data(), 0, (period + lanes) * sizeof(float));
  for (size_t first = 0; first < soft.size(); first += period) {
    const size_t count = std::min(period, soft.size() - first);
    size_t i = 0;
    for (; i + lanes <= count; i += lanes)
      hn::Store(hn::Add(hn::Load(d, &totals[i]), hn::LoadU(d, &soft[first + i])), d, &totals[i]);
    for (; i < count; ++i) totals[i] += soft[first + i];
  }
  auto largest = hn::Set(d, 1e-30F);
  for (size_t i = 0; i < period; i += lanes) largest = hn::Max(largest, hn::Abs(hn::Load(d, &totals[i])));
  const auto scale = hn::Div(hn::Set(d, kMaxSoftValue), hn::MaxOfLanes(d, largest));
  HWY_ALIGN std::array<int32_t, totals.size()> scaled;
  for (size_t i = 0; i < period; i += lanes)
    hn::Store(hn::ConvertTo(integers, hn::Mul(hn::Load(d, &totals[i]), scale)), integers, &scaled[i]);
  std::copy_n(scaled.begin(), period, sums.begin());
}

}  // namespace tactus::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tactus {
HWY_EXPORT(CountLanes);
HWY_EXPORT(Forward);
HWY_EXPORT(Combine);

int TrellisLanes() { return HWY_DYNAMIC_DISPATCH(CountLanes)(); }
void RunTrellis(const TrellisPass& pass) { HWY_DYNAMIC_DISPATCH(Forward)(pass); }
void CombineRepeats(std::span<const float> soft, std::span<int32_t> sums) { HWY_DYNAMIC_DISPATCH(Combine)(soft, sums); }

}  // namespace tactus
#endif
