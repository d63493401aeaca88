#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <span>

#include "lte/fixed_vector.h"
#include "lte/uplink_report.h"
#include "scheduler/grant_log.h"
#include "scheduler/mac/broadcast.h"
#include "scheduler/mac/downlink.h"
#include "scheduler/mac/random_access.h"
#include "scheduler/mac/uplink_planner.h"

namespace tactus {

// The MAC scheduler: from a client's reports to complete downlink assignments and uplink grants. It does nothing until
// a client has sent it a MacCell, and it allocates memory only when it is constructed. docs/mac.md describes its
// policy.
//
// Each subframe is planned in three steps. Gather lists the scheduling candidates of each direction. Place finds DCIs
// for as many as are needed. Assign then gives PRBs and an MCS to the candidates that have a DCI.
class Mac {
 public:
  Mac(const Cell& cell, const SchedulerSettings& settings, const UeRoster& roster, const LinkAdaptation& link,
      ControlPlanner& control);

  void SetPolicy(const MacSettings& settings) {
    context_.settings = settings;
    broadcast_.FollowPolicy();
  }

  // The client that started the MAC, and gets its events.
  std::optional<int> client() const { return client_; }
  int waiting() const { return broadcast_.waiting(); }
  const std::array<MacCounts, 2>& counts() const { return context_.counts_by_direction; }
  // These two describe the last subframe: how many subframes each UE that got a DCI had waited for it, and which DCIs
  // found no place.
  std::span<const int> waits() const { return context_.waits; }
  std::span<const DciPlacement> blocked() const { return context_.blocked; }
  // The caller removes the events that it has passed on. While any are left, the MAC plans nothing.
  FixedVector<MacEvent>& events() { return context_.events; }

  bool carries_data() const { return context_.started.with_data; }
  bool receives() const { return running_ && context_.started.with_uplink; }
  const ConnectionCounts& connection_counts() const { return context_.connection_counts; }
  // The bytes of an event that has not been removed yet.
  std::span<const uint8_t> DataOf(const MacEvent& event) const {
    return std::span(received_).subspan(event.data_offset, event.data_bytes);
  }
  MacPdus& pdus() { return context_.pdus; }
  const MacPdus& pdus() const { return context_.pdus; }

  // Returns the decision, unless the request is left waiting.
  std::optional<Decision> Submit(const Ticket& ticket, const MacRequest& request, std::span<const uint8_t> data,
                                 Tti next);
  // For a MAC that receives. PlanUplink may be called once subframe `tti` less UplinkPlanner::kAhead has been planned,
  // and changes no decision. Receive takes the reports on that plan, with the bytes of an SDU in `data`.
  void PlanUplink(Tti tti, UplinkPlan& plan) { uplink_planner_.Plan(tti, plan); }
  void Receive(const UplinkReport& report, std::span<const uint8_t> data, Tti next);
  // Runs the timers of some UEs. Call it after each subframe has been planned.
  void WatchUes(Tti tti);

  // Whether a UE may be changed to this, given what the MAC has been told of it.
  [[nodiscard]] Refusal Check(const UeConfig& after);
  // Call this after the UE has been changed or removed. `before` is its former configuration.
  void Follow(const UeConfig& before);
  void Cancel(std::optional<int> client, Reason reason, Tti next, DecisionSink sink);

  // NoteLoss says that part of subframe `tti` was not sent, with this damage to its PDCCH. NoteLostDci is then called
  // for each of the MAC's own DCIs that was damaged.
  void NoteLoss(Tti tti, Damage damage, Tti next);
  void NoteLostDci(Tti tti, Rnti rnti, DciFormat format, Damage damage);

  // About how many units of work (see work_meter.h) the next subframe needs, without any search for CCEs.
  int WorkNeeded() const;

  void BeginSubframe() {
    context_.blocked.clear();
    context_.waits.clear();
  }
  bool is_ready() const { return running_ && context_.events.empty(); }
  // If the MAC is ready, call Gather, Place and Assign in turn. The caller adds a client's own DCIs to the control
  // planner after Gather, and puts them in the plan before Assign.
  void Gather(SubframePlan& plan);
  bool has_candidates() const {
    return std::ranges::any_of(lists_, [](const CandidateList& list) { return !list.candidates.empty(); });
  }
  // The PRBs of the SPS occasions in the subframe that was last gathered.
  const PrbMask& sps_prbs() const { return sps_prbs_; }
  Allocation Place() { return selector_.Place(lists_); }
  void Assign(const PrbMask& epdcch_prbs, SubframePlan& plan);
  // Answers the pages and preambles that are done with. Call it in every subframe, uplink ones too.
  void Decide(Tti tti, DecisionSink sink) { broadcast_.Decide(tti, sink); }

 private:
  // mac_reports.cc
  Refusal SetUp(const MacUeConfig& request, Tti next);
  Refusal Apply(MacUe& ue, const DownlinkBuffer& report, Tti next);
  Refusal Apply(MacUe& ue, const SchedulingRequest& report, Tti next);
  Refusal Apply(MacUe& ue, const BufferStatus& report, Tti next);
  Refusal Apply(MacUe& ue, const CqiReport& report, Tti next);
  Refusal Apply(MacUe& ue, const UplinkMeasurement& report, Tti next);
  Refusal Apply(MacUe& ue, const HarqFeedback& report, Tti next);

  // mac_received.cc
  void Receive(const PreambleReport& report, Tti tti, Tti next);
  void Receive(const UciReport& report, Tti tti, Tti next);
  void Receive(const PuschReport& report, Tti tti, Tti next);
  void Receive(const SduReport& report, std::span<const uint8_t> data, Tti tti);
  void ApplyAcks(MacUe& ue, const UciReport& report, Tti tti, Tti next);
  void ApplyCsi(MacUe& ue, const UciReport& report, Tti next);
  void ApplyControlElements(MacUe& ue, const PuschReport& report, const UplinkBlock& block, Tti next);

  // mac_connections.cc
  Refusal Apply(MacUe& ue, const UeConnection& request, Tti next);
  MacUe* TakeMsg3(const PuschReport& report, Tti tti, Tti next);
  MacUe* AddNewUe(const RandomAccess::Attempt& attempt, Tti tti, Tti next);
  void NoteReturn(MacUe& ue, const RandomAccess::Attempt& attempt, Tti tti);
  void Watch(MacUe& ue, Tti tti);
  void ReleaseResources(MacUe& ue);
  void LoseSync(MacUe& ue, Tti tti);
  void Lose(MacUe& ue, Tti tti);

  // `next` may be changed to the subframe that the decision is to name.
  template <typename Report>
  std::optional<Refusal> Take(const Ticket& ticket, const Report& report, std::span<const uint8_t> data, Tti& next);
  Refusal TakeRlcPdus(const Ticket& ticket, const RlcPdus& request, std::span<const uint8_t> data);
  bool HasCqiResource(const UeConfig& ue) const;
  void Dismiss(MacUe& ue, bool leaves_cell);
  Refusal Start(int client, const MacCell& settings);
  Refusal CheckMayGiveData(const Ticket& ticket) const;
  void EndSps(MacUe& ue);
  void Remove(MacUe& ue);
  PrbMask KeepClearOfClientsDcis(const SubframePlan& plan);

  const UeRoster& roster_;
  MacContext context_;
  DciSelector selector_;
  Downlink downlink_;
  Uplink uplink_;
  Broadcast broadcast_;
  UplinkPlanner uplink_planner_;
  RandomAccess random_access_;
  CandidateLists lists_;
  PrbMask sps_prbs_;
  std::optional<int> client_;
  bool running_ = false;

  FixedVector<uint8_t> received_;  // The RLC PDUs of the events.
  // The SDUs that are still to come of the last good block, and the UE that they are for.
  Rnti sdus_from_{};
  int sdus_left_ = 0;
  size_t next_watched_ = 0;  // An index in the table of UEs.
};

}  // namespace tactus
