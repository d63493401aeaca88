#pragma once

#include <span>
#include <vector>

#include "io/radio/ofdm_modulator.h"
#include "lte/prach.h"
#include "lte/received_grid.h"
#include "lte/transport_block.h"

namespace tactus {

// Turns the uplink's baseband signal into subcarriers: TS 36.211 §5.6 and §5.7.3, backwards. Only the constructor
// allocates.
class ScFdmaDemodulator {
 public:
  // Whether a symbol's size at this rate has no prime factor above 5. KISS FFT would otherwise allocate.
  static bool SupportsRate(int rate) { return IsPuschWidth(rate / SampleStreams::kRateStep); }

  ScFdmaDemodulator(const Cell& cell, const SampleStreams& streams);

  // `samples` starts with the uplink subframe.
  void Demodulate(std::span<const Sample> samples, int antenna, ReceivedGrid& grid);
  // Writes the tones of each of the preamble's sequences, and returns the rest of `tones`. `samples` starts with the
  // preamble's first subframe.
  std::span<Complex> DemodulatePrach(std::span<const Sample> samples, const PrachFormat& format, int first_prb,
                                     std::span<Complex> tones);

 private:
  Cell cell_;
  Fft fft_;
  Fft long_prach_fft_;
  Fft short_prach_fft_;
  // Each symbol is read this many samples early, which leaves room for a UE that is a little ahead.
  int advance_;
  std::vector<Complex> half_shift_;    // Undoes the shift by half a subcarrier, sample by sample.
  std::vector<Complex> advance_turn_;  // Undoes the advance, subcarrier by subcarrier.
  std::vector<Sample> symbol_;
  std::vector<Complex> bins_;
};

}  // namespace tactus
