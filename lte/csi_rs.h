#pragma once

#include <array>
#include <cstdint>

#include "lte/cell.h"
#include "lte/paging.h"
#include "lte/tti.h"

namespace tactus {

// Which resource elements the CSI-RS takes from the EPDCCH: TS 36.211 §6.10.5. The signal itself is not sent.

// Some of a PRB pair's resource elements: for each symbol, bit k stands for subcarrier k.
using PairElements = std::array<uint16_t, kMaxSymbols>;

struct CsiRsPattern {
  uint8_t ports = 0;  // 1, 2, 4 or 8; 0 for no resource with power.
  uint8_t config = 0;
  uint16_t zero_power = 0;  // The highest bit is the first configuration that has four ports.

  bool operator==(const CsiRsPattern&) const = default;
};

// CSI-RS-Config of TS 36.331 §6.3.2.
struct CsiRsConfig {
  CsiRsPattern pattern = {};
  uint8_t subframe_config = 0;  // I_CSI-RS.
  uint8_t zero_power_subframe_config = 0;
};

inline constexpr int kMaxCsiRsSubframeConfig = 154;

bool IsValid(const Cell& cell, const CsiRsPattern& pattern);

// The pattern must be valid for these two.
PairElements CsiRsElements(CyclicPrefix cp, const CsiRsPattern& pattern);
// The resources that are due in this subframe, less those that give way to other signals.
CsiRsPattern CsiRsIn(const Cell& cell, PagingRate paging, const CsiRsConfig& config, Tti tti);

}  // namespace tactus
