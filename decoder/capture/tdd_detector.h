#pragma once

#include <array>

#include "decoder/pilots.h"

namespace tactus {

// Tells a TDD cell's pattern from which subframes and symbols have its CRS.
class TddDetector {
 public:
  explicit TddDetector(const Cell& cell) : crs_(cell) {}

  // The grid has the cell's bandwidth, and at least its CRS symbols.
  void Observe(const ReceivedGrid& grid, int subframe);

  // The cell, with its configuration. The CRS shows the length of the DwPTS only roughly, so the special subframe
  // configuration is the first of those that look alike.
  Cell Result() const;

 private:
  // From 0 to about 1: how much of the cell's CRS a symbol has.
  double Presence(int subframe, int symbol) const;

  CrsReader crs_;
  std::array<std::array<CrsReader::Coherence, kMaxSymbols>, kSubframesPerFrame> seen_{};
};

}  // namespace tactus
