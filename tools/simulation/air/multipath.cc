#include "tools/simulation/air/multipath.h"

#include <algorithm>
#include <numbers>

#include "tools/simulation/fading_channel.h"

namespace tactus {

Multipath::Multipath(int links, int subcarriers, Random& random)
    : responses_(links, std::vector<Complex>(subcarriers)) {
  constexpr double kDopplerHz = 5;
  for (const Echo& echo : EchoesOf(ChannelModel::Profile::kEpa)) {
    Tap& tap = taps_.emplace_back();
    for (int k = -subcarriers / 2; k < subcarriers / 2; ++k)
      tap.delay_phasors.push_back(Phasor(-2 * std::numbers::pi * k * kSubcarrierHz * echo.delay_ns * 1e-9));
    tap.waves.resize(links);
    for (std::array<Wave, kWaves>& waves : tap.waves) {
      for (Wave& wave : waves) {
        wave = {static_cast<float>(std::sqrt(echo.share_of_power / kWaves)) *
                    Phasor(2 * std::numbers::pi * random.Fraction()),
                kDopplerHz * std::cos(std::numbers::pi * random.Fraction())};
      }
    }
  }
}

// In four subframes the channel turns by at most 7 degrees, so it is not worked out more often.
void Multipath::MoveTo(Tti tti) {
  if (tti >= computed_for_ && tti - computed_for_ < 4) return;
  computed_for_ = tti;
  const double seconds = 1e-3 * static_cast<double>(tti.count() % 100'000'000);
  for (size_t link = 0; link < responses_.size(); ++link) {
    std::vector<Complex>& response = responses_[link];
    std::ranges::fill(response, Complex());
    for (const Tap& tap : taps_) {
      Complex gain;
      for (const Wave& wave : tap.waves[link])
        gain += Times(wave.amplitude, Phasor(2 * std::numbers::pi * wave.doppler_hz * seconds));
      for (size_t k = 0; k < response.size(); ++k) response[k] += Times(gain, tap.delay_phasors[k]);
    }
  }
}

float Multipath::MeanGain() const {
  float sum = 0;
  for (const std::vector<Complex>& response : responses_) {
    for (const Complex gain : response) sum += Power(gain);
  }
  return sum / static_cast<float>(responses_.size() * responses_.front().size());
}

void FillWithNoise(std::span<Complex> elements, Random& random) {
  static const auto* const table = [] {
    auto* values = new std::vector<Complex>(1 << 17);
    std::ranges::generate(*values, [source = Random(1)]() mutable { return source.Gaussian(); });
    return values;
  }();
  std::copy_n(table->begin() + random.Below(table->size() - elements.size()), elements.size(), elements.begin());
}

void AddProduct(std::span<const Complex> a, std::span<const Complex> b, float gain, std::span<Complex> sum) {
  for (size_t k = 0; k < sum.size(); ++k) sum[k] += gain * Times(a[k], b[k]);
}

}  // namespace tactus
