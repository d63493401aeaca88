#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

#include "lte/fixed_vector.h"
#include "scheduler/control_planner.h"
#include "scheduler/mac/mac_event.h"
#include "scheduler/mac/mac_pdus.h"
#include "scheduler/mac/mac_ue_table.h"

namespace tactus {

// A set of subframes, which forgets each one after 128 more have passed.
class RecentSubframes {
 public:
  void Add(Tti tti) { ttis_[tti.count() % ttis_.size()] = tti; }
  bool Has(Tti tti) const { return ttis_[tti.count() % ttis_.size()] == tti; }

 private:
  std::array<Tti, 128> ttis_;  // No HARQ feedback is awaited for so long.
};

// The UEs that are to acknowledge a PDSCH in each of the coming subframes. A UE may be listed several times.
class AcksDue {
 public:
  explicit AcksDue(size_t most_in_a_subframe) {
    for (Subframe& subframe : subframes_) subframe.ues = FixedVector<Rnti>(most_in_a_subframe);
  }

  // A UE beyond the limit is not listened for, and its block times out.
  void Add(Tti tti, Rnti rnti) {
    Subframe& subframe = subframes_[tti.count() % subframes_.size()];
    if (std::exchange(subframe.tti, tti) != tti) subframe.ues.clear();
    if (!subframe.ues.full()) subframe.ues.push_back(rnti);
  }
  std::span<const Rnti> In(Tti tti) const {
    const Subframe& subframe = subframes_[tti.count() % subframes_.size()];
    return subframe.tti == tti ? std::span<const Rnti>(subframe.ues) : std::span<const Rnti>();
  }

 private:
  struct Subframe {
    Tti tti;
    FixedVector<Rnti> ues;
  };

  std::array<Subframe, 20> subframes_;  // No acknowledgement comes so long after its PDSCH.
};

inline PrbMask MaskOfSets(std::span<const EpdcchSet> sets) {
  PrbMask prbs;
  for (const int prb : PrbsOfSets(sets)) prbs |= PrbMask::Bit(prb);
  return prbs;
}

// What the parts of the MAC share.
struct MacContext {
  // One subframe makes fewer events than this, even if every HARQ process in it is dropped and started anew.
  static constexpr size_t kMaxEvents = 1024;

  MacContext(const Cell& of_cell, const SchedulerSettings& scheduler, UeTable& added_ues,
             const LinkAdaptation& dci_link, ControlPlanner& planner)
      : cell(of_cell),
        settings(scheduler.mac),
        paging(scheduler.paging),
        data(scheduler.data),
        uplink(scheduler.uplink),
        pdsch(of_cell),
        epdcch_prbs(MaskOfSets(scheduler.epdcch_sets)),
        added(added_ues),
        link(dci_link),
        control(planner),
        ues(scheduler.max_ues),
        events(kMaxEvents),
        blocked(kMaxEvents),
        waits(kMaxEvents),
        pdus(scheduler.data),
        acks_due(scheduler.uplink.enabled ? kMaxEvents / 2 : 0) {}

  MacCounts& counts(Direction direction) { return counts_by_direction[static_cast<int>(direction)]; }
  // The PDSCH or PUSCH subframes that a loss in the daemon has disturbed. Feedback on them says nothing of the UE's
  // channel, so it moves no outer loop.
  RecentSubframes& disturbed(Direction direction) { return disturbed_by_direction[static_cast<int>(direction)]; }

  // The proportional fair (PF) metric, or the wait under round robin. Best-effort UEs with higher values go first.
  float SchedulingMetric(const MacLink& ue, float bits_per_prb, Tti tti) const {
    constexpr int kLongestWait = 1 << 20;  // A float holds every whole number up to here.
    return settings.policy == MacSettings::Policy::kRoundRobin
               ? static_cast<float>(std::min<int64_t>(tti - ue.last_served, kLongestWait))
               : bits_per_prb / ue.mean_bytes;
  }

  // Drives the outer loop of the UE's aggregation level: DTX means that the UE missed its DCI. A miss at the highest
  // level is ignored. It could not raise the level, and would only keep it high long after the channel had recovered.
  void NoteDciResult(MacUe& ue, Direction direction, bool detected) {
    if (!detected && ue.link(direction).at_highest_level) return;
    float& correction_db = added.Find(ue.rnti())->sinr_correction_db;
    correction_db = link.Correct(correction_db, detected ? Feedback::Result::kAck : Feedback::Result::kDtx);
  }

  Cell cell;
  MacSettings settings;
  PagingRate paging;
  DataSettings data;
  UplinkSettings uplink;
  MacCell started;  // As the client started the MAC, with the defaults filled in.
  PdschElements pdsch;
  PrbMask epdcch_prbs;  // The PRBs of all EPDCCH sets.
  // By subframe number: the PRBs that system information needs, which no semi-persistent assignment may take.
  std::array<PrbMask, kSubframesPerFrame> si_prbs{};
  UeTable& added;  // Every UE that a client has added, whether the MAC serves it or not.
  const LinkAdaptation& link;
  ControlPlanner& control;

  MacUeTable ues;                     // The UEs that the MAC serves.
  FixedVector<MacEvent> events;       // Those that the client has not been given yet.
  FixedVector<DciPlacement> blocked;  // The DCIs of this subframe that found no place.
  FixedVector<int> waits;             // For each DCI of this subframe, how many subframes its UE had waited.
  MacPdus pdus;
  AcksDue acks_due;
  std::array<MacCounts, 2> counts_by_direction{};
  ConnectionCounts connection_counts;
  std::array<RecentSubframes, 2> disturbed_by_direction;
};

}  // namespace tactus
