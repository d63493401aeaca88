#include "decoder/uplink/prach_detector.h"
#include "io/radio/clock.h"
#include "tools/bench/workloads.h"

namespace tactus {

Timings TimePrach(int rounds) {
  constexpr int kAntennas = 2;
  PrachDetector detector({.root = 1, .zero_correlation_zone = 11});
  std::vector<Complex> subcarriers(size_t{kAntennas} * kLongPrachLength);
  Random random(1);
  std::vector<double> microseconds(rounds);
  for (double& time : microseconds) {
    std::ranges::generate(subcarriers, [&] { return random.Gaussian(); });
    const Stopwatch stopwatch;
    detector.Detect(subcarriers, kAntennas);
    time = stopwatch.ElapsedMicroseconds();
  }
  return Timings(std::move(microseconds));
}

}  // namespace tactus
