#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "lte/cell.h"
#include "lte/resource_grid.h"

namespace tactus {

// Scrambled bits waiting to be mapped. One byte is four QPSK symbols, which fill one REG. The bytes come in groups
// that share an amplitude; a CCE takes the first nine of a group.
template <int kGroups>
struct QuadrupletPool {
  static constexpr int kGroupSize = 16;
  std::array<uint8_t, size_t{kGroups} * kGroupSize> bits{};
  std::array<int16_t, kGroups> amplitudes{};
};

// Where consecutive REGs start. With `skip_crs` each spans six subcarriers, and the two kept for CRS become zero.
struct RegRun {
  int symbol = 0;
  int first_subcarrier = 0;
  bool skip_crs = false;
};

// Modulation, layer mapping, precoding and mapping, a whole REG at a time: each byte selects a precomputed pattern
// of signs, which is multiplied by its amplitude and stored.
class QuadrupletMapper {
 public:
  explicit QuadrupletMapper(const Cell& cell);

  // Fills consecutive REGs of every port, the n-th with byte `sources[n]` of the pool.
  template <int kGroups>
  void Map(const QuadrupletPool<kGroups>& pool, std::span<const uint16_t> sources, RegRun run,
           ResourceGrid& grid) const {
    Map(pool.bits.data(), pool.amplitudes.data(), sources, run, grid);
  }

 private:
  void Map(const uint8_t* bits, const int16_t* amplitudes, std::span<const uint16_t> sources, RegRun run,
           ResourceGrid& grid) const;

  // By byte, port and subcarrier. Each component is 1, -1 or 0. Cells share them, to spare the cache.
  const Iq* plain_patterns_;
  const Iq* crs_patterns_;
};

}  // namespace tactus
