#pragma once

#include <array>

#include "decoder/uplink/base_sequence_tables.h"
#include "decoder/uplink/split_complex.h"
#include "lte/pusch.h"
#include "lte/received_grid.h"

namespace tactus {

inline constexpr int kMaxPuschSubcarriers = kMaxPrbs * kSubcarriersPerPrb;

// One PUSCH's channel. At time t, which is -1 at the first DM-RS and 1 at the second, an antenna's is
// (mean + t * slope) * exp(j * t * turn).
struct PuschChannel {
  struct Antenna {
    // Both are divided by the noise's amplitude, and are zero in the vector that follows the last subcarrier.
    SplitBuffer<kMaxPuschSubcarriers> mean;
    SplitBuffer<kMaxPuschSubcarriers> slope;
    float inverse_noise = 0;  // 1 over the noise's amplitude. It is 0 for an antenna that has no usable signal.
  };

  std::array<Antenna, ReceivedGrid::kMaxAntennas> antennas;
  float turn = 0;
  float delay_us = 0;  // Of the echoes' centre. A UE that is late has a positive one.
};

// Estimates the channel from the two DM-RS symbols. It takes out the delay and the frequency offset, and then averages
// over as many subcarriers as best predict each subcarrier from its neighbours. That suits any echoes and any SNR, and
// gives the noise too.
class PuschChannelEstimator {
 public:
  PuschChannelEstimator(const Cell& cell, const UplinkConfig& config) : cell_(cell), hopping_(cell, config) {}

  void Estimate(const ReceivedGrid& grid, int subframe, const PuschMessage& message, PuschChannel& channel);

  // The widest average is over 243 subcarriers, and so reaches 121 to each side.
  static constexpr int kReach = 128;
  using Slots = std::array<SplitBuffer<kMaxPuschSubcarriers, 2 * kReach>, 2>;
  struct Workspace {
    std::array<std::array<Complex, kMaxPuschSubcarriers>, 2> pilots;
    std::array<Slots, ReceivedGrid::kMaxAntennas> raw;
    std::array<Slots, 2> sums;
    SplitBuffer<kMaxPuschSubcarriers> ramp;
  };

 private:
  Cell cell_;
  SequenceHopping hopping_;
  const BaseSequenceTables& sequences_ = BaseSequenceTables::Shared();
  Workspace work_;
};

}  // namespace tactus
