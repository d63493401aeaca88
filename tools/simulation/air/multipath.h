#pragma once

#include <array>
#include <span>
#include <vector>

#include "lte/random.h"
#include "lte/received_grid.h"
#include "lte/tti.h"

namespace tactus {

// Independent EPA channels with a Doppler frequency of 5 Hz, each with a mean gain of 1. Unlike FadingChannel, they go
// on from one subframe to the next, as HARQ and link adaptation need. Within a subframe they stand still.
class Multipath {
 public:
  Multipath(int links, int subcarriers, Random& random);

  void MoveTo(Tti tti);
  std::span<const Complex> Response(int link) const { return responses_[link]; }
  // Over all links and subcarriers.
  float MeanGain() const;

 private:
  static constexpr int kWaves = 4;

  struct Wave {
    Complex amplitude;
    double doppler_hz = 0;
  };
  struct Tap {
    std::vector<Complex> delay_phasors;
    std::vector<std::array<Wave, kWaves>> waves;  // By link.
  };

  std::vector<Tap> taps_;
  std::vector<std::vector<Complex>> responses_;
  Tti computed_for_;
};

// White noise with a power of 1. Drawing it would take longer than a subframe lasts, so it comes from a long table, at
// a random place each time.
void FillWithNoise(std::span<Complex> elements, Random& random);

// Adds `gain` times the product of the two to `sum`.
void AddProduct(std::span<const Complex> a, std::span<const Complex> b, float gain, std::span<Complex> sum);

}  // namespace tactus
