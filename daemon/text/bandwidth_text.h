#pragma once

#include "daemon/text/document.h"

namespace tactus {

// A cell's `prbs`, which may also be given in MHz: there, or as `bandwidth` or `bandwidth_mhz`.
int ReadPrbs(Table& table);

}  // namespace tactus
