#pragma once

#include <span>
#include <vector>

#include "decoder/downlink/capture/sample_window.h"
#include "lte/fft.h"
#include "lte/received_grid.h"

namespace tactus {

// A cell's timing and frequency offset in a capture.
struct Alignment {
  double start = 0;        // Where a subframe starts, in samples.
  double clock_ratio = 1;  // The capture's true sample rate over its stated one.
  double offset_hz = 0;

  // The alignment of the subframe that is `subframes` later.
  Alignment After(double subframes, double rate) const {
    return {start + subframes * 1e-3 * rate * clock_ratio, clock_ratio, offset_hz};
  }
};

// Multiplies element n by a phasor of first_radians + n * step_radians.
void ApplyPhaseRamp(std::span<Complex> values, double first_radians, double step_radians);

// Takes OFDM symbols out of a capture at its own sample rate, with no resampling. Where a symbol is not a whole number
// of samples, as at 20 Msps, it evaluates the spectrum at the subcarriers by Bluestein's chirp transform.
class OfdmDemodulator {
 public:
  OfdmDemodulator(double rate, int prbs);

  // Fills in the symbols of `grid` whose bit is set in `symbols`.
  void Demodulate(const SampleWindow& samples, const Alignment& alignment, CyclicPrefix cp, uint32_t symbols,
                  ReceivedGrid& grid);

 private:
  void Transform();

  double rate_;
  double period_;  // Samples in a symbol, without its prefix.
  int half_band_;  // Subcarriers on each side of DC.
  // Whether a plain FFT will do, without the chirp transform.
  bool direct_;
  std::vector<float> taper_;
  Fft fft_;
  std::vector<Complex> chirp_;  // Multiplies the chirp transform's input and output.
  std::vector<Complex> kernel_spectrum_;
  std::vector<Complex> time_;
  std::vector<Complex> spectrum_;
  std::vector<Complex> bins_;  // From -half_band_ to half_band_, with DC.
};

}  // namespace tactus
