#include "decoder/uplink/prach_correlator.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>

namespace tactus {
namespace {

// Over twice N_ZC. KISS FFT allocates nothing for these sizes.
int PrachFftSize(int length) { return length == kShortPrachLength ? 384 : 2048; }

// The DFT of a Zadoff-Chu sequence of prime length is X_u(k) = X_u(0) conj(x_u(p k)), where p u = 1 modulo N_ZC.
PrachCorrelator::Root MakePrachRoot(int u, int length) {
  const int d_u = PrachDopplerShift(u, length);
  const int p = d_u * u % length == 1 ? d_u : length - d_u;
  PrachCorrelator::Root root = {.u = u, .doppler_shift = d_u, .conjugate = std::vector<Complex>(length)};
  for (int k = 0; k < length; ++k) {
    const int n = p * k % length;
    root.conjugate[k] = Phasor(-2 * std::numbers::pi * (n * (n + 1) / 2 * u % length) / length);
  }
  return root;
}

}  // namespace

PrachCorrelator::PrachCorrelator(const PrachConfig& config)
    : profile_(PrachLength(config)),
      length_(PrachLength(config)),
      fft_(PrachFftSize(length_)),
      residual_(kMaxAntennas * length_),
      padded_(fft_.size()),
      transformed_(fft_.size()),

      path_conjugate_(length_) {
  for (const PreambleSequence& preamble : PreambleSequencesOf(config)) {
    if (roots_.empty() || roots_.back().u != preamble.u) roots_.push_back(MakePrachRoot(preamble.u, length_));
  }
}

bool PrachCorrelator::Load(std::span<const Complex> subcarriers, int antennas) {
  if (antennas < 1 || antennas > kMaxAntennas || std::ssize(subcarriers) != antennas * length_) return false;
  double power = 0;
  for (const Complex value : subcarriers) power += std::norm(std::complex<double>(value));
  power /= length_;
  if (std::isnan(power) || power == 0 || power > std::numeric_limits<float>::max()) return false;

  // At a power of 1, nothing that follows can overflow.
  const double scale = 1 / std::sqrt(power);
  std::ranges::transform(subcarriers, residual_.begin(),
                         [scale](Complex value) { return Complex(std::complex<double>(value) * scale); });
  antennas_ = antennas;
  cancelled_ = 0;
  return true;
}

PrachCorrelator::Peak PrachCorrelator::StrongestPeak(const Root& root) {
  const int top = profile_.Measure(std::span(residual_).first(antennas_ * length_), root.conjugate);
  const std::span<const float> powers = profile_.powers();
  const auto size = static_cast<int>(powers.size());

  // The vertex of a parabola through the three highest magnitudes.
  const float before = std::sqrt(powers[(top + size - 1) % size]);
  const float middle = std::sqrt(powers[top]);
  const float after = std::sqrt(powers[(top + 1) % size]);
  const float curvature = (middle - before) + (middle - after);
  const float fraction = curvature > 0 ? (after - before) / (2 * curvature) : 0;
  const float magnitude = middle + (after - before) * fraction / 4;

  const auto length = static_cast<float>(length_);
  return {.lag = (static_cast<float>(top) + fraction) * length / static_cast<float>(size),
          .power = magnitude * magnitude / length};
}

// Each antenna's gain is fitted as a straight line across the subcarriers. The slope takes up a small error in the lag.
PrachCorrelator::Cancellation PrachCorrelator::Cancel(const Root& root, float lag) {
  const std::complex<double> step = std::polar(1.0, 2 * std::numbers::pi * lag / length_);
  std::complex<double> turn = 1;
  for (int k = 0; k < length_; ++k, turn *= step) path_conjugate_[k] = Times(root.conjugate[k], Complex(turn));
  const Aliases aliases = MeasureAliases();
  if (aliases.offset != 0) ShiftPath(aliases.offset);

  const int centre = length_ / 2;
  float gain_weight = 0;
  float slope_weight = 0;
  for (int k = 0; k < length_; ++k) {
    gain_weight += Power(path_conjugate_[k]);
    slope_weight += Power(path_conjugate_[k] * static_cast<float>(k - centre));
  }
  float removed = 0;
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    const std::span<Complex> residual = Residual(antenna);
    Complex gain = 0;
    Complex slope = 0;
    for (int k = 0; k < length_; ++k) {
      const Complex response = Times(residual[k], path_conjugate_[k]);
      gain += response;
      slope += response * static_cast<float>(k - centre);
    }
    gain /= gain_weight;
    slope /= slope_weight;
    removed += Power(gain) * gain_weight + Power(slope) * slope_weight;
    for (int k = 0; k < length_; ++k) {
      residual[k] -= TimesConjugate(gain + slope * static_cast<float>(k - centre), path_conjugate_[k]);
    }
  }
  ++cancelled_;
  // Fading spreads the frequency, and one offset cannot cancel all of that.
  constexpr float kAliasShareLeft = 0.2F;
  return {.removed_power = removed, .alias_power = aliases.power * (aliases.offset != 0 ? kAliasShareLeft : 1)};
}

// An offset of e subcarriers copies each one to the next above, times e / (e - 1), and to the next below, times
// e / (e + 1). Each copy gives an estimate of e. Another preamble may look like one of them, so the lesser is taken.
PrachCorrelator::Aliases PrachCorrelator::MeasureAliases() const {
  float total = 0;
  std::array<float, 3> powers = {};  // Of the copy below, the path itself, and the copy above.
  float above = 0;
  float below = 0;
  for (int antenna = 0; antenna < antennas_; ++antenna) {
    const std::span<const Complex> residual = Residual(antenna);
    std::array<Complex, 3> sums = {};
    for (int k = 1; k + 1 < length_; ++k) {
      for (int i = 0; i < 3; ++i) sums[i] += Times(residual[k + i - 1], path_conjugate_[k]);
      total += Power(residual[k]);
    }
    for (int i = 0; i < 3; ++i) powers[i] += Power(sums[i]);
    below += TimesConjugate(sums[0], sums[1]).real();
    above += TimesConjugate(sums[2], sums[1]).real();
  }
  const float own = powers[1];
  const float power = std::min(powers[0], powers[2]) / static_cast<float>(length_);
  if (above * below >= 0 || std::max(above, below) >= own / 2) return {.power = power};
  const float from_above = above / (above - own);
  const float from_below = below / (own - below);
  const float offset = std::abs(from_above) < std::abs(from_below) ? from_above : from_below;
  const float noise = total - own / static_cast<float>(length_ - 2);
  return {.power = power, .offset = offset * offset * own > 2 * noise ? offset : 0};
}

// The offset is a phase ramp in time. But for a common phase, the copies' factors are real, so it suits the conjugate.
void PrachCorrelator::ShiftPath(float offset) {
  const int size = fft_.size();
  std::ranges::copy(path_conjugate_, padded_.begin());
  fft_.Inverse(padded_, transformed_);
  const std::complex<double> step = std::polar(1.0, 2 * std::numbers::pi * offset / size);
  std::complex<double> turn = step;
  for (int n = 1; n < size; ++n, turn *= step) transformed_[n] = Times(transformed_[n], Complex(turn));
  // The first sample stands for both ends of the ramp.
  transformed_[0] = Times(transformed_[0], Complex((1.0 + turn) / 2.0));
  fft_.Forward(transformed_, padded_);
  for (int k = 0; k < length_; ++k) path_conjugate_[k] = padded_[k] / static_cast<float>(size);
  std::fill(padded_.begin() + length_, padded_.end(), Complex());
}

// The branches are the trace of the antennas' covariance over its largest eigenvalue, which no row's sum is below.
PrachCorrelator::Noise PrachCorrelator::MeasureNoise() const {
  std::array<float, kMaxAntennas> row_sums = {};
  float trace = 0;
  for (int a = 0; a < antennas_; ++a) {
    for (int b = 0; b <= a; ++b) {
      const std::span<const Complex> first = Residual(a);
      const std::span<const Complex> second = Residual(b);
      Complex sum = 0;
      for (int k = 0; k < length_; ++k) sum += TimesConjugate(first[k], second[k]);
      const float covariance = std::sqrt(Power(sum));
      row_sums[a] += covariance;
      if (a == b) {
        trace += covariance;
      } else {
        row_sums[b] += covariance;
      }
    }
  }
  const float largest = std::ranges::max(row_sums);
  // Each cancellation takes up to two of the noise's N_ZC dimensions with it.
  const int dimensions = std::max(length_ - 2 * cancelled_, length_ / 4);
  return {.power = trace / static_cast<float>(dimensions), .branches = largest > 0 ? trace / largest : 1};
}

}  // namespace tactus
