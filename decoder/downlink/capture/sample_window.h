#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "lte/received_grid.h"

namespace tactus {

// Fills the span with samples, interleaved by antenna, and returns how many values it wrote. That is a multiple of the
// number of antennas. Fewer than asked for means that the capture has ended.
using SampleSource = std::function<size_t(std::span<Complex>)>;

// The part of a capture that is being worked on, with its DC removed. Positions are in samples from the capture's
// start.
class SampleWindow {
 public:
  SampleWindow(SampleSource source, double rate, int antennas);

  double rate() const { return rate_; }
  int antennas() const { return antennas_; }
  int64_t end() const { return first_ + static_cast<int64_t>(samples_.size()) / antennas_; }

  // Reads the capture up to `position`, and returns whether the capture is that long.
  bool Reach(double position);
  void DropBefore(double position);

  // At and Copy give zero for samples outside the window.
  Complex At(int antenna, int64_t position) const {
    return first_ <= position && position < end() ? samples_[(position - first_) * antennas_ + antenna] : 0;
  }
  void Copy(int antenna, int64_t first, std::span<Complex> out) const;

 private:
  SampleSource source_;
  double rate_;
  int antennas_;
  // The position of the first sample in samples_.
  int64_t first_ = 0;
  std::vector<Complex> samples_;
  // Each antenna's DC offset, as a running mean over `blocks_` blocks.
  std::vector<std::complex<double>> dc_;
  int blocks_ = 0;
  bool ended_ = false;
};

}  // namespace tactus
