#pragma once

#include "daemon/config/config.h"

namespace tactus {

// Reads a [cell.uplink] table into `cell`, whose radio and [cell.data] must have been read. `config` has the cells
// before this one.
void ReadUplink(Table table, const Config& config, CellConfig& cell);

}  // namespace tactus
