#include "scheduler/first_fit.h"

#include "absl/numeric/int128.h"

namespace tactus {
namespace {

Placement Place(const CceDemand& demand, int subframe, int cces, absl::uint128& used) {
  const uint32_t hash = demand.space == SearchSpace::kCommon ? 0 : SearchSpaceHash(demand.search_rnti, subframe);
  Reason refused = Reason::kNoCandidate;
  for (const int cce : FindCandidates(demand.space, demand.level, hash, cces, demand.carrier)) {
    if (demand.avoids_common_starts && cce % 4 == 0 && cce < 16) continue;
    const absl::uint128 mask = absl::uint128{(1U << CcesIn(demand.level)) - 1} << cce;
    refused = Reason::kNoFreeCce;
    if ((used & mask) != 0) continue;
    used |= mask;
    return {.cce = cce};
  }
  return {.refused = refused};
}

}  // namespace

int PlaceFirstFit(std::span<const CceDemand> demands, int subframe, int cces, std::span<Placement> placements) {
  absl::uint128 used = 0;
  int refused = 0;
  for (size_t i = 0; i < demands.size(); ++i) {
    placements[i] = Place(demands[i], subframe, cces, used);
    refused += placements[i].refused == Reason::kNone ? 0 : 1;
  }
  return refused;
}

}  // namespace tactus
