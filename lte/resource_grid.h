#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include <algorithm>
#include "lte/bit_mask.h"
#include "lte/cell.h"

namespace tactus {

// One resource element, as the fronthaul carries it.
struct Iq {
  int16_t i = 0;
  int16_t q = 0;
  bool operator==(const Iq&) const = default;
};

using PrbMask = BitMask<2>;

struct PrbRange {
  int first = 0;
  int count = 0;

  int end() const { return first + count; }
  bool operator==(const PrbRange&) const = default;
};

inline PrbMask MaskOf(PrbRange prbs) { return PrbMask::Below(prbs.end()) & ~PrbMask::Below(prbs.first); }

// The shortest range that holds both.
inline PrbRange Hull(PrbRange a, PrbRange b) {
  if (a.count == 0 || b.count == 0) return a.count == 0 ? b : a;
  const int first = std::min(a.first, b.first);
  return {first, std::max(a.end(), b.end()) - first};
}

template <typename T>
std::span<T> SubcarriersOf(std::span<T> row, PrbRange prbs) {
  return row.subspan(prbs.first * kSubcarriersPerPrb, prbs.count * kSubcarriersPerPrb);
}

void Clear(std::span<Iq> row, PrbRange prbs);

// One subframe of one cell: a row of subcarriers, lowest first and without DC, for each port and symbol.
// Each row knows which PRBs were last written, so that a reused grid is cleared only where it must be.
class ResourceGrid {
 public:
  explicit ResourceGrid(const Cell& cell);

  int ports() const { return ports_; }
  int symbols() const { return symbols_; }

  std::span<const Iq> Row(int port, int symbol) const { return {&elements_[RowStart(port, symbol)], subcarriers_}; }

  // Outside this range the row is zero.
  PrbRange Written(int port, int symbol) const { return written_[port][symbol]; }

  // Makes `prbs` the written range. Stale values remain inside it, and the caller must replace them all.
  void Claim(int port, int symbol, PrbRange prbs);

  // The row, for changes inside its written range.
  std::span<Iq> Amend(int port, int symbol) { return {&elements_[RowStart(port, symbol)], subcarriers_}; }

 private:
  size_t RowStart(int port, int symbol) const { return (port * symbols_ + symbol) * subcarriers_; }

  int ports_;
  int symbols_;
  size_t subcarriers_;
  std::vector<Iq> elements_;
  std::array<std::array<PrbRange, kMaxSymbols>, kMaxPorts> written_{};
};

}  // namespace tactus
