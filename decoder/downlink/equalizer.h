#pragma once

#include <array>

#include "decoder/downlink/channel_estimator.h"
#include "lte/received_grid.h"

namespace tactus {

// Four symbols after maximum-ratio combining: each is what was sent times its gain, plus noise.
struct CombinedQuadruplet {
  std::array<Complex, 4> symbols{};
  std::array<float, 4> gains{};

  // Writes eight soft bits. For QPSK they are simply the real and imaginary parts.
  void PutSoftBits(float* soft) const {
    for (const Complex symbol : symbols) {
      *soft++ = symbol.real();
      *soft++ = symbol.imag();
    }
  }
};

// With four ports, the pair of ports that carries each half of a quadruplet: 0 for ports 0 and 2, 1 for ports 1 and 3.
using PortPairs = std::array<int, 2>;

// Undoes the channel and the transmit diversity of TS 36.211 §6.3.4.3, over all antennas.
inline CombinedQuadruplet Combine(const ReceivedGrid& grid, ChannelAt channel, int ports, int symbol,
                                  const std::array<int, 4>& subcarriers, PortPairs pairs = {0, 1}) {
  constexpr float kRootHalf = 0.70710678F;
  CombinedQuadruplet out;
  for (int antenna = 0; antenna < grid.antennas(); ++antenna) {
    for (int i = 0; i < 4; i += 2) {
      // The two subcarriers are at most two apart, and share one estimate.
      const int first_port = ports == 4 ? pairs[i / 2] : 0;
      const int between = (subcarriers[i] + subcarriers[i + 1]) / 2;
      const Complex h0 = channel(antenna, first_port, between) * (ports == 1 ? 1 : kRootHalf);
      const Complex h1 = ports == 1 ? 0 : channel(antenna, first_port + ports / 2, between) * kRootHalf;
      const Complex y0 = grid.Row(antenna, symbol)[subcarriers[i]];
      const Complex y1 = grid.Row(antenna, symbol)[subcarriers[i + 1]];
      out.symbols[i] += TimesConjugate(y0, h0) + TimesConjugate(h1, y1);
      out.symbols[i + 1] += TimesConjugate(y1, h0) - TimesConjugate(h1, y0);
      out.gains[i] += Power(h0) + Power(h1);
      out.gains[i + 1] = out.gains[i];
    }
  }
  return out;
}

}  // namespace tactus
