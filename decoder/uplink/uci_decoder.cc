#include "decoder/uplink/uci_decoder.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "lte/received_grid.h"
#include "lte/sequences.h"

namespace tactus {
namespace {

// For each bit of a codeword of up to 32, the sum of all its copies.
using CodewordSums = std::array<int, 32>;

// The likeliest input of a linear code, by trying them all. Each basis sequence has its first bit lowest.
Payload LikeliestInput(const CodewordSums& sums, std::span<const uint32_t> basis) {
  // By nibble of the codeword and its value: the sum over its ones, which counts against it.
  std::array<std::array<int, 16>, 8> costs{};
  for (int bit = 0; bit < 32; ++bit) {
    const int weight = 1 << bit % 4;
    for (int lower = 0; lower < weight; ++lower) costs[bit / 4][weight + lower] = costs[bit / 4][lower] + sums[bit];
  }
  const int size = static_cast<int>(basis.size());
  uint32_t best = 0;
  int least = 0;
  uint32_t codeword = 0;
  // In the order of a Gray code, each input differs from the one before in one bit.
  for (uint32_t step = 1; step < 1U << size; ++step) {
    codeword ^= basis[size - 1 - std::countr_zero(step)];
    int cost = 0;
    for (int nibble = 0; nibble < 8; ++nibble) cost += costs[nibble][codeword >> 4 * nibble & 15];
    if (cost >= least) continue;
    least = cost;
    best = step ^ step >> 1;
  }
  return {best, size};
}

struct ShortUci {
  Payload payload;
  bool detected;
};

// Whether one or two bits agree with their `count` soft bits better than data would. For data the agreement is about
// normal, with the soft bits' energy as its variance, so data passes for an ACK about once in a hundred times.
bool StandsOutFromData(const Payload& payload, const CodewordSums& sums, float energy, int count) {
  const uint32_t first = payload.Read(0, 1);
  const uint32_t second = payload.Read(payload.size() - 1, 1);
  const auto agreement = [&](int k, uint32_t bit) { return static_cast<float>(bit != 0 ? -sums[k] : sums[k]); };
  // A few soft bits cannot reach the usual threshold even if all agree.
  const float deviations = std::min(2.3F, 0.8F * std::sqrt(static_cast<float>(count)));
  return agreement(0, first) + agreement(1, second) + agreement(2, first ^ second) > deviations * std::sqrt(energy);
}

// An ACK or an RI. `cell_at(i)` gives its i-th cell.
template <typename CellAt>
ShortUci DecodeBesideDmrs(int bits, int cells, int bundled, const PuschLayout& layout,
                          std::span<const uint8_t> scrambling, std::span<const int16_t> soft, CellAt cell_at) {
  const int modulation_bits = layout.selection().granule;
  const auto flipped = [](int value, int flip) { return flip != 0 ? -value : value; };
  CodewordSums sums{};
  float energy = 0;
  for (int i = 0; i < cells; ++i) {
    const std::span<const int16_t> cell = soft.subspan(cell_at(i) * modulation_bits, modulation_bits);
    energy += Power(Complex(cell[0], cell[1]));
    if (bits == 1 && bundled == 0) {
      // The second bit repeats the first after scrambling, and the others are fixed: TS 36.211 §5.3.1.
      const int first = layout.ScramblingBitOf(cell_at(i));
      sums[0] += cell[0] + flipped(cell[1], BitAt(scrambling, first) ^ BitAt(scrambling, first + 1));
    } else if (bits <= 2) {
      for (const int k : {2 * i, 2 * i + 1})
        sums[bits == 1 ? 0 : k % 3] += flipped(cell[k % 2], BundlingBit(bundled, bits, k));
    } else {
      for (int k = 0; k < modulation_bits; ++k) sums[(i * modulation_bits + k) % 32] += cell[k];
    }
  }
  constexpr std::array<uint32_t, 2> kWithParity = {0b101, 0b110};  // Table 5.2.2.6-2.
  const Payload payload =
      LikeliestInput(sums, (bits == 2 ? std::span<const uint32_t>(kWithParity) : kBlockCodeBasis).first(bits));
  return {payload, bits > 2 || StandsOutFromData(payload, sums, energy, 2 * cells)};
}

// Closes the gaps that the RI's cells leave, which are all in the last rows.
std::span<int16_t> WithoutRi(const PuschLayout& layout, std::span<int16_t> soft) {
  const int width = layout.selection().granule;
  const int rows = (layout.ri_cells() + 3) / 4;
  auto out = soft.begin() + (layout.rows() - rows) * layout.columns() * width;
  for (int from_last = rows - 1; from_last >= 0; --from_last) {
    unsigned is_ri = 0;
    for (int i = 4 * from_last; i < std::min(4 * from_last + 4, layout.ri_cells()); ++i)
      is_ri |= 1U << layout.RiCell(i) % layout.columns();
    auto in = soft.begin() + (layout.rows() - 1 - from_last) * layout.columns() * width;
    for (int column = 0; column < layout.columns(); ++column, in += width) {
      for (int k = 0; k < width && (is_ri >> column & 1) == 0; ++k) *out++ = in[k];
    }
  }
  return {soft.begin(), out};
}

}  // namespace

// The Viterbi decoder makes its tables for a size when it first meets it.
UciDecoder::UciDecoder() {
  Uci unused;
  for (int bits = kMaxPuschCqiBits; bits > kMaxBlockCodeBits; --bits) DecodeLongCqi(bits, {}, unused);
}

Uci UciDecoder::Decode(const PuschMessage& message, const PuschLayout& layout, std::span<const uint8_t> scrambling,
                       std::span<int16_t>& soft) {
  const int width = message.modulation_bits;
  Uci uci;
  if (message.ack.bits > 0) {
    const ShortUci ack = DecodeBesideDmrs(message.ack.bits, layout.ack_cells(), message.bundled, layout, scrambling,
                                          soft, [&](int i) { return layout.AckCell(i); });
    uci.ack = ack.payload;
    uci.ack_detected = ack.detected;
    // The bits that the ACK replaced were never sent.
    for (int i = 0; i < layout.ack_cells(); ++i) std::fill_n(&soft[layout.AckCell(i) * width], width, 0);
  }
  if (message.ri.bits > 0) {
    uci.ri = DecodeBesideDmrs(message.ri.bits, layout.ri_cells(), 0, layout, scrambling, soft, [&](int i) {
               return layout.RiCell(i);
             }).payload;
    soft = WithoutRi(layout, soft);
  }
  const std::span<const int16_t> cqi = soft.first(layout.cqi_cells() * width);
  soft = soft.subspan(cqi.size());
  if (message.cqi.bits > kMaxBlockCodeBits) {
    DecodeLongCqi(message.cqi.bits, cqi, uci);
  } else if (message.cqi.bits > 0) {
    CodewordSums sums{};
    for (size_t i = 0; i < cqi.size(); ++i) sums[i % sums.size()] += cqi[i];
    uci.cqi = LikeliestInput(sums, std::span(kBlockCodeBasis).first(message.cqi.bits));
  }
  return uci;
}

// The Viterbi decoder takes the last 16 bits for a DCI's masked CRC. Its payload and its mask give them back.
void UciDecoder::DecodeLongCqi(int bits, std::span<const int16_t> soft, Uci& uci) {
  const int size = bits + kCqiCrcBits;
  std::array<float, size_t{3} * (kMaxPuschCqiBits + kCqiCrcBits)> sums{};
  for (size_t i = 0; i < soft.size(); ++i) sums[i % (3 * size)] += static_cast<float>(soft[i]);
  const std::array<SoftBits, 1> input = {std::span(sums).first(3 * size)};
  words_.clear();
  viterbi_.Decode(input, size - kCrcBits, 1, words_);
  const DecodedWord& word = words_.front();
  const absl::uint128 all = word.payload.value() << kCrcBits | (Crc16(word.payload) ^ word.crc_mask);
  uci.cqi = Payload(all >> kCqiCrcBits, bits);
  // A word of zeros has a good CRC, so bits about which nothing is known must not be taken for zeros.
  const bool is_known = std::ranges::count_if(sums, [](float sum) { return sum != 0; }) >= size;
  uci.cqi_crc_ok = is_known && Crc8(uci.cqi) == static_cast<uint8_t>(all);
}

}  // namespace tactus
