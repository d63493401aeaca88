#include "tools/simulation/prach_transmitter.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "lte/check.h"
#include "lte/received_grid.h"

namespace tactus {

std::vector<Complex> PrachSubcarriers(const PrachConfig& config, int index) {
  TACTUS_CHECK(index >= 0 && index < kPrachPreambles);
  const int length = PrachLength(config);
  const PreambleSequence preamble = PreambleSequencesOf(config)[index];

  // x_u,v(n) of §5.7.2, and the DFT inside the sum of §5.7.3.
  std::vector<Complex> sequence(length);
  std::vector<Complex> twiddles(length);
  for (int n = 0; n < length; ++n) {
    const int shifted = (n + preamble.cyclic_shift) % length;
    sequence[n] = Phasor(-std::numbers::pi * preamble.u * shifted * (shifted + 1) / length);
    twiddles[n] = Phasor(-2 * std::numbers::pi * n / length);
  }
  std::vector<Complex> subcarriers(length);
  for (int k = 0; k < length; ++k) {
    Complex sum = 0;
    for (int n = 0; n < length; ++n) sum += Times(sequence[n], twiddles[n * k % length]);
    subcarriers[k] = sum / std::sqrt(static_cast<float>(length));
  }
  return subcarriers;
}

std::vector<Complex> PropagatePrach(const PrachConfig& config, std::span<const Complex> sent, double delay_us,
                                    double offset_hz) {
  const int length = PrachLength(config);
  TACTUS_CHECK(std::ssize(sent) == length);
  const double spacing_hz = PrachSubcarrierHz(config);
  std::vector<Complex> delayed(length);
  for (int k = 0; k < length; ++k) {
    delayed[k] = Times(sent[k], Phasor(-2 * std::numbers::pi * k * spacing_hz * delay_us * 1e-6));
  }
  if (offset_hz == 0) return delayed;

  // The mean over T_SEQ of a tone that lies `distance` subcarriers, and the offset, above the one that is measured.
  std::vector<Complex> received(length);
  for (int distance = 1 - length; distance < length; ++distance) {
    const double angle = std::numbers::pi * (distance + offset_hz / spacing_hz);
    const Complex gain = angle == 0 ? 1 : Phasor(angle) * static_cast<float>(std::sin(angle) / angle);
    for (int k = std::max(0, -distance); k < std::min(length, length - distance); ++k) {
      received[k] += Times(gain, delayed[k + distance]);
    }
  }
  return received;
}

}  // namespace tactus
