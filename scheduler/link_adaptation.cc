#include "scheduler/link_adaptation.h"

#include <array>
#include <cmath>

namespace tactus {

Refusal CheckQuality(const ChannelQuality& quality) {
  if (quality.cqi < 0 || quality.cqi > 15) return Refusal::OutOfRange("cqi");
  return std::abs(quality.sinr_db) <= 100 ? Refusal{} : Refusal::OutOfRange("sinr_db");
}

AggregationLevel ChooseLevel(const ChannelQuality& quality, int payload_size) {
  // Es/N0 for 1% misses in white noise, by level, at 28 and at 51 bits.
  constexpr std::array kShort = {3.9, 0.6, -2.5, -5.5};
  constexpr std::array kLong = {9.5, 2.5, -0.4, -3.5};
  const double sinr_db = quality.kind == ChannelQuality::Kind::kCqi ? 2.0 * quality.cqi - 9 : quality.sinr_db;
  for (const AggregationLevel level : kAggregationLevels) {
    if (sinr_db >= std::lerp(kShort[IndexOf(level)], kLong[IndexOf(level)], (payload_size - 28) / 23.0)) return level;
  }
  return AggregationLevel::k8;
}

}  // namespace tactus
