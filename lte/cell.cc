#include "lte/cell.h"

#include <algorithm>

namespace tactus {

uint32_t PackMib(const Cell& cell, int sfn) {
  const auto bandwidth =
      static_cast<uint32_t>(std::ranges::find(kBandwidthsInPrbs, cell.prbs) - kBandwidthsInPrbs.begin());
  return bandwidth << 21 | static_cast<uint32_t>(cell.phich_duration) << 20 |
         static_cast<uint32_t>(cell.phich_ng) << 18 | static_cast<uint32_t>(sfn / 4) << 10;
}

std::optional<int> UnpackMib(uint32_t mib, Cell& cell) {
  if (mib >> 21 >= kBandwidthsInPrbs.size()) return std::nullopt;
  cell.prbs = kBandwidthsInPrbs[mib >> 21];
  cell.phich_duration = static_cast<PhichDuration>(mib >> 20 & 1);
  cell.phich_ng = static_cast<PhichNg>(mib >> 18 & 3);
  return (mib >> 10 & 0xFF) * 4;
}

uint16_t PbchCrcMask(int ports) {
  if (ports == 1) return 0x0000;
  return ports == 2 ? 0xFFFF : 0x5555;
}

}  // namespace tactus
