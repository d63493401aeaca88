#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "lte/random.h"
#include "lte/received_grid.h"
#include "lte/resource_grid.h"

namespace tactus {

// The propagation conditions of TS 36.101 Annex B.2.
struct ChannelModel {
  enum class Profile : uint8_t { kAwgn, kEpa, kEva, kEtu };
  enum class Correlation : uint8_t { kLow, kMedium, kHigh };
  static constexpr std::array<std::string_view, 4> kProfileNames = {"awgn", "epa", "eva", "etu"};
  static constexpr std::array<std::string_view, 3> kCorrelationNames = {"low", "medium", "high"};

  Profile profile = Profile::kAwgn;
  double doppler_hz = 0;
  Correlation correlation = Correlation::kLow;
  int antennas = 1;
};

struct Echo {
  double delay_ns;
  double share_of_power;
};

// White noise has none.
std::vector<Echo> EchoesOf(ChannelModel::Profile profile);

// Passes a grid through the channel one resource element at a time. That leaves out interference between subcarriers,
// which is under -40 dB at 70 Hz, and between symbols, which is small because ETU's last echo is only just beyond the
// normal cyclic prefix. A link is the path from one port to one antenna, and has a mean gain of 1.
class FadingChannel {
 public:
  FadingChannel(const Cell& cell, const ChannelModel& model);

  // Each call draws a new, independent channel, which then moves through the subframe with the Doppler spectrum.
  // Only the symbols whose bit is set in `symbols` are filled in. `crs_magnitude` becomes 1.
  void Pass(const ResourceGrid& sent, float crs_magnitude, double noise_power, uint32_t symbols, Random& random,
            ReceivedGrid& received);

  // The true channel in symbol 0 of the last subframe.
  Complex operator()(int antenna, int port, int subcarrier) const {
    return first_responses_[antenna * cell_.ports + port][subcarrier];
  }

 private:
  // The sinusoids in a tap. Each has a Gaussian amplitude, so their sum is Rayleigh however few they are.
  static constexpr int kWaves = 6;

  struct Tap {
    float amplitude;
    std::vector<Complex> delay_phasors;  // The phase that the tap's delay gives each subcarrier.
    std::array<double, kWaves> dopplers_hz = {};
    std::vector<std::array<Complex, kWaves>> waves = {};  // By link.
  };

  void Draw(Random& random);
  void Respond(int symbol, std::vector<std::vector<Complex>>& responses) const;

  Cell cell_;
  ChannelModel model_;
  std::vector<Tap> taps_;
  std::vector<std::vector<float>> mixing_;  // The Cholesky factor of the links' correlation matrix.
  // Frequency responses by link and subcarrier: of symbol 0, and of the later symbol that is being passed.
  std::vector<std::vector<Complex>> first_responses_;
  std::vector<std::vector<Complex>> responses_;
};

}  // namespace tactus
