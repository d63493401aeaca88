#pragma once

#include <optional>
#include <vector>

#include "lte/subframe_plan.h"
#include "scheduler/decision.h"
#include "scheduler/request.h"
#include "scheduler/scheduler_settings.h"
#include "scheduler/ue_table.h"
#include "scheduler/waiting_list.h"

namespace tactus {

// One cell's control-channel scheduler: requests in; plans and decisions out. It reads no clock and allocates only
// when constructed. Every submitted request gets exactly one decision, through the sink of this or a later call.
class CellScheduler {
 public:
  CellScheduler(const Cell& cell, const SchedulerSettings& settings);

  // `next` is the subframe that the next call of Plan will be for.
  void Submit(const Request& request, Tti next, DecisionSink sink);

  // Subframes must come in rising order, but may be skipped. Returns how many DCIs were tried and refused.
  int Plan(Tti tti, SubframePlan& plan, DecisionSink sink);

  // Refuses the waiting requests of one client, or of all.
  void Cancel(std::optional<int> client, Reason reason, Tti next, DecisionSink sink);

  int waiting() const { return dcis_.size() + phichs_.size(); }
  int ues() const { return ues_.size(); }

 private:
  template <typename Message>
  void Enqueue(const Request& request, Refusal refusal, Waiting<Message>& entry, WaitingList<Message>& list, Tti next,
               DecisionSink sink);
  void ApplyUeRequest(const Ticket& ticket, const UeRequest& request, Tti next, DecisionSink sink);
  void RankDcis(Tti tti);
  int PlanDcis(SubframePlan& plan, DecisionSink sink);
  void PlanPhichs(SubframePlan& plan, DecisionSink sink);

  Cell cell_;
  SchedulerSettings settings_;
  UeTable ues_;
  WaitingList<AdmittedDci> dcis_;
  WaitingList<AdmittedPhich> phichs_;

  // Scratch for one subframe, in order of precedence.
  std::vector<Waiting<AdmittedDci>*> ranked_;
  std::vector<CceDemand> demands_;
  std::vector<Placement> placements_;
};

}  // namespace tactus
