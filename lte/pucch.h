#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <numbers>
#include <optional>
#include <string_view>

#include "absl/status/status.h"
#include "lte/cell.h"
#include "lte/rnti.h"
#include "lte/uplink_config.h"

// PUCCH formats 1 to 2b, without the shortened form that makes room for an SRS: TS 36.211 §5.4 and §5.5.2.2.
// Only a refusal by CheckPucch allocates.
namespace tactus {

// With the extended prefix, 2a and 2b stand for format 2 with the HARQ-ACK bits coded after the CQI: TS 36.212
// §5.2.3.4.
enum class PucchFormat : uint8_t { k1, k1A, k1B, k2, k2A, k2B };
inline constexpr std::array<std::string_view, 6> kPucchFormatNames = {"1", "1a", "1b", "2", "2a", "2b"};

constexpr bool CarriesCqi(PucchFormat format) { return format >= PucchFormat::k2; }
constexpr int PucchAckBits(PucchFormat format) { return static_cast<int>(format) % 3; }

constexpr PucchFormat PucchFormatFor(bool with_csi, int ack_bits) {
  return static_cast<PucchFormat>((with_csi ? 3 : 0) + ack_bits);
}

// In TDD, a UE that sends its acknowledgements beside an SR or a CQI says how many PDSCHs it has decoded, or 0 if it
// has missed a DCI. These are the two bits for that number: TS 36.213 Table 7.3-1.
constexpr uint32_t BitsOfAckCount(int count) { return count == 0 ? 0 : std::array{0b01U, 0b11U, 0b10U}[count % 3]; }

// What the eNB expects of one UE in one subframe.
struct PucchMessage {
  Rnti rnti;
  PucchFormat format;
  int resource;  // n_PUCCH^(1) or n_PUCCH^(2).
  int cqi_bits = 0;
  // For 1a and 1b. A UE that also has a scheduling request sends its HARQ-ACK here instead: TS 36.213 §7.3.
  std::optional<int> sr_resource = {};
};

// How many resources of a format there are. Those of format 1 end where the PRBs do.
int PucchResourceCount(const Cell& cell, const PucchLayout& layout, PucchFormat format);

// The text of a refusal starts with the key that is at fault, as in "resource: ...".
absl::Status CheckPucch(const Cell& cell, const UplinkConfig& config, const PucchMessage& message);

// m, and the PRB that it stands for in slot 0 or 1 of a subframe: §5.4.3.
int PucchPrbNumber(const Cell& cell, const PucchLayout& layout, PucchFormat format, int resource);
inline int PucchPrbInSlot(const Cell& cell, int m, int slot) {
  return (m + slot) % 2 == 0 ? m / 2 : cell.prbs - 1 - m / 2;
}

// What sets a resource apart from the others on its PRB in one slot.
struct PucchChannel {
  int cyclic_shift = 0;       // n_cs less n_cs^cell, in twelfths of a turn.
  int cover = 0;              // The DM-RS's n_oc, in formats 1, 1a and 1b.
  bool quarter_turn = false;  // Whether S(n_s) is j.
  bool operator==(const PucchChannel&) const = default;
};

// For slots 0 and 1 of a subframe: §5.4.1 and §5.4.2.
std::array<PucchChannel, 2> PucchChannelsOf(const Cell& cell, const PucchLayout& layout, PucchFormat format,
                                            int resource);

// n_cs^cell modulo 12, for each symbol of a subframe: §5.4.
using PucchCellShifts = std::array<uint8_t, kMaxSymbols>;
PucchCellShifts PucchCellShiftsOf(const Cell& cell, int subframe);

// Whether symbol l of a slot holds the DM-RS: Table 5.5.2.2.2-1.
inline bool IsPucchReference(const Cell& cell, PucchFormat format, int l) {
  if (CarriesCqi(format)) return cell.has_normal_cp() ? l == 1 || l == 5 : l == 3;
  return l >= 2 && l < cell.symbols_per_slot() - 2;
}
// The symbol whose DM-RS carries d(10) in formats 2a and 2b, with the normal prefix: §5.5.2.2.1.
inline constexpr int kPucchAckReference = 5;

// The factor on symbol l of a slot in formats 1, 1a and 1b: the DM-RS's orthogonal sequence, or the data's times
// S(n_s).
std::complex<float> PucchCover(const Cell& cell, const PucchChannel& channel, int l);

// d(0) or d(10), for 0, 1 or 2 HARQ-ACK bits with the first highest: Tables 5.4.1-1 and 5.4.2-1.
std::complex<float> PucchAckSymbol(int bits, uint32_t ack);

// The (20, A) code: TS 36.212 Table 5.2.3.3-1. Each row has M_i,0 as its highest bit.
inline constexpr int kPucchCodedBits = 20;
inline constexpr int kMaxPucchCodeInput = 13;
inline constexpr std::array<uint16_t, kPucchCodedBits> kPucchCodeRows = {
    0b1100000000110, 0b1110000001110, 0b1001001011111, 0b1011000010111, 0b1111000100111,
    0b1100101110111, 0b1010101011111, 0b1001100110111, 0b1101100101111, 0b1011101001111,
    0b1010011101111, 0b1110011010111, 0b1001010111111, 0b1101010101111, 0b1000110100101,
    0b1100111101101, 0b1110111001011, 0b1001110010011, 0b1101111100000, 0b1000011000000};

// A, the number of bits that the code carries in format 2, 2a or 2b.
inline int PucchCodeInputBits(const Cell& cell, const PucchMessage& message) {
  return message.cqi_bits + (cell.has_normal_cp() ? 0 : PucchAckBits(message.format));
}

// The codeword for `bits` bits of `input`, and the sequence that scrambles it (§5.4.2). All have their first bit
// highest.
uint32_t PucchCodeword(int bits, uint32_t input);
uint32_t PucchScrambling(const Cell& cell, int subframe, Rnti rnti);

// d(n) of a scrambled codeword: §7.1.2.
inline std::complex<float> PucchCqiSymbol(uint32_t scrambled, int n) {
  const auto level = [&](int bit) {
    return static_cast<float>(1 - 2 * static_cast<int>(scrambled >> (kPucchCodedBits - 1 - bit) & 1)) *
           (std::numbers::sqrt2_v<float> / 2);
  };
  return {level(2 * n), level(2 * n + 1)};
}

}  // namespace tactus
