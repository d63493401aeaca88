#pragma once

#include <array>
#include <vector>

#include "decoder/uplink/split_complex.h"
#include "lte/pusch.h"
#include "lte/received_grid.h"

namespace tactus {

// The inverse DFT of each column of a matrix, which undoes the transform precoding of all a PUSCH's symbols at once:
// TS 36.211 §5.3.3. The columns lie side by side in the vectors, so no value ever changes its lane.
class ColumnDft {
 public:
  static constexpr int kRowLength = PuschLayout::kMaxColumns;
  static constexpr std::array kRadices = {4, 5, 3, 2};
  using Matrix = SplitBuffer<kMaxPrbs * kSubcarriersPerPrb * kRowLength>;

  // The tables depend on no cell, so a process has one copy.
  static const ColumnDft& Shared();

  // For the rows of so many PRBs, which must be a PUSCH's width. Both matrices are overwritten, and the result is
  // whichever of them has the transform. It is not scaled.
  SplitComplex Inverse(int prbs, SplitComplex matrix, SplitComplex spare) const;

 private:
  ColumnDft();

  std::array<std::vector<Complex>, kMaxPrbs + 1> roots_;  // By PRBs: the roots of unity, in order.
};

}  // namespace tactus
