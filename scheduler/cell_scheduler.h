#pragma once

#include <bitset>
#include <optional>

#include "lte/fixed_vector.h"
#include "lte/subframe_plan.h"
#include "scheduler/control_planner.h"
#include "scheduler/data/client_pdschs.h"
#include "scheduler/decision.h"
#include "scheduler/grant_log.h"
#include "scheduler/mac/mac.h"
#include "scheduler/request.h"
#include "scheduler/scheduler_settings.h"
#include "scheduler/ue/link_adaptation.h"
#include "scheduler/ue/refusal_history.h"
#include "scheduler/ue/rnti_allocator.h"
#include "scheduler/ue/ue_table.h"
#include "scheduler/waiting_list.h"

namespace tactus {

// A journal has this number, so that a replay knows whether to expect the same decisions. Raise it with the first
// change after a release that makes the scheduler decide otherwise.
inline constexpr int kSchedulerRevision = 3;

// One cell's scheduler: requests in; plans and decisions out. It reads no clock and allocates only
// when constructed. Every submitted request gets exactly one decision, through the sink of this or a later call.
class CellScheduler {
 public:
  CellScheduler(const Cell& cell, const SchedulerSettings& settings);
  CellScheduler(const CellScheduler&) = delete;
  CellScheduler& operator=(const CellScheduler&) = delete;

  // A hint that a DCI for this RNTI is about to be submitted.
  void Prefetch(Rnti rnti) const {
    ues_.Prefetch(rnti);
    refusals_.Prefetch(rnti);
  }

  // `next` is the subframe that the next call of Plan will be for.
  void Submit(const Request& request, Tti next, DecisionSink sink);

  // Subframes must come in rising order, but may be skipped.
  // It sheds the work that does not fit the limit. The MAC's blocks get their bytes later: see MacPdus.
  Allocation Plan(Tti tti, SubframePlan& plan, DecisionSink answer, WorkLimit limit = {});
  // What the last call of Plan spent and shed.
  const WorkMeter& last_work() const { return control_.work(); }
  // About what the next call would need for the requests that are waiting, and for the MAC, without any search.
  int WorkForWaiting() const { return work::kSubframe + waiting() * work::kWaiting + due_dcis_ * work::kClientDci; }
  int WorkForMac() const { return mac_.WorkNeeded(); }

  // These symbols of a subframe that was planned did not go out. The MAC repeats what was in them, and no UE's channel
  // is blamed. `tell` gets an event for each grant of a client that has subscribed.
  using NotSentSink = absl::FunctionRef<void(int client, const MacEvent& event)>;
  void NoteLoss(Tti tti, SymbolMask lost, Tti next, NotSentSink tell);

  // From the next subframe on. Requests that are waiting keep the levels that they were given.
  void SetPolicy(const SchedulerPolicy& policy);
  // Refuses the waiting requests of one client, or of all.
  void Cancel(std::optional<int> client, Reason reason, Tti next, DecisionSink answer);

  int waiting() const { return dcis_.size() + phichs_.size() + rnti_allocator_.waiting() + mac_.waiting(); }
  Mac& mac() { return mac_; }
  int stored_bytes() const { return pdschs_.used_bytes() + mac_.pdus().used_bytes(); }
  int ues() const { return ues_.size(); }

 private:
  // Each returns the decision, unless the request is left waiting.
  std::optional<Decision> Accept(const Request& request, const DciRequest& dci, Tti next);
  std::optional<Decision> Accept(const Request& request, const PhichRequest& phich, Tti next);
  std::optional<Decision> Accept(const Request& request, const UeRequest& change, Tti next);
  std::optional<Decision> Accept(const Request& request, const Feedback& feedback, Tti next);
  std::optional<Decision> Accept(const Request& request, const RntiRequest& ask, Tti next);
  std::optional<Decision> Accept(const Request& request, const Subscription& subscription, Tti next);
  std::optional<Decision> Accept(const Request& request, const MacRequest& report, Tti next) {
    return mac_.Submit(request.ticket, report, request.data, next);
  }

  // Wraps a sink for the decisions of requests that have waited, so that they leave their client's count.
  auto Counting(DecisionSink answer) {
    return [this, answer](const Decision& decision) {
      TACTUS_CHECK(waiting_by_client_[decision.ticket.client] > 0);
      --waiting_by_client_[decision.ticket.client];
      answer(decision);
    };
  }
  // Refuses the waiting DCIs for which `reason_for` has a reason, and lets go of their blocks.
  template <typename ReasonFor>
  void SweepDcis(Tti tti, DecisionSink sink, ReasonFor reason_for) {
    dcis_.Sweep(tti, sink, [&](const Waiting<AdmittedDci>& dci) {
      const Reason reason = reason_for(dci);
      if (reason != Reason::kNone) pdschs_.Discard(dci.message);
      return reason;
    });
  }
  bool SendPdsch(const AdmittedDci& dci, int index, SubframePlan& plan);
  void RankDcis(Tti tti);
  int ShareAmongClients(Tti tti, bool with_mac);
  void ShedDcis(bool with_mac);
  void NoteLostDci(const LoggedGrant& grant, Tti tti, Damage damage, Tti next);
  void LogMacDcis(const SubframePlan& plan, size_t first_pdcch, size_t first_epdcch);
  void Log(const Ticket& ticket, Channel channel, Rnti rnti = {}, DciFormat format = {}, bool has_pdsch = false);
  Allocation PlanDcis(SubframePlan& plan, DecisionSink sink);
  void PlanPhichs(SubframePlan& plan, DecisionSink sink);

  Cell cell_;
  SchedulerSettings settings_;
  LinkAdaptation link_;
  UeTable ues_;

  RntiAllocator rnti_allocator_;
  RefusalHistory refusals_;
  ControlPlanner control_;
  UeRoster roster_;
  Mac mac_;
  ClientPdschs pdschs_;
  WaitingList<AdmittedDci> dcis_;
  WaitingList<AdmittedPhich> phichs_;

  // One subframe's DCIs, in order of precedence. Each is a ranking entry: see the .cc file.
  FixedVector<uint64_t> ranking_;
  FixedVector<uint64_t> past_share_;  // Those beyond their client's share of the CCEs.
  std::array<int, kMaxClients> waiting_by_client_{};
  int due_dcis_ = 0;  // About how many of the waiting DCIs the next subframe will try.
  GrantLog grant_log_;
  std::bitset<kMaxClients> wants_not_sent_;  // The clients that have subscribed to that event.
};

}  // namespace tactus
