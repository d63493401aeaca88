#pragma once

#include <array>
#include <span>

#include "absl/container/inlined_vector.h"
#include "io/oran_format.h"
#include "lte/resource_grid.h"

namespace tactus {

// Symbols of one port that carry the same runs of PRBs. One control-plane message announces them, with a section
// for each run.
struct SectionGroup {
  int first_symbol = 0;
  int symbol_count = 0;
  int first_section_id = 0;
  absl::InlinedVector<PrbRange, kMaxPrbs / 2> runs = {};
};

// Which parts of a grid go to the radio. The control plane announces exactly what the user plane then carries.
class SectionPlan {
 public:
  void Build(const Cell& cell, const OranFormat& format, int subframe, const ResourceGrid& grid);

  // Null if nothing is sent.
  const SectionGroup* GroupAt(int port, int symbol) const {
    return group_of_[port][symbol] < 0 ? nullptr : &groups_[port][group_of_[port][symbol]];
  }

  // Bit n is set if any port has a message of this plane for symbol n.
  uint32_t symbols(Plane plane) const { return plane == Plane::kControl ? control_symbols_ : user_symbols_; }

 private:
  std::array<std::array<SectionGroup, kMaxSymbols>, kMaxPorts> groups_;
  std::array<std::array<int8_t, kMaxSymbols>, kMaxPorts> group_of_{};
  uint32_t control_symbols_ = 0;
  uint32_t user_symbols_ = 0;
};

}  // namespace tactus
