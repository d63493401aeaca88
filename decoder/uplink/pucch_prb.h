#pragma once

#include <array>

#include "lte/cell.h"
#include "lte/received_grid.h"

namespace tactus {

// The twelve subcarriers of one symbol. Real and imaginary parts are apart, so that loops over them vectorise.
struct alignas(16) PucchRow {
  std::array<float, kSubcarriersPerPrb> re{};
  std::array<float, kSubcarriersPerPrb> im{};

  void Set(int k, Complex value) {
    re[k] = value.real();
    im[k] = value.imag();
  }
};

// The sum of a * conj(b) over the subcarriers.
Complex CorrelateRows(const PucchRow& a, const PucchRow& b);

// A branch is one slot at one antenna. The PUCCH hops between slots, so each branch has a channel of its own.
inline constexpr int kMaxPucchBranches = 2 * ReceivedGrid::kMaxAntennas;
inline int SlotOfPucchBranch(int branch) { return branch % 2; }
template <typename T>
using ByPucchBranch = std::array<T, kMaxPucchBranches>;

// A number for each symbol of a slot.
using PucchSlotSymbols = std::array<Complex, kMaxSymbols / 2>;

// The elements of one PUCCH PRB in both slots, without the cell's sequence. What a UE leaves in a branch is then the
// product of a gain, a factor for each symbol, and a phase ramp across the subcarriers from its cyclic shift and delay.
class PucchPrb {
 public:
  // Takes PRB number `m`, divides each symbol by its row of `sequences`, and scales the whole to an energy of 1.
  // Returns false if the PRB is empty, or its energy is not a finite float.
  [[nodiscard]] bool Load(const Cell& cell, const ReceivedGrid& grid, int m,
                          const std::array<PucchRow, kMaxSymbols>& sequences);

  int branches() const { return branches_; }
  float Energy(int branch) const;

  // Each symbol's correlation with `ramp`.
  PucchSlotSymbols CorrelateSymbols(int branch, const PucchRow& ramp) const;
  // Each subcarrier's correlation with `factors`.
  PucchRow Despread(int branch, const PucchSlotSymbols& factors) const;
  void Add(int branch, Complex gain, const PucchSlotSymbols& factors, const PucchRow& ramp);

 private:
  int branches_ = 0;
  int symbols_ = 0;  // In a slot.
  ByPucchBranch<std::array<PucchRow, kMaxSymbols / 2>> rows_;
};

}  // namespace tactus
