#pragma once

#include <array>
#include <vector>

#include "lte/received_grid.h"
#include "lte/tti.h"

namespace tactus {

// Least-squares estimates of the channel at evenly spaced subcarriers: values[i] is at subcarrier first + i * spacing.
struct PilotComb {
  int first = 0;
  int spacing = 6;
  std::vector<Complex> values = {};
};

// Reads one cell's CRS out of received grids.
class CrsReader {
 public:
  explicit CrsReader(const Cell& cell);

  const Cell& cell() const { return cell_; }

  // Divides one port's received CRS by what was sent. The comb is empty if the port has no CRS in that symbol.
  PilotComb Read(const ReceivedGrid& grid, int subframe, int antenna, int port, int symbol) const;

  // The correlation between neighbouring pilots of ports 0 and 1 in one symbol, summed over all antennas. It shows
  // whether the cell's CRS is present, and the channel's mean delay.
  struct Coherence {
    std::complex<double> correlation;  // Its phase is the channel's change of phase over six subcarriers.
    double power = 0;
    // The number of pairs of neighbouring pilots in the sums.
    int pairs = 0;

    // Near 1 for a strong cell, and near 0 without one.
    double strength() const { return power > 0 ? std::abs(correlation) / power : 0; }
    // The correlation in standard deviations of what noise alone would give.
    double significance() const { return strength() * std::sqrt(pairs); }
    Coherence& operator+=(const Coherence& other);
  };
  Coherence CoherenceAt(const ReceivedGrid& grid, int subframe, int symbol) const;

 private:
  Cell cell_;
  // The CRS by subframe and symbol, scaled to magnitude 1.
  std::array<std::array<std::vector<Complex>, kMaxSymbols>, kSubframesPerFrame> sequences_;
};

}  // namespace tactus
