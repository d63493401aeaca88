#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <span>
#include <utility>

#include "lte/fixed_vector.h"
#include "scheduler/mac/free_prbs.h"
#include "scheduler/mac/mac_ue.h"

namespace tactus {

inline constexpr int kSpsReleaseMcs = 31;  // TS 36.213 Table 9.2-1A.

// The semi-persistent grants of one direction. Every interval is a whole number of frames, so each grant keeps to one
// subframe number. No other semi-persistent grant may have its PRBs there. Between its occasions they are free for
// dynamic scheduling.
class SpsTable {
 public:
  explicit SpsTable(Direction direction) : direction_(direction) {}

  void Start(MacUe& ue, const SpsGrant& grant) {
    TACTUS_CHECK(!ue.link(direction_).sps.active && !reserved_[grant.start.subframe()].Overlaps(MaskOf(grant.prbs)));
    ue.link(direction_).sps = grant;
    ue.link(direction_).sps.active = true;
    ues_[grant.start.subframe()].push_back(&ue);
    reserved_[grant.start.subframe()] |= MaskOf(grant.prbs);
  }
  void Stop(MacUe& ue) {
    const SpsGrant grant = std::exchange(ue.link(direction_).sps, {});
    if (!grant.active) return;
    auto& ues = ues_[grant.start.subframe()];
    ues.erase(std::ranges::find(ues, &ue));
    reserved_[grant.start.subframe()] &= ~MaskOf(grant.prbs);
  }

  std::span<MacUe* const> UesIn(int subframe) const { return ues_[subframe]; }
  const PrbMask& reserved(int subframe) const { return reserved_[subframe]; }
  // Semi-persistent grants may take half of a subframe's PRBs.
  int RoomIn(const Cell& cell, int subframe) const { return cell.prbs / 2 - reserved_[subframe].count(); }

  bool IsDue(MacUe& ue, Tti tti) const {
    const SpsGrant& grant = ue.link(direction_).sps;
    return grant.active && tti > grant.start && (tti - grant.start) % ue.config.sps.interval == 0;
  }

  // The MCS stays for a whole talk spurt, so it is chosen with a margin, and given up only once it is clearly too high.
  template <typename RoomOf>
  std::optional<Fit> FitGrant(const Cell& cell, const PrbMask& taken, int most_prbs, float cqi, int bytes,
                              int prb_elements, RoomOf room_of) const {
    constexpr int kHighestMcs = 15;             // The field's highest bit must be 0: TS 36.213 Table 9.2-1.
    constexpr float kHighestEfficiency = 2.2F;  // About that of the highest MCS.
    const float efficiency = std::min(EfficiencyOf(cqi - 1), kHighestEfficiency);
    const int estimate = PrbsFor(bytes, efficiency * static_cast<float>(prb_elements));
    PrbRange run = direction_ == Direction::kDownlink ? FindRunSparingRbgs(cell, taken, estimate + 1)
                                                      : FindRun(cell, taken, estimate + 1);
    run.count = std::min({run.count, most_prbs, estimate + 3});
    if (run.count < estimate) return std::nullopt;
    const Fit fit = FitInRun(run, estimate, efficiency, bytes, [&](PrbRange prbs) {
      BlockRoom room = room_of(prbs);
      room.max_mcs = std::min(room.max_mcs, kHighestMcs);
      return room;
    });
    return fit.choice.bytes >= bytes ? std::optional(fit) : std::nullopt;
  }
  static bool HasOutlived(const SpsGrant& grant, const BlockRoom& room, float cqi) {
    return grant.mcs > 0 && static_cast<float>(BitsWithCrcs(room.BytesAt(grant.mcs))) >
                                EfficiencyOf(cqi + 1) * static_cast<float>(room.elements);
  }

 private:
  Direction direction_;
  std::array<InplaceVector<MacUe*, kMaxPrbs / 2>, kSubframesPerFrame> ues_;
  std::array<PrbMask, kSubframesPerFrame> reserved_{};
};

}  // namespace tactus
