#pragma once

#include <span>
#include <vector>

#include "lte/received_grid.h"

namespace tactus {

// What a filter assumes of the channel: echoes spread evenly over `spread_us` around a delay of zero, and pilots with
// this linear SNR.
struct ChannelPrior {
  double spread_us = 0;
  double snr = 1;
};

// The weights that estimate the channel at subcarrier `target` from pilots at `positions`, with least squared error.
std::vector<float> WienerWeights(std::span<const int> positions, double target, const ChannelPrior& prior);

// Interpolates the channel in frequency. It holds the Wiener weights for every subcarrier, to apply to the nearest
// pilots of an evenly spaced comb.
class WienerFilter {
 public:
  WienerFilter(int spacing, int pilots, const ChannelPrior& prior);

  // The channel at `offset`, which counts subcarriers from the first pilot. It must lie less than one spacing outside
  // the comb.
  Complex At(std::span<const Complex> pilots, int offset) const;

  // Predicts the pilot at `index` from the other pilots. The error of that prediction shows how well the filter suits
  // the channel.
  Complex WithoutItself(std::span<const Complex> pilots, int index) const;

 private:
  int FirstTap(int offset, size_t pilots) const;
  const float* WeightsAt(int offset_from_first_tap) const {
    return &weights_[2 * (offset_from_first_tap + spacing_) * taps_];
  }

  // Subcarriers from one pilot to the next.
  int spacing_;
  int taps_;
  // `taps_` weights for each offset from the first tap, starting at -spacing_.
  std::vector<float> weights_;  // Each stands twice, for I and for Q.
};

}  // namespace tactus
