#pragma once

#include <span>
#include <vector>

#include "decoder/uplink/delay_profile.h"
#include "lte/fft.h"
#include "lte/prach_preambles.h"
#include "lte/received_grid.h"

namespace tactus {

// Holds one PRACH occasion, correlates it with the cell's root sequences, and cancels the paths that are found.
// A lag counts samples of the sequence, modulo N_ZC. A preamble peaks at its delay minus its cyclic shift.
// Powers are summed over the antennas, on a scale where noise correlates to its power in one subcarrier.
class PrachCorrelator {
 public:
  static constexpr int kMaxAntennas = 8;

  struct Root {
    int u;
    int doppler_shift;               // d_u.
    std::vector<Complex> conjugate;  // Of the root's subcarriers, but for a common phase.
  };

  struct Peak {
    float lag = 0;
    float power = 0;
  };

  struct Cancellation {
    float removed_power = 0;
    // What may be left of the weaker of the path's first two aliases, which lie d_u to either side of it.
    float alias_power = 0;
  };

  // All that has not been cancelled counts as noise.
  struct Noise {
    float power = 0;
    // How many equal and independent antennas it is worth: 1 if a single antenna has it all, or all have the same.
    float branches = 1;
  };

  explicit PrachCorrelator(const PrachConfig& config);

  // In the order of the preambles.
  std::span<const Root> roots() const { return roots_; }

  // Takes each antenna's subcarriers in turn. False if they are all zero, or their power does not fit in a float.
  [[nodiscard]] bool Load(std::span<const Complex> subcarriers, int antennas);

  Peak StrongestPeak(const Root& root);
  // Subtracts the path at `lag`, with the aliases that its frequency offset makes.
  Cancellation Cancel(const Root& root, float lag);
  Noise MeasureNoise() const;

 private:
  struct Aliases {
    float power = 0;   // Of the weaker one. A frequency offset raises both, and another preamble only one.
    float offset = 0;  // In subcarriers, or 0 if noise could explain it.
  };

  // These two are about the path that is being cancelled.
  Aliases MeasureAliases() const;
  void ShiftPath(float offset);

  std::span<Complex> Residual(int antenna) { return std::span(residual_).subspan(antenna * length_, length_); }
  std::span<const Complex> Residual(int antenna) const {
    return std::span(residual_).subspan(antenna * length_, length_);
  }

  DelayProfile profile_;
  int length_;
  Fft fft_;
  std::vector<Root> roots_;
  int antennas_ = 0;
  int cancelled_ = 0;
  std::vector<Complex> residual_;  // What is left of the occasion, by antenna and subcarrier.
  std::vector<Complex> padded_;    // N_ZC subcarriers, and zeros up to the size of the FFT.
  std::vector<Complex> transformed_;

  std::vector<Complex> path_conjugate_;  // Of the subcarriers of the path that is being cancelled.
};

}  // namespace tactus
