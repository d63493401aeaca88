#include "scheduler/mac/mac_ue.h"

#include <utility>

namespace tactus {
namespace {

constexpr float kMeanWeight = 0.01F;  // The mean is over about 100 ms.

}  // namespace

int MacLink::Advance(Tti now) {
  constexpr int kMostSubframes = 2000;  // By then nothing is left of the mean.
  constexpr float kLeastMean = 1e-6F;   // The PF metric divides by it.
  const auto elapsed = static_cast<int>(std::min<int64_t>(now - updated, kMostSubframes));
  updated = now;
  // The decay to the power of `elapsed`, by repeated squaring.
  float decay = 1 - kMeanWeight;
  for (int rest = elapsed; rest > 0; rest /= 2) {
    if (rest % 2 == 1) mean_bytes *= decay;
    decay *= decay;
  }
  mean_bytes = std::max(mean_bytes, kLeastMean);
  return elapsed;
}

void MacLink::NoteServed(Tti now, int bytes) {
  mean_bytes += kMeanWeight * static_cast<float>(bytes);
  last_served = now;
}

void PowerLoop::Observe(float shortfall_db, Tti now) {
  if (now < settled_) return;
  // Commands 0 to 3 stand for -1, 0, +1 and +3 dB.
  command_ = (shortfall_db > -1 ? 1 : 0) + (shortfall_db >= 1 ? 1 : 0) + (shortfall_db >= 3 ? 1 : 0);
}

int PowerLoop::TakeCommand(Tti now, bool can_rise) {
  // Subframes from a command to the report of a measurement that shows it, at the most.
  constexpr int kSettling = 20;
  const int command = std::exchange(command_, kNoPowerChange);
  if (command == kNoPowerChange || (command > kNoPowerChange && !can_rise)) return kNoPowerChange;
  settled_ = now + kSettling;
  return command;
}

int MacUe::PriorityOfLcg(int lcg) const {
  const auto* first = std::ranges::find(bearers, lcg, [this](int bearer) { return config.bearers[bearer].group; });
  return first == bearers.end() ? UINT8_MAX : config.bearers[*first].priority;
}

bool MacUe::IsSurelyAwake(const Cell& cell, Tti tti) const {
  const Drx& drx = config.drx;
  if (drx.cycle == 0 || tti <= surely_awake_until) return true;
  const auto since_start = static_cast<int>((tti.count() + drx.cycle - drx.offset) % drx.cycle);
  if (!cell.is_tdd()) return since_start < drx.on_duration;
  // The on-duration counts only subframes that have a PDCCH.
  int counted = 0;
  for (int back = 1; back <= std::min(since_start, kSubframesPerFrame); ++back) {
    if (KindOfSubframe(cell, (tti + -back).subframe()) != SubframeKind::kUplink)
      counted += (since_start - back) / kSubframesPerFrame + 1;
  }
  return counted < drx.on_duration;
}

// TS 36.306 Tables 4.1-1 and 4.1-2.
int MacUe::MostBytes(Direction direction) const {
  constexpr std::array kDownlinkBits = {10296, 51024, 102048, 150752, 299552};
  constexpr std::array kUplinkBits = {5160, 25456, 51024, 51024, 75376};
  // In the fallback state the UE's mode is in doubt, and so is its soft buffer. Small blocks do not depend on that.
  const int category = direction == Direction::kDownlink && connection.settings.fallback ? 1 : config.category;
  return (direction == Direction::kDownlink ? kDownlinkBits : kUplinkBits)[category - 1] / 8;
}

int MacUe::CcchBlockBytes() const {
  const bool is_sps_bearer = config.sps.downlink_bytes > 0 && config.sps.bearer == kCcch;
  const int bytes = downlink.ccch_is_one_message && !is_sps_bearer ? downlink.queues[kCcch].waiting() : 0;
  return bytes > 0 ? bytes + kSubheaderBytes + kContentionResolutionBytes : 0;
}

float MacUe::UplinkEfficiency() const {
  return std::min(EfficiencyOf(uplink.corrected_cqi()),
                  static_cast<float>(kMaxDataCodeRate) * static_cast<float>(uplink.most_modulation_bits));
}

}  // namespace tactus
