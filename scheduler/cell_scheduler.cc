#include "scheduler/cell_scheduler.h"

#include <algorithm>
#include <bitset>
#include <tuple>

#include "lte/frame_structure.h"

namespace tactus {

CellScheduler::CellScheduler(const Cell& cell, const SchedulerSettings& settings)
    : cell_(cell),
      settings_(settings),
      ues_(cell, settings.max_ues),
      dcis_(settings.max_waiting),
      phichs_(settings.max_waiting),
      placements_(settings.max_waiting) {
  ranked_.reserve(settings.max_waiting);
  demands_.reserve(settings.max_waiting);
}

void CellScheduler::Submit(const Request& request, Tti next, DecisionSink sink) {
  if (const auto* dci = std::get_if<DciRequest>(&request.body)) {
    Waiting<AdmittedDci> entry;
    entry.rnti = dci->rnti;
    Enqueue(request, AdmitDci(cell_, settings_, ues_, *dci, entry.message), entry, dcis_, next, sink);
  } else if (const auto* phich = std::get_if<PhichRequest>(&request.body)) {
    Waiting<AdmittedPhich> entry;
    Enqueue(request, AdmitPhich(cell_, *phich, entry.message), entry, phichs_, next, sink);
  } else {
    ApplyUeRequest(request.ticket, std::get<UeRequest>(request.body), next, sink);
  }
}

template <typename Message>
void CellScheduler::Enqueue(const Request& request, Refusal refusal, Waiting<Message>& entry,
                            WaitingList<Message>& list, Tti next, DecisionSink sink) {
  entry.ticket = request.ticket;
  entry.priority = request.priority;
  if (!refusal) refusal = AdmitTiming(request.timing, next, entry.window);
  if (!refusal && list.full()) refusal = {Reason::kQueueFull};
  if (!refusal) return list.Add(entry);
  Decision decision = BeginDecision(entry, next);
  decision.refusal = refusal;
  if (OutcomeOf(refusal.reason) == Outcome::kInvalid) decision.asked_level = 0;
  sink(decision);
}

void CellScheduler::ApplyUeRequest(const Ticket& ticket, const UeRequest& request, Tti next, DecisionSink sink) {
  const Rnti rnti = request.ue.rnti;
  const auto addressing = [&] {
    const UeConfig* ue = ues_.Find(rnti);
    return ue != nullptr ? std::tuple(ue->options, ue->sps_rnti) : std::tuple(DciOptions{}, Rnti{});
  };
  const auto before = addressing();
  const Refusal refusal = ues_.Apply(request);
  // Waiting DCIs were packed for the old configuration, and the UE would no longer find them.
  if (!refusal && (request.action == UeRequest::Action::kRemove || addressing() != before)) {
    dcis_.Sweep(next, sink, [&](const Waiting<AdmittedDci>& dci) {
      const CceDemand& demand = dci.message.demand;
      return demand.space == SearchSpace::kUeSpecific && demand.search_rnti == rnti ? Reason::kUeChanged
                                                                                    : Reason::kNone;
    });
  }
  sink({.ticket = ticket, .refusal = refusal, .rnti = rnti, .tti = next});
}

int CellScheduler::Plan(Tti tti, SubframePlan& plan, DecisionSink sink) {
  plan.tti = tti;
  plan.cfi = 0;
  plan.pdcch.clear();
  plan.phich.clear();
  int refused = 0;
  if (KindOfSubframe(cell_, tti.subframe()) != SubframeKind::kUplink) {
    refused = PlanDcis(plan, sink);
    PlanPhichs(plan, sink);
  }
  const auto if_window_ends = [tti](const auto& entry) {
    if (entry.window.latest > tti) return Reason::kNone;
    return entry.window.latest == tti ? entry.last_refusal : Reason::kSubframeSkipped;
  };
  dcis_.Sweep(tti, sink, if_window_ends);
  phichs_.Sweep(tti, sink, if_window_ends);
  return refused;
}

void CellScheduler::Cancel(std::optional<int> client, Reason reason, Tti next, DecisionSink sink) {
  const auto if_theirs = [&](const auto& entry) {
    return !client || entry.ticket.client == client ? reason : Reason::kNone;
  };
  dcis_.Sweep(next, sink, if_theirs);
  phichs_.Sweep(next, sink, if_theirs);
}

// Broadcast first, then by priority, then by arrival.
void CellScheduler::RankDcis(Tti tti) {
  ranked_.clear();
  for (Waiting<AdmittedDci>& dci : dcis_) {
    if (dci.CanGoIn(tti)) ranked_.push_back(&dci);
  }
  std::ranges::sort(ranked_, {}, [](const Waiting<AdmittedDci>* dci) {
    return std::tuple(!dci->message.broadcast, -dci->priority, dci);
  });
  demands_.clear();
  for (const Waiting<AdmittedDci>* dci : ranked_) demands_.push_back(dci->message.demand);
}

int CellScheduler::PlanDcis(SubframePlan& plan, DecisionSink sink) {
  const int subframe = plan.tti.subframe();
  RankDcis(plan.tti);
  const CfiRange allowed = AllowedCfis(cell_, subframe);
  const int max_cfi = std::clamp(settings_.cfi.max, allowed.min, allowed.max);
  int refused = 0;
  for (plan.cfi = std::clamp(settings_.cfi.min, allowed.min, allowed.max);; ++plan.cfi) {
    refused = PlaceFirstFit(demands_, subframe, CceCount(cell_, subframe, plan.cfi), placements_);
    if (refused == 0 || plan.cfi == max_cfi) break;
  }

  for (size_t i = 0; i < ranked_.size(); ++i) {
    ranked_[i]->last_refusal = placements_[i].refused;
    if (placements_[i].refused != Reason::kNone) continue;
    const AdmittedDci& dci = ranked_[i]->message;
    const int cce = placements_[i].cce;
    plan.pdcch.push_back({dci.payload, dci.crc_mask, dci.demand.level, cce, dci.power_db, dci.format});
    Decision decision = dcis_.Grant(*ranked_[i], plan);
    decision.pdcch = {dci.payload, dci.demand.level, cce, dci.demand.space};
    if (dci.acknowledged) decision.pdcch.pucch_resource = settings_.n1_pucch + PucchAckOffset(cell_, subframe, cce);
    sink(decision);
  }
  return refused;
}

void CellScheduler::PlanPhichs(SubframePlan& plan, DecisionSink sink) {
  std::bitset<kMaxPhichs> taken;
  for (Waiting<AdmittedPhich>& phich : phichs_) {
    if (!phich.CanGoIn(plan.tti)) continue;
    const PhichMessage& message = phich.message.message;
    const int index = message.resource.group * PhichSequences(cell_) + message.resource.sequence;
    phich.last_refusal = Reason::kPhichTaken;
    if (taken[index]) continue;
    taken[index] = true;
    plan.phich.push_back(message);
    sink(phichs_.Grant(phich, plan));
  }
}

}  // namespace tactus
