#pragma once

#include <array>
#include <optional>

#include "scheduler/mac/dci_selector.h"
#include "scheduler/mac/downlink_harq.h"
#include "scheduler/mac/rbg_allocator.h"

namespace tactus {

// The unicast downlink. Gather lists the scheduling candidates, and Assign gives PRBs and transport blocks to those
// that got a DCI.
class Downlink {
 public:
  Downlink(MacContext& context, DciSelector& selector, const SchedulerSettings& settings);

  DownlinkHarq& harq() { return harq_; }
  // Call this after anything that may have given the UE something to send.
  void Wake(MacUe& ue) { active_.Add(ue); }
  int active_ues() const { return active_.size(); }
  void StopSps(MacUe& ue) { sps_.Stop(ue); }

  // The PRBs of the subframe's SPS occasions.
  PrbMask SpsPrbsIn(Tti tti) const;
  void Gather(Tti tti, const PrbMask& sps_prbs, CandidateList& list);
  void Assign(const CandidateList& list, PdschMap& map, SubframePlan& plan);

 private:
  // One transmission of a HARQ process.
  struct Transmission {
    PdschAllocation allocation = {};
    std::array<int, 2> mcs = {};
    int cfi = 1;  // The CFI that gives the PDSCH's first symbol.
  };

  // The transport blocks that an allocation would carry.
  struct NewBlocks {
    std::array<McsChoice, 2> choices = {};
    bool hold_all = false;  // Whether they hold all of the candidate's bytes.
  };

  // downlink_candidates.cc
  bool Consider(MacUe& ue, CandidateList& list);
  bool ConsiderUnconnected(MacUe& ue, const std::optional<int>& again, CandidateList& list);
  SchedulingCandidate DataCandidate(MacUe& ue) const;
  SchedulingCandidate CcchCandidate(MacUe& ue) const;
  bool AddRetransmissionCandidate(MacUe& ue, int id, CandidateList& list);
  bool MakeRoomFor(const MacUe& ue, DownlinkProcess& process, DciFormat format);
  static int BlocksOf(const MacUe& ue, DciFormat format);
  DciFormat ModeFormatOf(const MacUe& ue) const;

  // downlink.cc
  NewBlocks ChooseBlocks(const SchedulingCandidate& candidate, const PdschAllocation& allocation, float cqi,
                         const PdschMap& map) const;
  void SendInRbgs(RbgAllocator::Share share, PdschMap& map, SubframePlan& plan);
  void SendCcch(const SchedulingCandidate& candidate, PdschMap& map, SubframePlan& plan);
  void SendNewData(const SchedulingCandidate& candidate, const PdschAllocation& allocation,
                   const std::array<McsChoice, 2>& choices, PdschMap& map, SubframePlan& plan);
  void SendCompact(const SchedulingCandidate& candidate, PdschMap& map, SubframePlan& plan);
  void Retransmit(const SchedulingCandidate& candidate, PdschMap& map, SubframePlan& plan);
  bool FindRetransmissionPrbs(const MacUe& ue, const DownlinkProcess& process, DciFormat format, const PdschMap& map,
                              Transmission& again) const;
  bool FindInRbgs(const MacUe& ue, const DownlinkProcess& process, const PdschMap& map, Transmission& again) const;
  bool FindInRun(const MacUe& ue, const DownlinkProcess& process, const PdschMap& map, Transmission& again) const;
  ControlElements TakeOwnElements(MacUe& ue, const SchedulingCandidate& candidate);
  void Fill(MacUe& ue, const McsChoice& choice, bool semi_persistent, TransportBlock& block, int reserved_bytes = 0);
  void SendPdcchOrder(const SchedulingCandidate& candidate, SubframePlan& plan);
  void Transmit(MacUe& ue, int id, const SchedulingCandidate* candidate, const Transmission& transmission,
                PdschMap& map, SubframePlan& plan);
  void SendPdsch(const MacUe& ue, DownlinkProcess& process, const MacEvent& event, const DciFields& fields,
                 SubframePlan& plan);
  int FewestBytesOfBearer() const;
  DciFields FieldsOf(const MacUe& ue, int id, const MacEvent& event, const PdschAllocation& allocation);
  int StartCfiOf(const MacUe& ue, bool follows_epdcch, int cfi) const;
  int StartCfiOf(const SchedulingCandidate& candidate, int cfi) const {
    return StartCfiOf(*candidate.ue, selector_.IsOnEpdcch(candidate), cfi);
  }

  // downlink_sps.cc
  std::optional<SpsGrant> PlanSps(const MacUe& ue, const PrbMask& taken) const;
  bool IsSpsResourceFree(const MacUe& ue) const;
  bool SpsAckMeetsPrach(const MacUe& ue, Tti tti) const;
  int SpsProcessOf(const MacUe& ue) const;
  void Activate(const SchedulingCandidate& candidate, PdschMap& map, SubframePlan& plan);
  void Release(const SchedulingCandidate& candidate, PdschMap& map, SubframePlan& plan);
  void SendSemiPersistent(MacUe& ue, const SchedulingCandidate* activation, PdschMap& map, SubframePlan& plan);

  MacContext& context_;
  DciSelector& selector_;
  SpsTable sps_{Direction::kDownlink};
  DownlinkHarq harq_;
  ActiveList<MacDownlink> active_;
  RbgAllocator rbg_allocator_;
  Tti tti_;
  bool can_acknowledge_ = false;  // Whether the PRACH leaves that subframe's assignments any PUCCH resource.
  int elements_ = 0;              // PDSCH elements in one PRB pair of that subframe, at the smallest CFI.
};

}  // namespace tactus
