#include "lte/ack_resources.h"

#include <algorithm>
#include <array>

#include "lte/control_region.h"
#include "lte/frame_structure.h"
#include "lte/tti.h"

namespace tactus {
namespace {

// A downlink subframe is number `index` (m) of the `count` (M) that are acknowledged together, `delay` (k) later.
struct Association {
  int delay = 0;
  int index = 0;
  int count = 0;
};

constexpr auto kAssociations = [] {
  // TS 36.213 Table 10.1.3.1-1: the set K, by configuration and uplink subframe.
  constexpr int kSets[kMaxTddConfig + 1][kSubframesPerFrame][9] = {
      {{}, {}, {6}, {}, {4}, {}, {}, {6}, {}, {4}},
      {{}, {}, {7, 6}, {4}, {}, {}, {}, {7, 6}, {4}},
      {{}, {}, {8, 7, 4, 6}, {}, {}, {}, {}, {8, 7, 4, 6}},
      {{}, {}, {7, 6, 11}, {6, 5}, {5, 4}},
      {{}, {}, {12, 8, 7, 11}, {6, 5, 4, 7}},
      {{}, {}, {13, 12, 9, 8, 7, 5, 4, 11, 6}},
      {{}, {}, {7}, {7}, {5}, {}, {}, {7}, {7}},
  };
  std::array<std::array<Association, kSubframesPerFrame>, kMaxTddConfig + 1> by_downlink_subframe{};
  for (int config = 0; config <= kMaxTddConfig; ++config) {
    for (int uplink = 0; uplink < kSubframesPerFrame; ++uplink) {
      const auto& set = kSets[config][uplink];
      const int count = static_cast<int>(std::ranges::find(set, 0) - set);
      for (int m = 0; m < count; ++m) by_downlink_subframe[config][(uplink + 20 - set[m]) % 10] = {set[m], m, count};
    }
  }
  return by_downlink_subframe;
}();

}  // namespace

int PucchPrbOfFormat1(const Cell& cell, const PucchLayout& layout, int resource) {
  const int covers = cell.has_normal_cp() ? 3 : 2;
  const int in_mixed_prb = covers * layout.mixed_shifts / layout.delta_shift;
  if (resource < in_mixed_prb) return layout.cqi_prbs;
  return (resource - in_mixed_prb) / (covers * kSubcarriersPerPrb / layout.delta_shift) + layout.cqi_prbs +
         (layout.mixed_shifts + 7) / 8;
}

PhichResource PhichForPusch(const Cell& cell, int first_prb, int cyclic_shift, bool second_set) {
  const int groups = PhichGroupsPerSet(cell);
  return {(first_prb + cyclic_shift) % groups + (second_set ? groups : 0),
          (first_prb / groups + cyclic_shift) % PhichSequences(cell)};
}

int AckDelay(const Cell& cell, int subframe) {
  return cell.is_tdd() ? kAssociations[cell.tdd_config][subframe].delay : 4;
}

int PucchAckOffset(const Cell& cell, int subframe, int cce) {
  if (!cell.is_tdd()) return cce;
  const auto block_start = [&](int c) { return std::max(0, cell.prbs * (kSubcarriersPerPrb * c - 4) / 36); };  // N_c
  int c = 0;
  while (cce >= block_start(c + 1)) ++c;
  const Association& association = kAssociations[cell.tdd_config][subframe];
  return (association.count - association.index - 1) * block_start(c) + association.index * block_start(c + 1) + cce;
}

EpdcchAckOffsets EpdcchAckOffsetsOf(const Cell& cell, const PairLayouts& layouts, int subframe, int pairs) {
  const auto& associations = kAssociations[cell.tdd_config];
  const Association& own = associations[subframe];
  if (!cell.is_tdd() || own.index == 0) return {0, -1, -2, 2};  // Table 10.1.2.1-1.
  // Table 10.1.3.1-2: the ECCEs of the subframes that come before it in the set K, and of the last third of those.
  int before = 0;
  int last_third = 0;
  for (int other = 0; other < kSubframesPerFrame; ++other) {
    const int places_before = own.index - associations[other].index;
    if (!layouts[other] || places_before <= 0 ||
        (other + associations[other].delay - subframe - own.delay) % kSubframesPerFrame != 0)
      continue;
    before += pairs * layouts[other]->ecces_per_pair();
    if (places_before <= (own.index + 2) / 3) last_third += pairs * layouts[other]->ecces_per_pair();
  }
  return {before, -2, before - last_third - 1, before + 2};
}

int PdcchAckSpan(const Cell& cell) {
  int span = 0;
  for (int subframe = 0; subframe < kSubframesPerFrame; ++subframe) {
    if (DownlinkSymbols(cell, subframe) == 0) continue;
    const int cces = CceCount(cell, subframe, AllowedCfis(cell, subframe).max);
    if (cces > 0) span = std::max(span, PucchAckOffset(cell, subframe, cces - 1) + 1);
  }
  return span;
}

int EpdcchAckSpan(const Cell& cell, int pairs) {
  const PairLayouts layouts = PairLayoutsOf(cell);
  int span = 0;
  for (int subframe = 0; subframe < kSubframesPerFrame; ++subframe) {
    if (layouts[subframe])
      span = std::max(
          span, EpdcchAckOffsetsOf(cell, layouts, subframe, pairs)[0] + pairs * layouts[subframe]->ecces_per_pair());
  }
  return span;
}

}  // namespace tactus
