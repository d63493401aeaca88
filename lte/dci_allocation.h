#pragma once

#include <cstdint>

#include "lte/dci_context.h"
#include "lte/dci_fields.h"

// The resource block assignment of a DCI: TS 36.213 §7.1.6 and §8.1. Here an assignment includes the one flag that
// precedes it: the allocation header, the localized/distributed flag, the hopping flag or the gap.
namespace tactus {

// P: TS 36.213 Table 7.1.6.1-1.
int RbgSize(int prbs);
inline int RbgCount(int prbs) { return (prbs + RbgSize(prbs) - 1) / RbgSize(prbs); }

// N_gap: TS 36.211 Table 6.2.3.2-1.
int VrbGap(const Cell& cell, uint32_t gap);

// The bits in `rbg_bitmap` with downlink allocation type 0 or 1.
int BitmapWidth(const Cell& cell, uint32_t allocation_type);

int AssignmentWidth(const Cell& cell, DciFormat format);

// A clear flag and then all ones, which no allocation gives. It marks a PDCCH order or an SPS release.
uint32_t ReservedAssignment(const Cell& cell);

// Whether the gap is sent in place of the NDI, not in the assignment: TS 36.212 §5.3.3.1.3.
bool GapReplacesNdi(const DciContext& context, uint32_t assignment);

// Encodes the allocation in `fields`, and zeroes the fields that `assignment` now stands for.
[[nodiscard]] DciFault TakeAssignment(const DciContext& context, DciFields& fields, uint32_t& assignment);

// The inverse. `fields` already holds the rest of the DCI. Fails on an allocation that the cell cannot have.
[[nodiscard]] DciFault ExpandAssignment(const DciContext& context, uint32_t assignment, DciFields& fields);

}  // namespace tactus
