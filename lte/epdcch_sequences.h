#pragma once

#include <complex>
#include <cstdint>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "lte/epdcch_geometry.h"

namespace tactus {

// The scrambling and the DM-RS of one identity in one subframe: TS 36.211 §6.8A.2 and §6.10.3A.
class EpdcchSequences {
 public:
  struct Pilot {
    int symbol;
    int subcarrier;
    std::complex<float> value;  // ±1 ± j.
  };
  using Pilots = absl::InlinedVector<Pilot, 16>;

  EpdcchSequences(CyclicPrefix cp, int subframe, int scrambling_id);

  // Enough for the longest EPDCCH.
  const std::vector<uint8_t>& scrambling() const { return scrambling_; }

  // In order of symbol, and then of subcarrier.
  Pilots PilotsOf(const PairLayout& layout, int prb, int port) const;

 private:
  bool normal_cp_;
  std::vector<uint8_t> scrambling_;
  std::vector<uint8_t> dmrs_;
};

}  // namespace tactus
