#pragma once

#include <vector>

#include "daemon/text/document.h"
#include "lte/epdcch_message.h"

namespace tactus {

// The `epdcch` list of a subframe's line. They still need CheckEpdcch.
std::vector<EpdcchMessage> ReadEpdcchMessages(Table& line, const Cell& cell, int cfi);

}  // namespace tactus
