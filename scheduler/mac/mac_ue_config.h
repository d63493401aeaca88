#pragma once

#include "scheduler/decision.h"
#include "scheduler/mac/mac_ue.h"
#include "scheduler/pucch_map.h"
#include "scheduler/ue/ue_table.h"

namespace tactus {

// In modes 7 to 10 a semi-persistent PDSCH is sent on a UE-specific reference signal, which the MAC does not plan:
// TS 36.213 Table 7.1-6.
inline bool AllowsDownlinkSps(int transmission_mode) { return transmission_mode < 7; }

// Fills in the defaults, and names the first member that is out of range.
[[nodiscard]] Refusal CompleteConfig(const Cell& cell, const PucchRegion& pucch, const Ue& added, MacUeConfig& config);
// Keeps the buffers of the bearers that remain.
void Configure(const MacUeConfig& config, MacUe& ue);

}  // namespace tactus
