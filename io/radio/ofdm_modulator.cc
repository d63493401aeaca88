#include "io/radio/ofdm_modulator.h"

#include <algorithm>
#include <numbers>

#include "lte/check.h"
#include "lte/frame_structure.h"
#include "lte/received_grid.h"

namespace tactus {
namespace {

// KISS FFT allocates in every transform whose size has a prime factor above 5.
int LargestSmoothDivisor(int size) {
  int divisor = 1;
  for (const int prime : {2, 3, 5}) {
    while (size % (divisor * prime) == 0) divisor *= prime;
  }
  return divisor;
}

}  // namespace

int LowestSampleRate(const Cell& cell) {
  return (cell.subcarriers() / SampleStreams().fft_size() + 1) * SampleStreams::kRateStep;
}

OfdmModulator::OfdmModulator(const Cell& cell, const SampleStreams& streams)
    : cell_(cell),
      streams_(streams),
      fft_(LargestSmoothDivisor(streams.fft_size())),
      subcarriers_(cell.subcarriers()),
      bins_(fft_.size()),
      part_(fft_.size()) {
  TACTUS_CHECK(streams.rate % SampleStreams::kRateStep == 0 && streams.rate >= LowestSampleRate(cell));
  const int size = streams.fft_size();
  if (size == fft_.size()) return;
  for (int n = 0; n < size; ++n) twiddles_.emplace_back(std::polar(1.0, 2 * std::numbers::pi * n / size));
}

void OfdmModulator::Modulate(const ResourceGrid& grid, int subframe, int stream, std::span<Sample> out) {
  TACTUS_CHECK(std::ssize(out) == streams_.samples_per_subframe());
  const int size = streams_.fft_size();
  const int downlink_symbols = DownlinkSymbols(cell_, subframe);
  for (int symbol = 0; symbol < cell_.symbols_per_subframe(); ++symbol) {
    const int prefix = CyclicPrefixLength(cell_, symbol, size);
    const std::span<Sample> samples = out.first(prefix + size);
    out = out.subspan(samples.size());
    if (symbol < downlink_symbols && SumPorts(grid, symbol, stream)) {
      InverseTransform(samples.last(size));
      std::ranges::copy(samples.last(prefix), samples.begin());
    } else {
      std::ranges::fill(samples, Sample());
    }
  }
}

// Puts the stream's symbol into `subcarriers_`, and returns false if it is empty. Each port of a sum is turned 60
// degrees further than the one before. With equal phases, a precoder such as [1, -1] would cancel itself, and with
// these none of TS 36.211 §6.3.4.2.3 does.
bool OfdmModulator::SumPorts(const ResourceGrid& grid, int symbol, int stream) {
  constexpr Sample kTurn(0.5F, std::numbers::sqrt3_v<float> / 2);
  std::ranges::fill(subcarriers_, Sample());
  Sample weight = kFullScaleAmplitude / 32768;
  bool any = false;
  for (int port = stream; port < cell_.ports; port += streams_.count) {
    const std::span<const Iq> row = grid.Row(port, symbol);
    ForEachRun(grid.Written(port, symbol), [&](PrbRange prbs) {
      any = true;
      for (int k = prbs.first * kSubcarriersPerPrb; k < prbs.end() * kSubcarriersPerPrb; ++k)
        subcarriers_[k] += Times(weight, Sample(row[k].i, row[k].q));
    });
    weight = Times(weight, kTurn);
  }
  return any;
}

// Transforms `subcarriers_` into a symbol without its prefix.
void OfdmModulator::InverseTransform(std::span<Sample> body) {
  const int size = streams_.fft_size();
  const int half = cell_.subcarriers() / 2;
  if (twiddles_.empty()) {
    std::ranges::copy(std::span(subcarriers_).last(half), bins_.begin() + 1);
    std::ranges::copy(std::span(subcarriers_).first(half), bins_.end() - half);
    fft_.Inverse(bins_, body);
    return;
  }
  // Samples `first`, `first + step` and so on are the transform of the spectrum, advanced by `first` samples and folded
  // into the bins that `fft_` has.
  const int step = size / fft_.size();
  for (int first = 0; first < step; ++first) {
    std::ranges::fill(bins_, Sample());
    for (int k = 0; k < 2 * half; ++k) {
      const int bin = k < half ? size - half + k : k - half + 1;
      bins_[bin % fft_.size()] += Times(subcarriers_[k], twiddles_[bin * first % size]);
    }
    fft_.Inverse(bins_, part_);
    for (int n = 0; n < fft_.size(); ++n) body[first + n * step] = part_[n];
  }
}

}  // namespace tactus
