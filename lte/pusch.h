#pragma once

#include <array>
#include <cstdint>

#include "absl/status/status.h"
#include "lte/payload.h"
#include "lte/resource_grid.h"
#include "lte/rnti.h"
#include "lte/turbo_code.h"

// The PUSCH, and the control information on it: TS 36.212 §5.2.2 and TS 36.211 §5.3.
namespace tactus {

inline constexpr int kMaxBlockCodeBits = 11;  // Of the (32, O) code.
inline constexpr int kMaxPuschCqiBits = 64;
inline constexpr int kCqiCrcBits = 8;

// How many bits of one kind of control information there are, and the index of its beta offset: TS 36.213 §8.6.3.
struct UciSize {
  int bits = 0;
  int beta = 0;
};

// What the eNB knows of a PUSCH before it comes.
struct PuschMessage {
  Rnti rnti{};
  PrbRange prbs = {};
  int modulation_bits = 2;
  int bytes = 0;
  int rv = 0;
  int cyclic_shift = 0;  // The field of its grant.
  UciSize ack = {};
  UciSize ri = {};
  UciSize cqi = {};
  int bundled = 0;       // N_bundled with TDD's ACK bundling, and otherwise 0.
  int initial_prbs = 0;  // The width of the block's first transmission, or 0 if it was the same.

  int subcarriers() const { return prbs.count * kSubcarriersPerPrb; }
};

// Control information is protected as if each of its bits were beta bits of the block: TS 36.212 §5.2.2.6. This is how
// many bits of the block it all stands for.
int BlockBitsOfUci(UciSize ack, UciSize ri, UciSize cqi);
// Whether none of the indices of the offsets for the ACK, the RI and the CQI is reserved.
bool AreBetaOffsets(const std::array<int, 3>& indices);

// The message of a refusal starts with the key that `tactus receive` has for the member.
absl::Status CheckPusch(const Cell& cell, const PuschMessage& message);

// c_init of TS 36.211 §5.3.1.
inline uint32_t PuschSeed(const Cell& cell, int subframe, Rnti rnti) {
  return (static_cast<uint32_t>(rnti) << 14) + (subframe << 9) + cell.pci;
}

// The SC-FDMA symbol of the DM-RS in a slot: TS 36.211 §5.5.2.1.2.
inline int PuschDmrsSymbol(const Cell& cell, int slot) { return (slot + 1) * cell.symbols_per_slot() - 4; }

// The channel interleaver's matrix, which has a column for each SC-FDMA symbol with data, and a row for each
// subcarrier: §5.2.2.8. Its cells are modulation symbols, and are counted along the rows. The CQI and then the data
// fill them in that order, around the RI. The ACK then takes the place of some.
class PuschLayout {
 public:
  static constexpr int kMaxColumns = 12;

  PuschLayout(const Cell& cell, const PuschMessage& message);

  int rows() const { return rows_; }
  int columns() const { return columns_; }
  int SymbolOf(int column) const;

  // Q' of each: §5.2.2.6.
  int ack_cells() const { return ack_cells_; }
  int ri_cells() const { return ri_cells_; }
  int cqi_cells() const { return cqi_cells_; }
  int AckCell(int i) const {
    return CellOf(i, columns_ == kMaxColumns ? std::array{2, 3, 8, 9} : std::array{1, 2, 6, 7});
  }
  int RiCell(int i) const {
    return CellOf(i, columns_ == kMaxColumns ? std::array{1, 4, 7, 10} : std::array{0, 3, 5, 8});
  }
  // The number of a cell's first bit in the scrambling sequence, which runs down the columns.
  int ScramblingBitOf(int cell) const { return (cell % columns_ * rows_ + cell / columns_) * selection_.granule; }

  const BitSelection& selection() const { return selection_; }

 private:
  int CellOf(int i, const std::array<int, 4>& column_set) const {
    return (rows_ - 1 - i / 4) * columns_ + column_set[3 * i % 4];
  }

  int rows_;
  int columns_;
  int ack_cells_ = 0;
  int ri_cells_ = 0;
  int cqi_cells_ = 0;
  BitSelection selection_;
};

// The (32, O) code's basis sequences, each with its first bit lowest: Table 5.2.2.6.4-1.
inline constexpr std::array<uint32_t, kMaxBlockCodeBits> kBlockCodeBasis = {
    0xFFFFFFFF, 0x4BA5A933, 0x7D910E5A, 0x6D26339C, 0x71C7C3E0, 0x7E0FFC00,
    0x731D8E64, 0x6B44F5B0, 0x7DC218EC, 0x4DA1B746, 0x42F0FFFF};

// What TDD's bundling adds to the k-th coded bit of an ACK: Table 5.2.2.6-A. The placeholder y counts, and becomes an
// ordinary bit. The placeholder x does not count.
inline int BundlingBit(int bundled, int ack_bits, int k) {
  constexpr std::array kSequences = {0b1111, 0b1010, 0b1100, 0b1001};
  return bundled == 0 ? 0 : kSequences[(bundled - 1) % 4] >> (3 - k / (ack_bits == 1 ? 1 : 3) % 4) & 1;
}

// g_CRC8, for a CQI of over 11 bits: §5.1.1.
uint8_t Crc8(const Payload& payload);

}  // namespace tactus
