#include "scheduler/mac/mac_ue_config.h"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <utility>

#include "lte/ue_category.h"

namespace tactus {
namespace {

bool IsWithin(int value, int low, int high) { return low <= value && value <= high; }

// The ranges are those of DRX-Config: TS 36.331 §6.3.2. Every cycle there divides the 10,240 subframes of the SFN.
Refusal CheckDrx(const Drx& drx) {
  if (drx == Drx{}) return {};
  if (!IsWithin(drx.cycle, 10, 2560) || kFramesPerCycle * kSubframesPerFrame % drx.cycle != 0)
    return Refusal::OutOfRange("drx.cycle");
  if (!IsWithin(drx.offset, 0, drx.cycle - 1)) return Refusal::OutOfRange("drx.offset");
  if (!IsWithin(drx.on_duration, 1, 200)) return Refusal::OutOfRange("drx.on_duration");
  if (!IsWithin(drx.inactivity, 0, 2560)) return Refusal::OutOfRange("drx.inactivity");
  return IsWithin(drx.retransmission, 0, 33) ? Refusal{} : Refusal::OutOfRange("drx.retransmission");
}

Refusal CompleteSps(const Cell& cell, const PucchRegion& pucch, const Ue& added, MacUeConfig& config) {
  constexpr int kMostBytes = 1000;
  SpsConfig& sps = config.sps;
  if (sps == SpsConfig{}) return {};
  SetDefault(sps.processes, 2);
  SetDefault(sps.release_after, 2);
  if (added.sps_rnti == Rnti{}) return Refusal::OutOfRange("sps_rnti");
  if (!IsWithin(sps.interval, 10, 640) || sps.interval % 10 != 0 || !std::has_single_bit<unsigned>(sps.interval / 10))
    return Refusal::OutOfRange("sps.interval");
  if (!IsWithin(sps.bearer, 0, kMaxBearers - 1) || config.bearers[sps.bearer].priority == 0)
    return Refusal::OutOfRange("sps.bearer");
  if (!IsWithin(sps.downlink_bytes, 0, AllowsDownlinkSps(added.configured_mode()) ? kMostBytes : 0))
    return Refusal::OutOfRange("sps.downlink_bytes");
  if (!IsWithin(sps.uplink_bytes, 0, kMostBytes)) return Refusal::OutOfRange("sps.uplink_bytes");
  if (!IsWithin(sps.pucch_resource, 0, kMaxPucchResource) || !pucch.HasFormat1(sps.pucch_resource))
    return Refusal::OutOfRange("sps.pucch_resource");
  if (!IsWithin(sps.processes, 1, std::min(8, DownlinkProcesses(cell) - 1)))
    return Refusal::OutOfRange("sps.processes");
  return IsWithin(sps.release_after, 2, 8) ? Refusal{} : Refusal::OutOfRange("sps.release_after");
}

}  // namespace

Refusal CompleteConfig(const Cell& cell, const PucchRegion& pucch, const Ue& added, MacUeConfig& config) {
  SetDefault(config.category, kDefaultUeCategory);
  SetDefault(config.max_uplink_transmissions, 4);
  if (!IsWithin(config.category, 1, kMaxUeCategory)) return Refusal::OutOfRange("category");
  if (!IsWithin(config.max_uplink_transmissions, 1, 28)) return Refusal::OutOfRange("max_uplink_transmissions");
  for (const Bearer& bearer : config.bearers) {
    if (bearer.priority > 16 ||
        (bearer.priority == 0 && (bearer.group | bearer.downlink_kbps | bearer.uplink_kbps) != 0))
      return Refusal::OutOfRange("bearers.priority");
    if (bearer.group >= kLcgCount) return Refusal::OutOfRange("bearers.group");
  }
  if (const Refusal refusal = CheckDrx(config.drx)) return refusal;
  return CompleteSps(cell, pucch, added, config);
}

void Configure(const MacUeConfig& config, MacUe& ue) {
  ue.config = config;
  ue.bearers.clear();
  for (Queue& queue : ue.uplink.queues) queue.kbps = 0;
  for (uint8_t index = 0; index < kMaxBearers; ++index) {
    const Bearer& bearer = config.bearers[index];
    if (bearer.priority == 0) {
      ue.downlink.queues[index] = {};
      continue;
    }
    ue.bearers.push_back(index);
    ue.downlink.queues[index].kbps = bearer.downlink_kbps;
    ue.uplink.queues[bearer.group].kbps += bearer.uplink_kbps;
  }
  std::ranges::sort(ue.bearers, {}, [&](int index) { return std::pair(config.bearers[index].priority, index); });
}

}  // namespace tactus
