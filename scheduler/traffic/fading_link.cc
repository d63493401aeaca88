#include "scheduler/traffic/fading_link.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lte/dci_allocation.h"

namespace tactus {

FadingLink::FadingLink(const Cell& cell, float mean_sinr_db, Random& random)
    : subband_prbs_(2 * RbgSize(cell.prbs)), mean_db_(mean_sinr_db) {
  for (auto& antennas : gains_) antennas = {random.Gaussian(), random.Gaussian()};
}

void FadingLink::Advance(Tti tti, Random& random) {
  constexpr float kLikenessAfterASubframe = 0.999F;
  if (tti <= updated_) return;
  const float kept = std::pow(kLikenessAfterASubframe, static_cast<float>(tti - std::exchange(updated_, tti)));
  const float fresh = std::sqrt(1 - kept * kept);
  for (size_t subband = 0; subband < gains_.size(); ++subband) {
    for (std::complex<float>& gain : gains_[subband]) gain = kept * gain + fresh * random.Gaussian();
    fades_db_[subband] = 10 * std::log10((std::norm(gains_[subband][0]) + std::norm(gains_[subband][1])) / 2);
  }
}

float FadingLink::FadeDb(const PrbMask& prbs) const {
  float sum = 0;
  prbs.ForEach([&](int prb) { sum += fades_db_[prb / subband_prbs_]; });
  return sum / static_cast<float>(std::max(prbs.count(), 1));
}

// Half fail 2 dB above Shannon's bound, and a tenth about 1 dB above that.
bool Decodes(float sinr_db, float efficiency, int transmissions, Random& random) {
  const float needed_db = 10 * std::log10(std::exp2(efficiency / static_cast<float>(transmissions)) - 1) + 2;
  return !random.Chance(1 / (1 + std::exp(2.2F * (sinr_db - needed_db))));
}

}  // namespace tactus
