#include "decoder/downlink/wiener_filter.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numbers>

namespace tactus {
namespace {

constexpr int kMaxTaps = 24;

// The correlation of the channel at two subcarriers that are this far apart.
double Correlation(double subcarriers, const ChannelPrior& prior) {
  const double x = std::numbers::pi * subcarriers * kSubcarrierHz * prior.spread_us * 1e-6;
  return std::abs(x) < 1e-9 ? 1 : std::sin(x) / x;
}

}  // namespace

// Gauss-Jordan elimination. The matrix is positive definite, so it needs no pivoting.
std::vector<float> WienerWeights(std::span<const int> positions, double target, const ChannelPrior& prior) {
  const size_t count = positions.size();
  std::vector<std::vector<double>> rows(count);
  for (size_t i = 0; i < count; ++i) {
    for (const int position : positions) rows[i].push_back(Correlation(positions[i] - position, prior));
    rows[i][i] += 1 / prior.snr;
    rows[i].push_back(Correlation(positions[i] - target, prior));
  }
  for (size_t pivot = 0; pivot < count; ++pivot) {
    for (size_t i = 0; i < count; ++i) {
      const double factor = i == pivot ? 0 : rows[i][pivot] / rows[pivot][pivot];
      for (size_t j = pivot; j <= count; ++j) rows[i][j] -= factor * rows[pivot][j];
    }
  }
  std::vector<float> weights(count);
  for (size_t i = 0; i < count; ++i) weights[i] = static_cast<float>(rows[i][count] / rows[i][i]);
  return weights;
}

WienerFilter::WienerFilter(int spacing, int pilots, const ChannelPrior& prior)
    : spacing_(spacing), taps_(std::min(pilots, kMaxTaps)) {
  std::vector<int> positions(taps_);
  for (int i = 0; i < taps_; ++i) positions[i] = i * spacing;
  for (int offset = -spacing; offset <= taps_ * spacing; ++offset) {
    for (const float weight : WienerWeights(positions, offset, prior)) weights_.insert(weights_.end(), 2, weight);
  }
}

int WienerFilter::FirstTap(int offset, size_t pilots) const {
  return std::clamp(offset / spacing_ + 1 - taps_ / 2, 0, static_cast<int>(pilots) - taps_);
}

Complex WienerFilter::At(std::span<const Complex> pilots, int offset) const {
  const int first = FirstTap(offset, pilots.size());
  const float* weights = WeightsAt(offset - first * spacing_);
  // Each vector has two pilots. The number of taps is always even.
  using Pair = float __attribute__((vector_size(2 * sizeof(Complex))));
  const auto product = [&](int tap) {
    Pair weight;
    Pair pair;
    std::memcpy(&weight, weights + 2 * tap, sizeof weight);
    std::memcpy(&pair, &pilots[first + tap], sizeof pair);
    return weight * pair;
  };
  // Two sums, so that each addition need not wait for the last.
  Pair even = taps_ % 4 == 0 ? Pair{} : product(taps_ - 2);
  Pair odd = {};
  for (int tap = 0; tap + 4 <= taps_; tap += 4) {
    even += product(tap);
    odd += product(tap + 2);
  }
  const Pair sum = even + odd;
  return {sum[0] + sum[2], sum[1] + sum[3]};
}

Complex WienerFilter::WithoutItself(std::span<const Complex> pilots, int index) const {
  const int tap = index - FirstTap(index * spacing_, pilots.size());
  const float own_weight = WeightsAt(tap * spacing_)[2 * tap];
  return (At(pilots, index * spacing_) - own_weight * pilots[index]) / (1 - own_weight);
}

}  // namespace tactus
