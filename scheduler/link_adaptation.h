#pragma once

#include "lte/search_space.h"
#include "scheduler/decision.h"
#include "scheduler/request.h"

namespace tactus {

[[nodiscard]] Refusal CheckQuality(const ChannelQuality& quality);

// The lowest level at which a UE with this known quality misses at most 1% of DCIs of this size; else level 8.
AggregationLevel ChooseLevel(const ChannelQuality& quality, int payload_size);

}  // namespace tactus
