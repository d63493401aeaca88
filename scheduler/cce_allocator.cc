#include "scheduler/cce_allocator.h"

#include <algorithm>
#include <bit>

#include "scheduler/preallocate.h"

namespace tactus {
namespace {

int TagOf(AggregationLevel level, SearchSpace space, int cce) {
  return cce << 8 | static_cast<int>(space) << 4 | CcesIn(level);
}
Placement PlacementOf(const Packer<CceMask>::Option& option) {
  return {Reason::kNone, static_cast<AggregationLevel>(option.tag & 15), static_cast<SearchSpace>(option.tag >> 4 & 1),
          static_cast<uint8_t>(option.tag >> 8)};
}

// The first CCEs that the UE would put down to the other search space.
CceMask MistakenStarts(const CceDemand& demand, SearchSpace space, const SubframeConditions& conditions, int cces) {
  const bool common = space == SearchSpace::kCommon;
  CceMask starts;
  if (demand.assumed != (common ? CceDemand::Assumed::kUeSpecific : CceDemand::Assumed::kCommon)) return starts;
  for (const AggregationLevel level : kAggregationLevels) {
    const uint32_t hash = common ? conditions.hash(demand.search_rnti, conditions.subframe, level) : 0;
    for (const int cce : FindCandidates(common ? SearchSpace::kUeSpecific : SearchSpace::kCommon, level, hash, cces)) {
      starts |= CceMask::Bit(cce);
    }
  }
  return starts;
}

}  // namespace

CceAllocator::CceAllocator(const Cell& cell, const AllocatorSettings& settings, int max_demands)
    : cell_(cell),
      settings_(settings),
      power_(cell, settings.power_budget_db),
      contenders_(Preallocated<int>(max_demands)),
      admitted_(Preallocated<int>(Packer<CceMask>::kMaxItems + 1)),
      seen_(std::bit_ceil(size_t{2} * max_demands)) {}

Allocation CceAllocator::Allocate(std::span<const CceDemand> demands, const SubframeConditions& conditions,
                                  std::span<Placement> placements) {
  const int subframe = conditions.subframe;
  const CfiRange allowed = AllowedCfis(cell_, subframe);
  const int max_cfi = std::clamp(settings_.cfi.max, allowed.min, allowed.max);
  const int needed_cces = ScreenDemands(demands, CceCount(cell_, subframe, max_cfi), placements);
  const bool boosted =
      std::ranges::any_of(demands, [&](const CceDemand& demand) { return demand.gain > power_.harmless_gain(); });

  Allocation allocation{.cfi = std::clamp(settings_.cfi.min, allowed.min, allowed.max)};
  for (;; ++allocation.cfi) {
    const bool last = allocation.cfi == max_cfi;
    const int cces = CceCount(cell_, subframe, allocation.cfi);
    if (!last && needed_cces > cces) continue;
    // A smaller CFI is only a saving, so most of the budget is kept for the one that decides who is refused.
    const int steps = last ? settings_.work_budget - allocation.steps : settings_.work_budget / 4;
    Attempt attempt{demands, placements, conditions, cces, boosted ? &power_.region(subframe, allocation.cfi) : nullptr,
                    steps};
    const bool served_all = Fill(attempt, !last);
    allocation.steps += steps - attempt.steps_left;
    if (!served_all && !last) continue;
    packer_.Settle([&] { return IsWithinPower(attempt); });
    break;
  }
  for (size_t i = 0; i < admitted_.size(); ++i) placements[admitted_[i]] = PlacementOf(packer_.items()[i].chosen());
  allocation.refused = static_cast<int>(demands.size() - admitted_.size());
  return allocation;
}

// Refuses what no CFI could serve, so that it does not drive the CFI up. Returns the CCEs that the rest need.
int CceAllocator::ScreenDemands(std::span<const CceDemand> demands, int most_cces, std::span<Placement> placements) {
  const size_t table_size = std::bit_ceil(2 * demands.size());
  std::fill_n(seen_.begin(), table_size, 0);
  contenders_.clear();
  int needed_cces = 0;
  for (int i = 0; i < std::ssize(demands); ++i) {
    if (CcesIn(demands[i].own_level()) > most_cces) {
      placements[i] = {Reason::kNoCandidate};
    } else if (ExceedsUeLimit(demands[i], table_size)) {
      placements[i] = {Reason::kUeLimit};
    } else {
      contenders_.push_back(i);
      needed_cces += CcesIn(demands[i].own_level());
    }
  }
  return needed_cces;
}

bool CceAllocator::ExceedsUeLimit(const CceDemand& demand, size_t table_size) {
  const uint32_t key = static_cast<uint32_t>(demand.search_rnti) << 4 | demand.carrier << 1 | (demand.uplink ? 1 : 0);
  size_t slot = key * uint64_t{0x9E37'79B9'7F4A'7C15} >> 40 & (table_size - 1);
  while (seen_[slot] != 0 && seen_[slot] >> 8 != key) slot = (slot + 1) & (table_size - 1);
  if ((seen_[slot] & demand.lanes) != 0) return true;
  seen_[slot] |= key << 8 | demand.lanes;
  return false;
}

// Returns whether every contender was admitted.
bool CceAllocator::Fill(Attempt& attempt, bool all_or_nothing) {
  packer_.Reset(attempt.cces);
  admitted_.clear();
  const bool has_second_round = settings_.raise || settings_.common_space;
  for (auto first = contenders_.begin(); first != contenders_.end();) {
    const int rank = attempt.demands[*first].rank;
    const auto last =
        std::find_if(first, contenders_.end(), [&](int index) { return attempt.demands[index].rank != rank; });
    for (const int index : std::span(first, last)) attempt.placements[index] = {TryAdmit(attempt, index, Reach::kOwn)};
    for (const int index : std::span(first, last)) {
      Reason& refused = attempt.placements[index].refused;
      if (refused != Reason::kNone && has_second_round) refused = TryAdmit(attempt, index, Reach::kFurther);
      if (refused != Reason::kNone && all_or_nothing) return false;
    }
    first = last;
    // No later rank may cost these their place, so from here on they may go wherever they can.
    if (first != contenders_.end() && has_second_round) ExtendAdmitted(attempt);
  }
  return admitted_.size() == contenders_.size();
}

void CceAllocator::ExtendAdmitted(Attempt& attempt) {
  for (; attempt.extended < admitted_.size(); ++attempt.extended) {
    AddOptions(attempt.demands[admitted_[attempt.extended]], attempt.conditions, attempt.cces, Reach::kFurther,
               packer_.items()[attempt.extended]);
  }
}

Reason CceAllocator::TryAdmit(Attempt& attempt, int index, Reach reach) {
  const CceDemand& demand = attempt.demands[index];
  const int own_cces = CcesIn(demand.own_level());
  if (own_cces > packer_.spare()) return Reason::kNoFreeCce;
  const float weighted_cces = attempt.weighted_cces + demand.gain * static_cast<float>(own_cces);
  if (attempt.power != nullptr && !attempt.power->CouldAllow(weighted_cces)) return Reason::kPowerBudget;

  Item& item = packer_.Stage();
  bool barred = AddOptions(demand, attempt.conditions, attempt.cces, Reach::kOwn, item);
  if (reach == Reach::kFurther) {
    barred |= AddOptions(demand, attempt.conditions, attempt.cces, Reach::kFurther, item);
    ExtendAdmitted(attempt);
  }
  if (item.options().empty()) return barred ? Reason::kPucchConflict : Reason::kNoCandidate;

  // A hopeless search would spend all that it is given, so each gets only a share of what is left.
  constexpr int kSmallShare = 16;
  const int share = settings_.move ? std::min(attempt.steps_left, std::max(attempt.steps_left / 8, kSmallShare)) : 0;
  int steps = share;
  bool lacked_power = false;
  admitted_.push_back(index);
  const bool admitted = packer_.Admit(steps, [&] {
    const bool within = IsWithinPower(attempt);
    lacked_power |= !within;
    return within;
  });
  attempt.steps_left -= share - steps;
  if (!admitted) {
    admitted_.pop_back();
    return lacked_power ? Reason::kPowerBudget : Reason::kNoFreeCce;
  }
  attempt.weighted_cces = weighted_cces;
  if (reach == Reach::kFurther) ++attempt.extended;
  return Reason::kNone;
}

// Returns whether the PUCCH barred any.
bool CceAllocator::AddOptions(const CceDemand& demand, const SubframeConditions& conditions, int cces, Reach reach,
                              Item& item) const {
  bool barred = false;
  const auto add = [&](SearchSpace space, AggregationLevel level) {
    const bool common = space == SearchSpace::kCommon;
    if (!(common ? demand.common_levels : demand.ue_levels).Has(level)) return;
    const CceMask mistaken = MistakenStarts(demand, space, conditions, cces);
    const uint32_t hash = common ? 0 : conditions.hash(demand.search_rnti, conditions.subframe, level);
    for (const int cce : FindCandidates(space, level, hash, cces, common ? 0 : demand.carrier)) {
      if (demand.acknowledged && conditions.barred_for_ack.Has(cce)) {
        barred = true;
      } else if (!mistaken.Has(cce)) {
        item.Add(CceMask::Run(cce, CcesIn(level)), CcesIn(level), TagOf(level, space, cce));
      }
    }
  };
  if (reach == Reach::kOwn) {
    add(demand.own_space(), demand.own_level());
    return barred;
  }
  for (const AggregationLevel level : kAggregationLevels) {
    if (level > demand.own_level() && settings_.raise) add(demand.own_space(), level);
    // The common space has no level below 4, so to use it there is no raising.
    const bool is_raise = level > std::max(demand.own_level(), AggregationLevel::k4);
    if (demand.own_space() != SearchSpace::kCommon && settings_.common_space && (settings_.raise || !is_raise)) {
      add(SearchSpace::kCommon, level);
    }
  }
  return barred;
}

bool CceAllocator::IsWithinPower(const Attempt& attempt) {
  if (attempt.power == nullptr) return true;
  SymbolPowers powers{};
  for (size_t i = 0; i < admitted_.size(); ++i) {
    const Placement placement = PlacementOf(packer_.items()[i].chosen());
    attempt.power->Add(placement.cce, CcesIn(placement.level), attempt.demands[admitted_[i]].gain, powers);
  }
  return attempt.power->Allows(powers);
}

std::vector<Placement> CceAllocator::Choices(const CceDemand& demand, const SubframeConditions& conditions,
                                             int cfi) const {
  Item item;
  for (const Reach reach : {Reach::kOwn, Reach::kFurther})
    AddOptions(demand, conditions, CceCount(cell_, conditions.subframe, cfi), reach, item);
  std::vector<Placement> choices;
  for (const auto& option : item.options()) choices.push_back(PlacementOf(option));
  return choices;
}

}  // namespace tactus
