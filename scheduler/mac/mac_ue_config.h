#pragma once

#include "scheduler/decision.h"
#include "scheduler/mac/mac_ue.h"
#include "scheduler/pucch_map.h"

namespace tactus {

// Fills in the defaults, and names the first member that is out of range.
[[nodiscard]] Refusal CompleteConfig(const Cell& cell, const PucchLayout& pucch, const UeConfig& added,
                                     MacUeConfig& config);
// Keeps the buffers of the bearers that remain.
void Configure(const MacUeConfig& config, MacUe& ue);

}  // namespace tactus
