#include "scheduler/cell_scheduler.h"

#include <algorithm>
#include <array>
#include <bitset>
#include <span>

#include "lte/frame_structure.h"

namespace tactus {
namespace {

// Kept beyond max_waiting, so that no flood of unicast requests can shut out paging.
constexpr int kPlacesForBroadcast = 64;

// A ranking entry is one number, so that sorting is quick. From the top bit down it has the DCI's rank, how long it has
// waited, its UE's claim by RefusalHistory, and its index in the waiting list. The index is inverted, so that of two
// equal DCIs the older goes first.
constexpr int kIndexBits = 17;
constexpr int kWaitBits = 14;
constexpr int kRankShift = kIndexBits + RefusalHistory::kClaimBits + kWaitBits;
constexpr int kBroadcastRank = 1 << 14;
static_assert(kHorizon + UINT8_MAX < kBroadcastRank && kHorizon < 1 << kWaitBits);

Decision QueueFull(const Request& request, Tti next) {
  Decision decision{.ticket = request.ticket, .refusal = {Reason::kQueueFull}, .tti = next};
  if (const auto* dci = std::get_if<DciRequest>(&request.body)) {
    decision.channel = Channel::kPdcch;
    decision.rnti = dci->rnti;
  }
  if (std::holds_alternative<PhichRequest>(request.body)) decision.channel = Channel::kPhich;
  return decision;
}

bool MayWait(const Request& request) {
  if (const auto* report = std::get_if<MacRequest>(&request.body))
    return std::holds_alternative<Page>(*report) || std::holds_alternative<Preamble>(*report);
  return std::holds_alternative<DciRequest>(request.body) || std::holds_alternative<PhichRequest>(request.body) ||
         std::holds_alternative<RntiRequest>(request.body);
}

size_t IndexIn(uint64_t entry) { return ~entry & ((1 << kIndexBits) - 1); }

template <typename Message>
std::optional<Decision> Enqueue(const Request& request, Waiting<Message>& entry, int limit, WaitingList<Message>& list,
                                Tti next) {
  entry.ticket = request.ticket;
  entry.priority = request.priority;
  Refusal refusal = AdmitTiming(request.timing, next, entry.window);
  if (!refusal && list.size() >= limit) refusal = {Reason::kQueueFull};
  if (!refusal) {
    list.Add(entry);
    return std::nullopt;
  }
  Decision decision = BeginDecision(entry, next);
  decision.refusal = refusal;
  return decision;
}

}  // namespace

CellScheduler::CellScheduler(const Cell& cell, const SchedulerSettings& settings)
    : cell_(cell),
      settings_(settings),
      link_(cell, settings),
      ues_(cell, settings),
      rnti_allocator_(cell, settings.allocator.cfi.max),
      control_(cell, settings, settings.max_waiting + kPlacesForBroadcast + DciSelector::kMaxDemands),
      roster_{ues_, control_.pucch(), rnti_allocator_.advisor()},
      mac_(cell, settings_, roster_, link_, control_),
      pdschs_(cell, settings),
      dcis_(settings.max_waiting + kPlacesForBroadcast),
      phichs_(settings.max_waiting),
      ranking_(settings.max_waiting + kPlacesForBroadcast),
      past_share_(settings.max_waiting + kPlacesForBroadcast),
      grant_log_(cell) {}

void CellScheduler::SetPolicy(const SchedulerPolicy& policy) {
  settings_.ageing_subframes = policy.ageing_subframes;
  link_ = LinkAdaptation(cell_, policy);
  control_.SetPolicy(policy.allocator);
  mac_.SetPolicy(policy.mac);
}

void CellScheduler::Submit(const Request& request, Tti next, DecisionSink sink) {
  int& waiting = waiting_by_client_[request.ticket.client];
  if (waiting >= settings_.max_waiting_of_mac_client && request.ticket.client == mac_.client() && MayWait(request)) {
    return sink(QueueFull(request, next));
  }
  const std::optional<Decision> decision =
      std::visit([&](const auto& body) { return Accept(request, body, next); }, request.body);
  if (decision) {
    sink(*decision);
  } else {
    ++waiting;
  }
}

std::optional<Decision> CellScheduler::Accept(const Request& request, const DciRequest& dci, Tti next) {
  Waiting<AdmittedDci> entry;
  const Ue* ue = ues_.Find(dci.rnti);
  Refusal fault = AdmitDci(cell_, link_, ue, dci, entry.message);
  if (!fault) fault = pdschs_.Admit(dci, request.data, ue, entry.message);
  if (fault) {
    return Decision{
        .ticket = request.ticket, .refusal = fault, .channel = Channel::kPdcch, .rnti = dci.rnti, .tti = next};
  }
  entry.channel = entry.message.demand.epdcch ? Channel::kEpdcch : Channel::kPdcch;
  entry.asked_level = entry.message.demand.epdcch ? 0 : CcesIn(entry.message.demand.own_level());
  const int limit = settings_.max_waiting + (IsBroadcast(entry.message.rnti_type) ? kPlacesForBroadcast : 0);
  const std::optional<Decision> refusal = Enqueue(request, entry, limit, dcis_, next);
  if (refusal) pdschs_.Discard(entry.message);
  if (!refusal && entry.CanGoIn(next)) ++due_dcis_;
  return refusal;
}

std::optional<Decision> CellScheduler::Accept(const Request& request, const PhichRequest& phich, Tti next) {
  Waiting<AdmittedPhich> entry;
  if (const Refusal refusal = AdmitPhich(cell_, phich, entry.message)) {
    return Decision{.ticket = request.ticket, .refusal = refusal, .channel = Channel::kPhich, .tti = next};
  }
  return Enqueue(request, entry, settings_.max_waiting, phichs_, next);
}

std::optional<Decision> CellScheduler::Accept(const Request& request, const UeRequest& change, Tti next) {
  const Ue* known = ues_.Find(change.ue.rnti);
  const UeConfig before = known != nullptr ? *known : Ue{};
  Refusal refusal = change.action == UeRequest::Action::kChange ? mac_.Check(change.ue) : Refusal{};
  if (!refusal) refusal = roster_.Apply(change);
  if (!refusal) mac_.Follow(before);
  return Decision{.ticket = request.ticket, .refusal = refusal, .rnti = change.ue.rnti, .tti = next};
}

std::optional<Decision> CellScheduler::Accept(const Request& request, const Feedback& feedback, Tti next) {
  Decision decision{.ticket = request.ticket, .rnti = feedback.rnti, .tti = next};
  Ue* ue = ues_.Find(feedback.rnti);
  if (ue == nullptr) {
    decision.refusal = {Reason::kUnknownUe, "rnti"};
  } else if (feedback.result == Feedback::Result::kDtx && ue->lost_dcis > 0 && next <= ue->lost_dcis_expire) {
    --ue->lost_dcis;
  } else {
    ue->sinr_correction_db = link_.Correct(ue->sinr_correction_db, feedback.result);
  }
  return decision;
}

std::optional<Decision> CellScheduler::Accept(const Request& request, const Subscription& subscription, Tti next) {
  wants_not_sent_[request.ticket.client] = subscription.not_sent;
  return Decision{.ticket = request.ticket, .tti = next};
}

std::optional<Decision> CellScheduler::Accept(const Request& request, const RntiRequest& /*ask*/, Tti next) {
  Window window;
  Refusal refusal = AdmitTiming(request.timing, next, window);
  if (!refusal) refusal = rnti_allocator_.Add(request.ticket, window);
  return refusal ? std::optional(Decision{.ticket = request.ticket, .refusal = refusal, .tti = next}) : std::nullopt;
}

Allocation CellScheduler::Plan(Tti tti, SubframePlan& plan, DecisionSink answer, WorkLimit limit) {
  const auto sink = Counting(answer);
  control_.Begin(tti, limit);
  control_.work().Spend(work::kSubframe + waiting() * work::kWaiting);
  plan.Reset(tti);
  mac_.BeginSubframe();
  Allocation allocation;
  if (KindOfSubframe(cell_, tti.subframe()) != SubframeKind::kUplink) {
    grant_log_.Begin(tti);
    allocation = PlanDcis(plan, sink);
    PlanPhichs(plan, sink);
    grant_log_.End(plan.cfi);
  }
  mac_.WatchUes(tti);
  const auto if_window_ends = [tti](const auto& entry) {
    if (entry.window.latest > tti) return Reason::kNone;
    return entry.window.latest == tti ? entry.last_refusal : Reason::kSubframeSkipped;
  };
  due_dcis_ = 0;
  SweepDcis(tti, sink, [&](const Waiting<AdmittedDci>& dci) {
    due_dcis_ += dci.CanGoIn(tti + 1) ? 1 : 0;
    return dci.message.Suits(ues_) ? if_window_ends(dci) : Reason::kUeChanged;
  });
  phichs_.Sweep(tti, sink, if_window_ends);
  rnti_allocator_.Work(tti, ues_, sink);
  mac_.Decide(tti, [&](const Decision& decision) {
    if (!decision.refusal) Log(decision.ticket, Channel::kPdcch, {}, DciFormat::k1A, mac_.carries_data());
    sink(decision);
  });
  return allocation;
}

void CellScheduler::Log(const Ticket& ticket, Channel channel, Rnti rnti, DciFormat format, bool has_pdsch) {
  grant_log_.Add({.request_id = ticket.id,
                  .rnti = rnti,
                  .client = static_cast<uint8_t>(ticket.client),
                  .channel = channel,
                  .format = format,
                  .has_pdsch = has_pdsch});
}

void CellScheduler::LogMacDcis(const SubframePlan& plan, size_t first_pdcch, size_t first_epdcch) {
  const auto log = [this](const auto& message, Channel channel) {
    grant_log_.Add({.rnti = message.addressee.search_rnti,
                    .client = static_cast<uint8_t>(*mac_.client()),
                    .channel = channel,
                    .format = *message.format,
                    .by_mac = true,
                    .has_pdsch = mac_.carries_data() && IsDownlinkAssignment(*message.format)});
  };
  for (const PdcchMessage& message : std::span(plan.pdcch).subspan(first_pdcch)) log(message, Channel::kPdcch);
  for (const EpdcchMessage& message : std::span(plan.epdcch).subspan(first_epdcch)) log(message, Channel::kEpdcch);
}

void CellScheduler::NoteLostDci(const LoggedGrant& grant, Tti tti, Damage damage, Tti next) {
  // Subframes from a DCI to the client's report of its acknowledgement, at the most.
  constexpr int kFeedbackSubframes = 20;
  if (grant.by_mac) {
    mac_.NoteLostDci(tti, grant.rnti, grant.format, damage);
  } else if (Ue* ue = ues_.Find(grant.rnti)) {
    ue->lost_dcis = (next <= ue->lost_dcis_expire ? ue->lost_dcis : 0) + 1;
    ue->lost_dcis_expire = next + kFeedbackSubframes;
  }
}

void CellScheduler::NoteLoss(Tti tti, SymbolMask lost, Tti next, NotSentSink tell) {
  const GrantLog::Subframe* subframe = grant_log_.Find(tti);
  if (subframe == nullptr) return;
  mac_.NoteLoss(tti, subframe->DamageTo(Channel::kPdcch, lost), next);
  for (const LoggedGrant& grant : grant_log_.GrantsOf(*subframe)) {
    const Damage damage = subframe->DamageTo(grant.channel, lost);
    // A UE that had its DCI and not all of its PDSCH sends a NACK, so HARQ deals with that. The client is still told.
    if (damage == Damage::kNone && !(grant.has_pdsch && subframe->LostData(lost))) continue;
    if (damage != Damage::kNone) NoteLostDci(grant, tti, damage, next);
    if (!wants_not_sent_[grant.client]) continue;
    tell(grant.client, {.kind = MacEvent::Kind::kNotSent,
                        .tti = tti,
                        .rnti = grant.rnti,
                        .format = grant.format,
                        .has_dci = IsForDcis(grant.channel),
                        .transmission = 0,
                        .tpc = 0,
                        .id = grant.request_id});
  }
}

void CellScheduler::Cancel(std::optional<int> client, Reason reason, Tti next, DecisionSink answer) {
  const auto sink = Counting(answer);
  const auto if_theirs = [&](const auto& entry) { return entry.ticket.IsOf(client) ? reason : Reason::kNone; };
  SweepDcis(next, sink, if_theirs);
  phichs_.Sweep(next, sink, if_theirs);
  rnti_allocator_.Cancel(client, reason, next, sink);
  mac_.Cancel(client, reason, next, sink);
  if (!client) return;
  grant_log_.Forget(*client);
  wants_not_sent_[*client] = false;
}

// Broadcast DCIs go first. Others go by priority, which waiting raises. Ties go by the wait, then by how often the UE
// has been refused, and then by arrival.
void CellScheduler::RankDcis(Tti tti) {
  ranking_.clear();
  for (int index = 0; index < dcis_.size(); ++index) {
    const Waiting<AdmittedDci>& dci = dcis_[index];
    if (!dci.CanGoIn(tti) || !dci.message.Suits(ues_)) continue;
    const uint64_t wait = tti - dci.window.earliest;
    const uint64_t rank = (IsBroadcast(dci.message.rnti_type) ? kBroadcastRank : 0) + dci.priority +
                          (settings_.ageing_subframes > 0 ? wait / settings_.ageing_subframes : 0);
    const uint64_t claim = wait << RefusalHistory::kClaimBits | refusals_.ClaimOf(dci.message.demand.search_rnti, tti);
    ranking_.push_back(rank << kRankShift | claim << kIndexBits | IndexIn(index));
  }
  std::ranges::sort(ranking_, std::greater());
}

// Each client that has something to send is sure of an equal share of the CCEs, whatever priorities the others claim.
// Moves the DCIs that are past their client's share to the end of the ranking, and returns how many come before them.
int CellScheduler::ShareAmongClients(Tti tti, bool with_mac) {
  const bool mac_competes = with_mac && mac_.has_candidates();
  const auto client_of = [this](uint64_t entry) { return dcis_[IndexIn(entry)].ticket.client; };
  std::bitset<kMaxClients> clients;
  if (mac_competes) clients[*mac_.client()] = true;
  for (const uint64_t entry : ranking_) clients[client_of(entry)] = true;
  if (clients.count() < 2) return static_cast<int>(ranking_.size());

  const int share = CceCount(cell_, tti.subframe(), control_.cfis().max) / static_cast<int>(clients.count());
  std::array<int, kMaxClients> claimed{};
  past_share_.clear();
  int within = 0;
  for (const uint64_t entry : ranking_) {
    Waiting<AdmittedDci>& dci = dcis_[IndexIn(entry)];
    const DciDemand& demand = dci.message.demand;
    const int cces = IsBroadcast(dci.message.rnti_type)
                         ? 0
                         : control_.CcesFor(demand, demand.epdcch ? ues_.Find(demand.search_rnti) : nullptr);
    if (cces == 0 || claimed[dci.ticket.client] <= share) {
      claimed[dci.ticket.client] += cces;
      ranking_[within++] = entry;
    } else if (mac_competes) {
      dci.last_refusal = Reason::kNoFreeCce;  // The MAC's DCIs come last, so it must be left its share.
    } else {
      past_share_.push_back(entry);
    }
  }
  ranking_.resize(within);
  for (const uint64_t entry : past_share_) ranking_.push_back(entry);
  return within;
}

// Takes the DCIs that there is no time to try off the end of the ranking. Broadcast DCIs are always tried.
void CellScheduler::ShedDcis(bool with_mac) {
  constexpr int kFewestTried = 4;
  WorkMeter& meter = control_.work();
  const auto is_broadcast = [](uint64_t entry) { return entry >> kRankShift >= kBroadcastRank; };
  const auto broadcast = static_cast<int>(std::ranges::find_if_not(ranking_, is_broadcast) - ranking_.begin());
  const int units = with_mac && mac_.has_candidates() ? meter.left() / 2 : meter.left();
  const int tried = meter.Afford(static_cast<int>(ranking_.size()), work::kClientDci, units, broadcast + kFewestTried);
  for (const uint64_t entry : std::span(ranking_).subspan(tried))
    dcis_[IndexIn(entry)].last_refusal = Reason::kOverload;
  ranking_.resize(tried);
}

// For the DCI that the control planner has placed at `index`. Returns false if its PRBs are taken.
bool CellScheduler::SendPdsch(const AdmittedDci& dci, int index, SubframePlan& plan) {
  const std::optional<PdschMessage> message =
      pdschs_.Fit(dci, ues_.Find(dci.rnti), control_.EpdcchPlaceOf(index, plan.cfi), plan);
  if (message) pdschs_.Send(dci, *message, plan);
  return message.has_value();
}

Allocation CellScheduler::PlanDcis(SubframePlan& plan, DecisionSink sink) {
  RankDcis(plan.tti);
  const bool with_mac = mac_.is_ready();
  if (with_mac) mac_.Gather(plan);
  const int first = control_.size();
  const int within_share = ShareAmongClients(plan.tti, with_mac);
  ShedDcis(with_mac);
  for (int i = 0; i < std::ssize(ranking_); ++i) {
    const DciDemand& demand = dcis_[IndexIn(ranking_[i])].message.demand;
    control_.Add(demand, static_cast<int>(ranking_[i] >> kRankShift) - (i < within_share ? 0 : kBroadcastRank),
                 demand.epdcch ? ues_.Find(demand.search_rnti) : nullptr);
  }
  const Allocation allocation = with_mac ? mac_.Place() : control_.Place();
  plan.cfi = allocation.cfi;
  pdschs_.Begin(allocation.epdcch_prbs | (with_mac ? mac_.sps_prbs() : PrbMask()));

  for (int i = 0; i < std::ssize(ranking_); ++i) {
    Waiting<AdmittedDci>& entry = dcis_[IndexIn(ranking_[i])];
    const Rnti rnti = entry.message.demand.search_rnti;
    const DciPlacement placement = control_.placement(first + i);
    entry.last_refusal = placement.refused;
    entry.channel = placement.channel;
    entry.asked_level = placement.asked_level;
    if (placement.refused != Reason::kNone) {
      if (placement.refused != Reason::kUeLimit) refusals_.NoteRefusal(rnti, plan.tti);
      continue;
    }
    if (entry.message.blocks.total() > 0 && !SendPdsch(entry.message, first + i, plan)) {
      entry.last_refusal = Reason::kNoFreePrb;
      continue;
    }
    refusals_.NoteGrant(rnti);
    Decision decision = dcis_.Grant(entry, plan);
    decision.epdcch_prbs = allocation.epdcch_prbs;
    decision.dci = control_.Send(first + i, entry.message, plan);
    Log(entry.ticket, placement.channel, rnti, entry.message.demand.format, entry.message.blocks.total() > 0);
    sink(decision);
  }
  if (!with_mac) return allocation;
  const size_t clients_pdcchs = plan.pdcch.size();
  const size_t clients_epdcchs = plan.epdcch.size();
  mac_.Assign(allocation.epdcch_prbs, plan);
  LogMacDcis(plan, clients_pdcchs, clients_epdcchs);
  return allocation;
}

// A PHICH resource goes to the MAC if that wants it. Otherwise it goes to the highest priority, and then to the oldest
// request.
void CellScheduler::PlanPhichs(SubframePlan& plan, DecisionSink sink) {
  if (phichs_.size() == 0) return;

  const auto resource_of = [&](const Waiting<AdmittedPhich>& phich) {
    return PhichIndex(cell_, phich.message.message.resource);
  };
  std::array<const Waiting<AdmittedPhich>*, kMaxPhichs> winners{};
  for (Waiting<AdmittedPhich>& phich : phichs_) {
    if (!phich.CanGoIn(plan.tti)) continue;
    phich.last_refusal = Reason::kPhichTaken;
    const auto*& winner = winners[resource_of(phich)];
    if (winner == nullptr || phich.priority > winner->priority) winner = &phich;
  }
  for (const PhichMessage& of_the_mac : plan.phich) winners[PhichIndex(cell_, of_the_mac.resource)] = nullptr;
  for (Waiting<AdmittedPhich>& phich : phichs_) {
    if (winners[resource_of(phich)] != &phich) continue;
    plan.phich.push_back(phich.message.message);
    Log(phich.ticket, Channel::kPhich);
    sink(phichs_.Grant(phich, plan));
  }
}

}  // namespace tactus
