#pragma once

#include <span>

#include "decoder/uplink/uci_decoder.h"
#include "lte/pusch.h"
#include "lte/received_grid.h"
#include "lte/uplink_config.h"

namespace tactus {

// A UE's PUSCH with its DM-RS, at a power of 1 in each element: TS 36.212 §5.2.2 and TS 36.211 §5.3. It is added to
// antenna 0 of the grid. `block` and `uci` have the sizes that the message names.
void AddPusch(const Cell& cell, const UplinkConfig& config, int subframe, const PuschMessage& message,
              std::span<const uint8_t> block, const Uci& uci, ReceivedGrid& grid);

}  // namespace tactus
