#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "encoder/amplitude.h"
#include "lte/resource_grid.h"
#include "lte/subframe_plan.h"

namespace tactus {

// The PHICH: TS 36.211 §6.9.
class PhichEncoder {
 public:
  PhichEncoder(const Cell& cell, const Amplitudes& amplitudes);

  // Writes into control symbols that are zero on the PHICH's REGs. Returns the saturated samples.
  int Encode(const SubframePlan& plan, ResourceGrid& grid);

 private:
  static constexpr int kComponents = kRegsPerPhich * 4 * 2;  // I and Q of a unit's twelve symbols.
  using UnitSamples = std::array<int32_t, kComponents>;

  struct PlacedReg {
    int symbol = 0;
    std::array<int, 4> subcarriers{};
  };
  struct SubframeTables {
    std::array<UnitSamples, kPhichsPerUnit> nack_signs{};  // Spread, scrambled and aligned.
    std::vector<std::array<PlacedReg, kRegsPerPhich>> units;
  };

  SubframeTables Tabulate(int subframe) const;
  int MapUnit(const SubframeTables& tables, int unit, ResourceGrid& grid) const;

  Cell cell_;
  Amplitudes amplitudes_;
  std::vector<SubframeTables> subframes_;
  std::array<UnitSamples, kMaxPhichs / kPhichsPerUnit> sums_{};
};

}  // namespace tactus
