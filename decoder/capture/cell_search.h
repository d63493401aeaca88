#pragma once

#include <optional>
#include <vector>

#include "decoder/capture/ofdm_demodulator.h"
#include "decoder/capture/sample_window.h"

namespace tactus {

struct SearchSettings {
  double max_offset_hz = 45e3;
  std::optional<int> pci = {};  // Otherwise the strongest.
  double seconds = 1;           // How far to search before giving up.
};

// A cell as its PSS and SSS show it: identity, duplex mode and prefix.
struct CellSighting {
  Cell cell;
  Alignment alignment;  // Of a subframe 0. The offset is good to some hundreds of hertz.
  double strength = 0;
};

inline constexpr double kCellSearchSeconds = 0.04;

// Searches kCellSearchSeconds from `start`, which the window must hold if the capture does. The likeliest come first.
std::vector<CellSighting> SearchCells(const SampleWindow& samples, double start, const SearchSettings& settings);

}  // namespace tactus
