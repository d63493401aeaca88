#include "io/radio/sc_fdma_demodulator.h"

#include <numbers>

#include "lte/prach_preambles.h"

namespace tactus {

ScFdmaDemodulator::ScFdmaDemodulator(const Cell& cell, const SampleStreams& streams)
    : cell_(cell),
      fft_(streams.fft_size()),
      long_prach_fft_(fft_.size() * PrachFormat::Of(0).tones_per_subcarrier()),
      short_prach_fft_(fft_.size() * PrachFormat::Of(PrachFormat::kShort).tones_per_subcarrier()),
      advance_(CyclicPrefixLength(cell, 1, fft_.size()) / 3),
      symbol_(fft_.size()),
      bins_(long_prach_fft_.size()) {
  const double turn = 2 * std::numbers::pi / fft_.size();
  for (int n = 0; n < fft_.size(); ++n) half_shift_.push_back(Phasor(-turn * (n - advance_) / 2));
  for (int k = -cell.subcarriers() / 2; k < cell.subcarriers() / 2; ++k)
    advance_turn_.push_back(Phasor(turn * k * advance_));
}

void ScFdmaDemodulator::Demodulate(std::span<const Sample> samples, int antenna, ReceivedGrid& grid) {
  const int size = fft_.size();
  const int half = cell_.subcarriers() / 2;
  for (int symbol = 0, start = 0; symbol < cell_.symbols_per_subframe(); ++symbol, start += size) {
    start += CyclicPrefixLength(cell_, symbol, size);
    for (int n = 0; n < size; ++n) symbol_[n] = Times(samples[start - advance_ + n], half_shift_[n]);
    fft_.Forward(symbol_, std::span(bins_).first(size));
    const std::span<Complex> row = grid.Row(antenna, symbol);
    for (int k = 0; k < 2 * half; ++k) row[k] = Times(bins_[k < half ? size - half + k : k - half], advance_turn_[k]);
  }
}

std::span<Complex> ScFdmaDemodulator::DemodulatePrach(std::span<const Sample> samples, const PrachFormat& format,
                                                      int first_prb, std::span<Complex> tones) {
  constexpr int kTsPerSymbol = 2048;
  const Fft& fft = format.is_short() ? short_prach_fft_ : long_prach_fft_;
  const int count = format.is_short() ? kShortPrachLength : kLongPrachLength;
  const int lowest =
      format.tones_per_subcarrier() * (first_prb * kSubcarriersPerPrb - cell_.subcarriers() / 2) + format.first_tone();
  samples = samples.subspan((format.start_ts() + format.prefix_ts) * fft_.size() / kTsPerSymbol);
  for (int sequence = 0; sequence < format.sequences; ++sequence, tones = tones.subspan(count)) {
    fft.Forward(samples.subspan(sequence * fft.size(), fft.size()), std::span(bins_).first(fft.size()));
    for (int k = 0; k < count; ++k) tones[k] = bins_[(lowest + k + fft.size()) % fft.size()];
  }
  return tones;
}

}  // namespace tactus
