#include "scheduler/mac/dci_selector.h"

#include <algorithm>
#include <array>
#include <tuple>
#include <utility>

namespace tactus {
namespace {

// Ranks in the control planner, where the higher goes first. A client's own DCIs lie between the first two.
constexpr int kMacBroadcastRank = 1 << 15;
// Below kOverdueRank is one rank for each urgency, and one for candidates that are not essential.
constexpr int kOverdueRank = -1;
constexpr int kLargeEpdcchRank = -8;
constexpr int kRefusedEpdcchRank = -9;
constexpr int kFallbackRank = -10;

// After so many refusals in a row, a direction's first candidate goes before even the other's more urgent ones.
constexpr int kMostRefusals = 3;

// So many DCIs are sent however little time there is. The first best-effort DCI of each direction is sent besides,
// since it fills the PRBs.
constexpr int kFewestDcis = 2;

// About eight ECCEs. A DCI that wants more takes the whole of a set of four PRB pairs.
constexpr int kLargeEpdcchElements = 200;

// The real fields are not known until PRBs are assigned. These give a DCI of the same size, in the same search spaces.
DciFields StandInFields(const SchedulingCandidate& candidate, const CandidateList& list) {
  if (candidate.purpose == SchedulingCandidate::Purpose::kPdcchOrder) return {.pdcch_order = 1};
  if (HasBitmapAllocation(candidate.format)) return {.rbg_bitmap = 1};
  return {.prb_count = 1, .ul_index = static_cast<uint32_t>(list.ul_index)};
}

bool GoesBefore(const SchedulingCandidate& a, const SchedulingCandidate& b) {
  return std::tie(a.urgency, b.metric, a.rnti, a.item) < std::tie(b.urgency, a.metric, b.rnti, b.item);
}

}  // namespace

DciSelector::DciSelector(MacContext& context) : context_(context), order_(kMaxDemands) {}

bool DciSelector::Admit(const SchedulingCandidate& candidate, const DciFields& fields, AdmittedDci& dci) const {
  const Ue* ue = candidate.ue != nullptr ? context_.added.Find(candidate.rnti) : nullptr;
  DciRequest request{candidate.type == RntiType::kSps ? ue->sps_rnti : candidate.rnti, candidate.type, candidate.format,
                     fields};
  if (ue != nullptr && ue->withheld && ue->withheld->needs_common_space) request.space = SearchSpace::kCommon;
  return !AdmitDci(context_.cell, context_.link, ue, request, dci);
}

int DciSelector::BroadcastCces() const {
  const SchedulingCandidate candidate{.type = RntiType::kSi, .rnti = kSiRnti};
  AdmittedDci dci;
  return Admit(candidate, StandInFields(candidate, {}), dci) ? CcesIn(dci.demand.own_level()) : kMaxCces + 1;
}

void DciSelector::Begin(Tti tti) {
  tti_ = tti;
  most_cfi_ = kMaxCfi;
  epdcch_is_barred_ = false;
}

void DciSelector::AddBroadcast(CandidateList& downlink) {
  for (SchedulingCandidate& candidate : downlink.candidates) {
    AdmittedDci dci;
    if (candidate.urgency != SchedulingCandidate::Urgency::kBroadcast) break;
    if (Admit(candidate, StandInFields(candidate, downlink), dci))
      candidate.demand = context_.control.Add(dci.demand, kMacBroadcastRank, nullptr);
  }
}

int DciSelector::RankOf(const Entry& entry) {
  if (entry.overdue) return kOverdueRank;
  return kOverdueRank - static_cast<int>(entry.candidate->urgency) - (entry.essential ? 0 : 1);
}

Allocation DciSelector::Place(CandidateLists& lists) {
  ControlPlanner& control = context_.control;
  Merge(lists);
  most_dcis_ = std::max(kFewestDcis, control.work().left() / work::kMacDci);
  const CfiRange cfis{control.cfis().min, std::clamp(most_cfi_, control.cfis().min, control.cfis().max)};
  const int most_cces = CceCount(context_.cell, tti_.subframe(), cfis.max) - control.NeededCces();
  int cfi = ChooseWithBestCfi(lists, cfis);
  if (std::ranges::any_of(order_, &Entry::shed)) control.work().NoteShed(Shed::kGrants);

  const int others = control.size();  // The broadcast DCIs, and a client's own.
  for (Entry& entry : order_) {
    if (entry.chosen) Add(entry, RankOf(entry));
  }
  // The EPDCCH is also far dearer to place and to encode, so it is avoided where time is short.
  const int most_elements = control.work().left_for_search() > 0 ? kLargeEpdcchElements : 0;
  for (Entry& entry : order_) {
    if (entry.chosen && entry.demand->epdcch && entry.demand->epdcch->wanted_elements > most_elements)
      AddInCommonSpace(entry, kLargeEpdcchRank);
  }
  Allocation allocation;
  const auto place = [&](int max_cfi) {
    const int steps = allocation.steps;
    allocation = control.Place(max_cfi);
    allocation.steps += steps;
    TakePlacesInCommonSpace();
  };
  place(cfi);
  const auto missed = [this](const Entry& entry) {
    return entry.chosen && entry.essential && context_.control.LackedCces(entry.candidate->demand, 1);
  };
  if (cfi < cfis.max && (control.LackedCces(0, others) || std::ranges::any_of(order_, missed))) {
    cfi = cfis.max;
    place(cfi);
  }
  if (std::ranges::any_of(order_, [this](const Entry& entry) { return entry.chosen && !HasDci(*entry.candidate); }) &&
      control.work().left_for_search() > 0) {
    const int spare_cces = CceCount(context_.cell, tti_.subframe(), allocation.cfi) - control.PlacedCces();
    const bool rerouted = AddRefusedInCommonSpace();
    if (AddFallbackCandidates(lists, spare_cces) || rerouted) place(cfi);
  }
  // A DCI that was tried on both channels is always refused on one of them.
  allocation.refused -= static_cast<int>(
      std::ranges::count_if(order_, [](const Entry& entry) { return entry.common_space_demand >= 0; }));

  CountDelays(lists);
  TakeTurns(lists, most_cces);
  for (CandidateList& list : lists)
    list.candidates.erase_if([this](const SchedulingCandidate& candidate) { return !HasDci(candidate); });
  return allocation;
}

// Guarantees and scheduling requests can take all that a cell has. So that the others are slowed and not stopped, the
// best-effort UE that has gone longest without a block is now and then guaranteed a small one.
void DciSelector::RelieveBestEffort(CandidateList& list) {
  // These count subframes that have guaranteed candidates. A relief may need several tries to get its DCI. It is given
  // up after some, since its DCI may never find a place.
  constexpr int kInterval = 7;
  constexpr int kMostTries = 16;
  constexpr int kLongWait = 40;
  constexpr int kSmallBlockBytes = 100;
  if (list.free_prbs == 0 || std::ranges::count(list.candidates, SchedulingCandidate::Urgency::kGuaranteed,
                                                &SchedulingCandidate::urgency) == 0)
    return;
  int& since_relief = since_relief_[static_cast<int>(list.direction)];
  since_relief = (since_relief + 1) % (kInterval + kMostTries);
  if (since_relief < kInterval) return;
  const auto wait_of = [&](const SchedulingCandidate& candidate) {
    return candidate.urgency == SchedulingCandidate::Urgency::kBestEffort
               ? tti_ - candidate.ue->link(list.direction).last_served
               : 0;
  };
  SchedulingCandidate& longest = *std::ranges::max_element(list.candidates, {}, wait_of);
  if (wait_of(longest) < kLongWait) return;
  longest.Guarantee(std::min(longest.bytes, kSmallBlockBytes), 0, 0);
  longest.is_relief = true;
  // A contiguous PDSCH takes all its PRBs at once, and not just those of its guarantee.
  if (longest.format != DciFormat::k1A) return;
  longest.prbs = std::max(1, longest.prbs * longest.guaranteed_bytes / longest.bytes);
  longest.bytes = longest.guaranteed_bytes;
}

// Keeps the candidates that go first, sorted.
void DciSelector::Shortlist(CandidateList& list) {
  for (const SchedulingCandidate& candidate : list.candidates) {
    if (candidate.ue != nullptr) candidate.ue->link(list.direction).NoteCandidate(tti_);
  }
  RelieveBestEffort(list);
  const auto end =
      list.candidates.begin() + std::min<ptrdiff_t>(std::ssize(list.candidates), CandidateList::kMostCandidates);
  std::nth_element(list.candidates.begin(), end, list.candidates.end(), GoesBefore);
  list.candidates.erase(end, list.candidates.end());
  std::ranges::sort(list.candidates, GoesBefore);
}

// Puts the candidates of all lists in one order: by urgency, and within one urgency the lists in turn. The first
// best-effort candidate of each list is essential too, or a UE that needs many CCEs might never be worth them.
void DciSelector::Merge(CandidateLists& lists) {
  order_.clear();
  for (CandidateList& list : lists) Shortlist(list);
  std::array<size_t, 3> next{};  // By list: the first candidate that is not in the order yet.
  using enum SchedulingCandidate::Urgency;
  const std::array list_order = turns().leader == Direction::kDownlink ? std::array{0, 1, 2} : std::array{1, 2, 0};
  const auto merge = [&](SchedulingCandidate::Urgency urgency) {
    bool took_any = true;
    for (int round = 0; took_any; ++round) {
      took_any = false;
      for (const int index : list_order) {
        FixedVector<SchedulingCandidate>& candidates = lists[index].candidates;
        if (next[index] == candidates.size() || candidates[next[index]].urgency != urgency) continue;
        order_.push_back({.candidate = &candidates[next[index]++],
                          .list_index = index,
                          .essential = urgency != kBestEffort || round == 0});
        took_any = true;
      }
    }
  };
  merge(kBroadcast);
  for (const int index : list_order) {
    FixedVector<SchedulingCandidate>& candidates = lists[index].candidates;
    if (turns().refusals[static_cast<int>(lists[index].direction)] == kMostRefusals && next[index] < candidates.size())
      order_.push_back(
          {.candidate = &candidates[next[index]++], .list_index = index, .essential = true, .overdue = true});
  }
  for (const SchedulingCandidate::Urgency urgency : {kRetransmission, kGuaranteed, kBestEffort}) merge(urgency);
}

// A narrow cell may have room for only one DCI. So a direction whose first candidate got none leads in the next
// subframe. The count of refusals starts again once it has been acted on, since that DCI may be one that can never be
// placed.
void DciSelector::TakeTurns(const CandidateLists& lists, int most_cces) {
  const Direction follower = turns().leader == Direction::kDownlink ? Direction::kUplink : Direction::kDownlink;
  for (const Direction direction : {Direction::kDownlink, Direction::kUplink}) {
    const auto first = std::ranges::find_if(order_, [&](const Entry& entry) {
      const CandidateList& list = lists[entry.list_index];
      return list.direction == direction && list.free_prbs > 0 &&
             entry.candidate->urgency != SchedulingCandidate::Urgency::kBroadcast;
    });
    if (first == order_.end()) continue;
    // Nothing changes if this subframe had no room for that DCI anyway, as subframe 1 of a narrow TDD cell may not.
    const int cces = CcesOf(*first, lists[first->list_index]);
    if (most_cces < cces && cces <= kMaxCces) continue;
    const bool refused = !HasDci(*first->candidate);
    int& refusals = turns().refusals[static_cast<int>(direction)];
    refusals = refused && refusals < kMostRefusals ? refusals + 1 : 0;
    if (refused && direction == follower) turns().leader = follower;
  }
}

// A larger control region is worth its symbols only if it lets more data through. Returns the CFI.
int DciSelector::ChooseWithBestCfi(const CandidateLists& lists, CfiRange cfis) {
  int cfi = cfis.min;
  CfiEstimate best = Choose(lists, cfi);
  for (int larger = cfi + 1; larger <= cfis.max; ++larger) {
    const CfiEstimate estimate = Choose(lists, larger);
    const bool is_better = estimate.essential_missed != best.essential_missed
                               ? estimate.essential_missed < best.essential_missed
                               : estimate.elements > best.elements;
    if (!is_better) continue;
    best = estimate;
    cfi = larger;
  }
  if (cfi < cfis.max) Choose(lists, cfi);  // The entries still have the choice for the largest CFI.
  return cfi;
}

// Chooses candidates in order, until they need all the PRBs of their list or this CFI has no more CCEs. No UE counts
// for more than 1/sharing_ues of the PRBs.
DciSelector::CfiEstimate DciSelector::Choose(const CandidateLists& lists, int cfi) {
  const int subframe = tti_.subframe();
  const int cces = CceCount(context_.cell, subframe, cfi);
  CceBudget budget{cces - context_.control.NeededCces(), cces / 8};
  CfiEstimate estimate{std::max(0, -budget.left)};
  // A blocked DCI costs three quarters of a symbol. A UE at the edge is given few PRBs, so by those alone its DCI would
  // never be worth a larger CFI.
  const int blocking_penalty = context_.cell.subcarriers() * 3 / 4;
  int dcis = 0;
  // PRBs by list.
  std::array<int, 3> shared{};     // What the chosen candidates count for.
  std::array<int, 3> wanted{};     // What they would take if they could.
  std::array<int, 3> overtaken{};  // What blocked candidates should have had.
  for (Entry& entry : order_) {
    const SchedulingCandidate& candidate = *entry.candidate;
    const CandidateList& list = lists[entry.list_index];
    const bool is_broadcast = candidate.urgency == SchedulingCandidate::Urgency::kBroadcast;
    const bool has_room = candidate.prbs == 0 || shared[entry.list_index] < list.free_prbs;
    const bool fills_prbs = entry.essential && candidate.urgency == SchedulingCandidate::Urgency::kBestEffort;
    entry.shed = !is_broadcast && has_room && !fills_prbs && dcis >= most_dcis_;
    entry.chosen = !is_broadcast && has_room && !entry.shed && Afford(entry, list, budget);
    dcis += entry.chosen ? 1 : 0;
    const int share = std::max(list.free_prbs / context_.settings.sharing_ues + 1, RbgSize(context_.cell.prbs));
    const int prbs =
        candidate.purpose == SchedulingCandidate::Purpose::kNewData ? std::min(candidate.prbs, share) : candidate.prbs;
    if (entry.chosen || is_broadcast) {
      shared[entry.list_index] += prbs;
      wanted[entry.list_index] += candidate.prbs;
    } else if (has_room && !entry.shed) {
      estimate.essential_missed += entry.overdue ? kMaxDemands : static_cast<int>(entry.essential);
      const int left_for_it =
          std::clamp(list.free_prbs - wanted[entry.list_index] - overtaken[entry.list_index], 0, prbs);
      overtaken[entry.list_index] += left_for_it;
      if (left_for_it > 0) estimate.elements -= blocking_penalty;
    }
  }
  // PRBs that a blocked candidate should have had count for nothing, whoever gets them. The downlink's needs were
  // estimated at the smallest CFI.
  for (size_t index = 0; index < lists.size(); ++index) {
    const int estimated = index == kPdschList ? context_.pdsch.PerPrbPair(subframe, context_.control.cfis().min)
                                              : PuschElements(context_.cell);
    const int actual = index == kPdschList ? context_.pdsch.PerPrbPair(subframe, cfi) : estimated;
    estimate.elements += std::min(wanted[index] * estimated, (lists[index].free_prbs - overtaken[index]) * actual);
  }
  return estimate;
}

bool DciSelector::Afford(Entry& entry, const CandidateList& list, CceBudget& budget) {
  // Working out an aggregation level takes time. So once the region is nearly full, the search for small DCIs ends.
  constexpr int kMostMisfits = 4;
  if (budget.misfits >= kMostMisfits && !entry.essential &&
      !context_.control.Monitors(context_.added.Find(entry.candidate->rnti)))
    return false;
  const int needed = CcesOf(entry, list);
  const bool fits = needed == 0 || needed <= budget.left - (entry.essential ? 0 : budget.reserve);
  budget.left -= fits ? needed : 0;
  budget.has_chosen |= fits;
  budget.misfits += !fits && budget.has_chosen ? 1 : 0;
  return fits;
}

// Returns 0 for a DCI on the EPDCCH, and more than any control region has for one that cannot be sent at all.
int DciSelector::CcesOf(Entry& entry, const CandidateList& list) {
  if (!entry.demand) {
    AdmittedDci dci;
    if (!Admit(*entry.candidate, StandInFields(*entry.candidate, list), dci)) return kMaxCces + 1;
    entry.demand = dci.demand;
  }
  const int cces = context_.control.CcesFor(*entry.demand, context_.added.Find(entry.candidate->rnti));
  return cces == 0 && epdcch_is_barred_ ? kMaxCces + 1 : cces;
}

void DciSelector::Add(Entry& entry, int rank) {
  context_.control.work().Spend(work::kMacDci);
  entry.candidate->demand = entry.own_demand =
      context_.control.Add(*entry.demand, rank, context_.added.Find(entry.candidate->rnti));
}

// A UE that monitors the EPDCCH still looks for formats 0 and 1A in the PDCCH's common search space: TS 36.213 §9.1.1.
// The PDCCH is placed first, and the EPDCCH then refuses the DCI if the PDCCH took it.
bool DciSelector::AddInCommonSpace(Entry& entry, int rank) {
  ControlPlanner& control = context_.control;
  if (entry.common_space_demand >= 0 || entry.demand->common_levels.empty() || !control.may_use_common_space() ||
      !control.IsForEpdcch(entry.own_demand))
    return false;
  DciDemand demand = *entry.demand;
  demand.ue_levels = {};
  demand.epdcch.reset();
  entry.common_space_demand = control.Add(demand, rank, nullptr);
  return true;
}

bool DciSelector::AddRefusedInCommonSpace() {
  bool added = false;
  for (Entry& entry : order_) {
    if (entry.chosen && !HasDci(*entry.candidate)) added |= AddInCommonSpace(entry, kRefusedEpdcchRank);
  }
  return added;
}

void DciSelector::TakePlacesInCommonSpace() {
  for (const Entry& entry : order_) {
    if (entry.common_space_demand < 0) continue;
    const bool placed = context_.control.IsPlaced(entry.common_space_demand);
    entry.candidate->demand = placed ? entry.common_space_demand : entry.own_demand;
  }
}

// Where refused DCIs have left PRBs that nobody wants, the next candidates in line are tried too.
bool DciSelector::AddFallbackCandidates(const CandidateLists& lists, int spare_cces) {
  constexpr int kMostFallbackCandidates = 8;
  std::array<int, 3> wanted{};
  for (const Entry& entry : order_) wanted[entry.list_index] += HasDci(*entry.candidate) ? entry.candidate->prbs : 0;
  int added = 0;
  int tried = 0;
  for (Entry& entry : order_) {
    const CandidateList& list = lists[entry.list_index];
    // Each counts for half of its PRBs, since some of these DCIs will be refused as well.
    if (entry.candidate->demand >= 0 || wanted[entry.list_index] >= list.free_prbs + added ||
        ++tried > kMostFallbackCandidates || CcesOf(entry, list) > spare_cces)
      continue;
    Add(entry, kFallbackRank);
    wanted[entry.list_index] += std::min(entry.candidate->prbs, list.free_prbs) / 2;
    ++added;
  }
  return added > 0;
}

// A candidate counts as blocked if it has no DCI, although those before it leave it some PRBs.
void DciSelector::CountDelays(const CandidateLists& lists) {
  std::array<int, 3> taken{};
  for (const Entry& entry : order_) {
    const SchedulingCandidate& candidate = *entry.candidate;
    const CandidateList& list = lists[entry.list_index];
    const int prbs = std::min(candidate.prbs, list.free_prbs - taken[entry.list_index]);
    taken[entry.list_index] += prbs;
    if (HasDci(candidate) || prbs == 0) continue;
    MacCounts& counts = context_.counts(list.direction);
    ++counts.blocked_dcis;
    counts.delayed_bytes += int64_t{candidate.bytes} * prbs / candidate.prbs;
    context_.blocked.push_back(RefusalOf(entry));
  }
}

// A DCI for which no place was even sought lacked time, or else CCEs at the CFI chosen.
DciPlacement DciSelector::RefusalOf(const Entry& entry) const {
  if (entry.candidate->demand >= 0) return context_.control.placement(entry.candidate->demand);
  const Ue* ue = context_.added.Find(entry.candidate->rnti);
  return {.refused = entry.shed ? Reason::kOverload : Reason::kNoFreeCce,
          .channel = context_.control.Monitors(ue) ? Channel::kEpdcch : Channel::kPdcch,
          .asked_level = entry.demand ? context_.control.CcesFor(*entry.demand, ue) : 0};
}

DciGrant DciSelector::Send(const SchedulingCandidate& candidate, const DciFields& fields, SubframePlan& plan) {
  AdmittedDci dci;
  TACTUS_CHECK(Admit(candidate, fields, dci));
  const Direction direction = IsUplinkGrant(candidate.format) ? Direction::kUplink : Direction::kDownlink;
  ++context_.counts(direction).sent_dcis;
  if (candidate.is_relief) since_relief_[static_cast<int>(direction)] = 0;
  if (candidate.ue != nullptr) {
    MacLink& link = candidate.ue->link(direction);
    context_.waits.push_back(link.NoteDci(tti_));
    link.at_highest_level = context_.control.placement(candidate.demand).asked_for_highest;
  }
  return context_.control.Send(candidate.demand, dci, plan);
}

}  // namespace tactus
