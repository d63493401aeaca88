#pragma once

#include <optional>
#include <vector>

#include "io/files/text/document.h"
#include "lte/prach_preambles.h"
#include "lte/pucch.h"
#include "lte/pusch.h"
#include "lte/tti.h"

namespace tactus {

// What the receiver is to look for in one uplink subframe.
struct ExpectedUplink {
  Cell cell;
  Tti tti;
  int antennas = 1;
  UplinkConfig config;
  std::vector<PuschMessage> pusch;
  std::vector<PucchMessage> pucch;
  std::optional<PrachConfig> prach;
};

// Reads a line of `tactus receive`. Unless the document has failed, all of it is fit for the receivers.
ExpectedUplink ReadExpectedUplink(Table& line);

// Reads the keys that say how the PUCCH's resources lie in its PRBs. It leaves `n1` as it is.
void ReadPucchLayout(Table& table, const Cell& cell, PucchLayout& layout);

// These read the keys that a line of `tactus receive` and [cell.uplink] have in common. The PUCCH's layout and the
// preamble format are left at their defaults.
UplinkConfig ReadDmrsConfig(Table& table);
PrachConfig ReadPreambleSet(Table& table, const std::optional<PrachConfig>& fallback);

}  // namespace tactus
