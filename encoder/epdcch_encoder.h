#pragma once

#include <span>

#include "lte/epdcch_message.h"
#include "lte/resource_grid.h"

namespace tactus {

// A grid whose four ports are 107 to 110, before any precoding, with these messages and their DM-RS. They must pass
// CheckEpdcch. `magnitude` is that of one resource element, in sample units. It allocates, so it is not for real time.
ResourceGrid EncodeEpdcch(const Cell& cell, int subframe, std::span<const EpdcchMessage> messages, float magnitude);

}  // namespace tactus
