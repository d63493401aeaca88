#include "scheduler/mac/connection.h"

#include <algorithm>
#include <cmath>

namespace tactus {

void TimingLoop::Observe(Tti pusch, int delay_ns) {
  constexpr int kBlocksInMean = 8;
  if (is_under_way_ || pusch < settled_) return;
  blocks_ = std::min(blocks_ + 1, kBlocksInMean);
  mean_delay_ns_ += (static_cast<float>(delay_ns) - mean_delay_ns_) / static_cast<float>(blocks_);
}

// An error of just over half a step is left alone, or the timing would swing between two values.
int TimingLoop::Steps() const {
  constexpr float kLeastSteps = 0.8F;
  const float steps = mean_delay_ns_ / static_cast<float>(kTimingStepNs);
  return std::abs(steps) < kLeastSteps ? 0 : static_cast<int>(std::lround(steps));
}

int TimingLoop::TakeCommand() {
  const int command = std::clamp(kNoTimingChange + Steps(), 0, 63);
  *this = {};
  is_under_way_ = true;
  return command;
}

void TimingLoop::Settle(Tti last_sent) {
  constexpr int kCommandToEffect = 6;
  is_under_way_ = false;
  settled_ = last_sent + kCommandToEffect;
}

}  // namespace tactus
