#pragma once

#include <array>
#include <span>
#include <vector>

#include "lte/received_grid.h"
#include "lte/uplink_sequences.h"

namespace tactus {

// The same base sequences as FillWithBaseSequence gives, from tables and without a sine or a cosine.
class BaseSequenceTables {
 public:
  static const BaseSequenceTables& Shared();

  // The sequence has the length of a PUSCH.
  void Fill(int group, int number, std::span<Complex> sequence) const;

 private:
  BaseSequenceTables();

  // By PRBs. For one or two it has every group's sequence. For more it has the N_ZC roots of unity, clockwise.
  std::array<std::vector<Complex>, kMaxPrbs + 1> tables_;
};

}  // namespace tactus
