#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "lte/received_grid.h"
#include "lte/sequences.h"

namespace tactus {

inline constexpr int kCellGroups = 168;  // The number of values of N_ID^(1): TS 36.211 §6.11.

// Finds a cell's PCI from the 62 middle subcarriers of its PSS and SSS symbols, summed over any number of half-frames.
// The PSS gives the channel for the SSS.
class SssDetector {
 public:
  using SyncRow = std::span<const Complex, kSyncLength>;
  static SyncRow MiddleOf(std::span<const Complex> row) {
    return row.subspan((row.size() - kSyncLength) / 2).first<kSyncLength>();
  }

  // The SSS that fits best.
  struct Detection {
    int pci = 0;
    bool starts_in_second_half = false;  // Whether half-frame 0 is the second half of a radio frame.
    double strength = 0;                 // The correlation's power. Noise gives 1 on average, and seldom 10.
    double phase_change = 0;             // The channel's change of phase from the PSS to the SSS, in radians.
  };

  // `root` is N_ID^(2), the PCI modulo 3.
  explicit SssDetector(int root);

  void Clear();
  void Add(int half_frame, SyncRow pss, SyncRow sss);
  Detection Best(std::optional<int> only_pci = {}) const;

 private:
  int root_;
  std::array<Complex, kSyncLength> pss_;
  std::vector<std::array<Complex, kSyncLength>> sss_;       // By group, then by half of the frame.
  std::array<std::array<Complex, kSyncLength>, 2> sums_{};  // By the parity of the half-frame.
};

}  // namespace tactus
