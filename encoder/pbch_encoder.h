#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "encoder/amplitude.h"
#include "encoder/bit_chain.h"
#include "encoder/quadruplet_mapper.h"

namespace tactus {

// The PBCH: TS 36.211 §6.6. Its symbols leave room for the CRS in the same pattern as REGs do, so it is mapped
// as if it were made of them.
class PbchEncoder {
 public:
  PbchEncoder(const Cell& cell, const Amplitudes& amplitudes);

  // Overwrites the middle 72 subcarriers of the second slot's first symbols, with zeros where the CRS go.
  void Encode(int sfn, const QuadrupletMapper& mapper, ResourceGrid& grid);

 private:
  Cell cell_;
  int bytes_per_frame_;
  const BitChain& bit_chain_ = BitChain::Shared();
  std::vector<uint8_t> scrambling_;
  QuadrupletPool<4> pool_;
  std::array<uint16_t, 64> in_order_{};
};

}  // namespace tactus
