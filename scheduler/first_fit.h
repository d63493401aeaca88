#pragma once

#include <span>

#include "lte/search_space.h"
#include "scheduler/decision.h"

namespace tactus {

// Where one DCI may go.
struct CceDemand {
  Rnti search_rnti{};
  SearchSpace space = SearchSpace::kUeSpecific;
  AggregationLevel level = AggregationLevel::k1;
  int carrier = 0;
  bool avoids_common_starts = false;  // The UE would take it for a common-space DCI there: TS 36.213 §9.1.1.
};

struct Placement {
  Reason refused = Reason::kNone;
  int cce = 0;
};

// Gives each demand in turn its first free candidate. Returns how many it refused.
int PlaceFirstFit(std::span<const CceDemand> demands, int subframe, int cces, std::span<Placement> placements);

}  // namespace tactus
