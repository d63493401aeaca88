#pragma once

#include <span>

#include "decoder/uplink/column_dft.h"

namespace tactus {

// The power of a PRACH's correlation with one root sequence, at each delay, summed over the antennas.
//
// The correlation is an inverse DFT of 12 R points. Its outputs c, c + 12, c + 24 and so on are a DFT of only R points,
// so the twelve of those are the columns of one ColumnDft, whose rows then have the delays in their natural order.
class DelayProfile {
 public:
  // `length` is N_ZC.
  explicit DelayProfile(int length);

  // Starts anew. `subcarriers` has each antenna's in turn, and `conjugate` is that of the root's. Returns the index of
  // the highest power.
  int Measure(std::span<const Complex> subcarriers, std::span<const Complex> conjugate);

  // They are spread evenly over the sequence. There are over 2 N_ZC, so that a parabola fits the top of a peak.
  std::span<const float> powers() const { return std::span(powers_).first(rows_ * kColumns); }

  static constexpr int kColumns = ColumnDft::kRowLength;
  static constexpr int kMaxRows = 180;
  static constexpr int kMaxFolds = 5;  // How many subcarriers fall on one row.

  struct Work {
    SplitBuffer<kMaxRows * kMaxFolds> products;
    SplitBuffer<kMaxFolds * kColumns> fold_turns;  // The phase of subcarrier R j at delay c, by j and c.
    SplitBuffer<kMaxRows * kColumns> row_turns;    // The phase of subcarrier r at delay c, by r and c.
    SplitBuffer<kMaxRows * kColumns> matrix;
    SplitBuffer<kMaxRows * kColumns> spare;
  };

 private:
  const ColumnDft& dft_ = ColumnDft::Shared();
  int rows_;
  Work work_;
  std::array<float, size_t{kMaxRows} * kColumns> powers_{};
};

}  // namespace tactus
