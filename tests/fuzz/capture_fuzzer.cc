#include <algorithm>
#include <string>
#include <utility>

#include "tests/fuzz/fuzzing.h"
#include "tests/support/on_air.h"

namespace tactus {
namespace {

const std::string& RealSignal() {
  static const std::string signal = [] {
    constexpr Cell kCell{.pci = 7, .prbs = 6, .ports = 1};
    return SampleBytes(Record(kCell, BroadcastPlans(kCell, Tti(39), 13), {}), "cs8");
  }();
  return signal;
}

}  // namespace

// The first line is a SigMF recording's metadata, and the rest its samples. After a '+' they are laid over a cell's
// signal instead, since chance would never make one.
TACTUS_FUZZER(bytes) {
  const size_t line_end = std::min(bytes.find('\n'), bytes.size());
  std::string samples(bytes.substr(std::min(line_end + 1, bytes.size())));
  if (samples.starts_with('+')) {
    const std::string noise = std::exchange(samples, RealSignal());
    for (size_t i = 0; i < samples.size(); ++i)
      samples[i] = static_cast<char>(samples[i] ^ noise[i * noise.size() / samples.size()] ^ '+');
  }
  FuzzFiles().Write("input.sigmf-data", samples);
  CaptureSettings settings;
  settings.search.max_offset_hz = 0;
  ReadCapture(FuzzFiles().Write("input.sigmf-meta", std::string(bytes.substr(0, line_end))), settings);
}

}  // namespace tactus
