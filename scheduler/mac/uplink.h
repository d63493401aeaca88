#pragma once

#include <optional>

#include "scheduler/mac/dci_selector.h"
#include "scheduler/mac/uplink_harq.h"

namespace tactus {

// The uplink. Gather lists the scheduling candidates, and Assign gives PRBs and transport blocks to those that got a
// DCI.
class Uplink {
 public:
  Uplink(MacContext& context, DciSelector& selector, int max_ues);

  UplinkHarq& harq() { return harq_; }
  // Call this after anything that may have given the UE something to send.
  void Wake(MacUe& ue) { active_.Add(ue); }
  int active_ues() const { return active_.size(); }
  void StopSps(MacUe& ue) { sps_.Stop(ue); }

  void Clear();
  // Reserves the PRBs and the PHICH of a grant that a client has composed itself.
  void TakeForClient(Tti tti, const DciFields& fields, const PrbMask& prbs);

  // Each is called once for every PUSCH subframe that subframe `tti` can grant.
  void Gather(Tti tti, const PuschTiming& timing, CandidateList& list, SubframePlan& plan);
  void Assign(Tti tti, const PuschTiming& timing, const CandidateList& list, SubframePlan& plan);

  // The UE never had its grant for this subframe. If that was for a new block, its bytes are granted again at once.
  void TakeBackGrant(MacUe& ue, Tti pusch);
  // If the UE's DCI of this subframe was a release, it is sent again. A second one does no harm.
  void RepeatRelease(MacUe& ue, Tti tti);

  // What a Msg3 can hold beside the PUCCH.
  int MostMsg3Bytes() const;
  // Grants a Msg3 for a RAR in `tti`. Returns whether there was room. If so, its event is the last of the MAC's events.
  bool GrantMsg3(Tti tti, const Preamble& preamble);

 private:
  static constexpr int kReportBytes = 4;  // Room for a long buffer status report.
  static constexpr int kMostMsg3Prbs = 3;

  bool Consider(MacUe& ue, CandidateList& list);
  SchedulingCandidate DataCandidate(MacUe& ue) const;
  int UciBitsOf(const MacUe& ue) const;
  BlockRoom RoomOf(const MacUe* ue, PrbRange prbs) const;
  void GrantNewData(const SchedulingCandidate& candidate, int most_prbs, int most_with_scrap, SubframePlan& plan);
  void Start(MacUe& ue, UplinkBlock block, bool by_dci);
  void Regrant(MacUe& ue, const UplinkBlock& block);
  McsChoice ChooseMsg3Mcs(int prbs, int bytes) const;
  std::optional<Fit> FitMsg3(Tti pusch, int bytes);
  void Send(const SchedulingCandidate& candidate, DciFields fields, SubframePlan& plan);

  // uplink_sps.cc
  PrbMask ClosedToSpsIn(Tti pusch);
  bool HasSpsPhich(Tti pusch, int first_prb) const;
  std::optional<SpsGrant> PlanSps(const MacUe& ue);
  void Activate(const SchedulingCandidate& candidate, SubframePlan& plan);
  void SendSemiPersistent(MacUe& ue, bool activates);

  MacContext& context_;
  DciSelector& selector_;

  PuschMap map_;
  SpsTable sps_{Direction::kUplink};
  UplinkHarq harq_;
  ActiveList<MacUplink> active_;
  Tti tti_;    // The subframe of the DCIs that are being planned.
  Tti pusch_;  // The subframe that they grant.
  int ul_index_ = 0;
  Tti last_assigned_;  // The latest PUSCH subframe whose PRBs have been handed out.
};

}  // namespace tactus
