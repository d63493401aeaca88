#include "decoder/capture/tdd_detector.h"

#include <algorithm>
#include <cmath>

#include "lte/frame_structure.h"

namespace tactus {

void TddDetector::Observe(const ReceivedGrid& grid, int subframe) {
  for (int symbol = 0; symbol < crs_.cell().symbols_per_subframe(); ++symbol) {
    // Each counts alike, however loud it is.
    const CrsReader::Coherence one = crs_.CoherenceAt(grid, subframe, symbol);
    if (one.pairs > 0) seen_[subframe][symbol] += {one.power > 0 ? one.correlation / one.power : 0, 1, one.pairs};
  }
}

double TddDetector::Presence(int subframe, int symbol) const {
  CrsReader::Coherence downlink = seen_[0][0];
  downlink += seen_[5][0];
  const CrsReader::Coherence& seen = seen_[subframe][symbol];
  if (seen.pairs == 0 || downlink.strength() == 0) return 0.5;
  return (seen.correlation / seen.power / (downlink.correlation / downlink.power)).real();
}

Cell TddDetector::Result() const {
  // How far the symbols from `first` to before `end` are from what a cell would send.
  const auto misfit = [this](const Cell& cell, int subframe, int first, int end) {
    double sum = 0;
    for (int symbol = first; symbol < end; ++symbol)
      sum += std::pow(Presence(subframe, symbol) - (symbol < DownlinkSymbols(cell, subframe) ? 1 : 0), 2);
    return sum;
  };
  Cell best = crs_.cell();
  double least = INFINITY;
  for (Cell cell = best; cell.tdd_config <= kMaxTddConfig; ++cell.tdd_config) {
    for (cell.special_subframe = 0; cell.special_subframe <= MaxSpecialSubframe(cell.cp); ++cell.special_subframe) {
      // Only the first symbol of other subframes, which is all that an MBSFN subframe has.
      double sum = misfit(cell, 1, 1, cell.symbols_per_subframe());
      for (int subframe = 0; subframe < kSubframesPerFrame; ++subframe) sum += misfit(cell, subframe, 0, 1);
      if (sum < least - 1e-9) std::tie(least, best) = std::pair(sum, cell);
    }
  }
  return best;
}

}  // namespace tactus
