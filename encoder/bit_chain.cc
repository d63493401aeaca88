#include "encoder/bit_chain.h"

#include "lte/channel_coding.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "encoder/bit_chain.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace tactus::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

void XorContributions(const BitChain::Block* table, absl::uint128 input, int nibbles, int blocks, uint8_t* out) {
  const hn::CappedTag<uint8_t, BitChain::kBlockBytes> d;
  for (int block = 0; block < blocks; ++block) {
    for (size_t lane = 0; lane < BitChain::kBlockBytes; lane += hn::Lanes(d)) {
      auto sum = hn::Zero(d);
      const BitChain::Block* rows = table;
      // Four nibbles at a time, for which the table is padded.
      for (absl::uint128 rest = input; rows < table + 16 * nibbles; rest >>= 16, rows += 64) {
        const uint64_t bits = absl::Uint128Low64(rest);
        const auto row = [&](int nibble) HWY_ATTR {
          return hn::Load(d, &rows[16 * nibble + (bits >> 4 * nibble & 15)].bytes[lane]);
        };
        sum = hn::Xor(sum, hn::Xor(hn::Xor(row(0), row(1)), hn::Xor(row(2), row(3))));
      }
      hn::Store(sum, d, out + lane);
    }
    table += 16 * nibbles;
    out += BitChain::kBlockBytes;
  }
}

}  // namespace tactus::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tactus {
HWY_EXPORT(XorContributions);

namespace {

int NibbleCount(int payload_size) { return (payload_size + kCrcBits + 15) / 16 * 4; }

// `input` is the payload followed by the mask.
BitChain::Codeword EncodeDirectly(absl::uint128 input, int payload_size) {
  const std::vector<uint8_t> buffer =
      CircularBuffer(Payload(input >> kCrcBits, payload_size), static_cast<uint16_t>(input));
  BitChain::Codeword codeword;
  for (size_t position = 0; position < buffer.size(); ++position) {
    for (size_t bit = position; buffer[position] != 0 && bit < size_t{8} * BitChain::kMaxBytes; bit += buffer.size()) {
      codeword.bytes[bit / 8] |= static_cast<uint8_t>(0x80 >> bit % 8);
    }
  }
  return codeword;
}

std::vector<BitChain::Block> Tabulate(int payload_size) {
  const int nibbles = NibbleCount(payload_size);
  std::vector<BitChain::Block> table(BitChain::kBlocks * nibbles * 16);
  for (int bit = 0; bit < payload_size + kCrcBits; ++bit) {
    const BitChain::Codeword alone = EncodeDirectly(absl::uint128{1} << bit, payload_size);
    const int weight = 1 << bit % 4;
    for (int block = 0; block < BitChain::kBlocks; ++block) {
      BitChain::Block* by_value = &table[(block * nibbles + bit / 4) * 16];
      for (int lower = 0; lower < weight; ++lower) {
        for (int i = 0; i < BitChain::kBlockBytes; ++i) {
          by_value[weight + lower].bytes[i] = by_value[lower].bytes[i] ^ alone.bytes[block * BitChain::kBlockBytes + i];
        }
      }
    }
  }
  return table;
}

}  // namespace

BitChain::BitChain() {
  for (int size = 1; size <= Payload::kMaxSize; ++size) tables_[size] = Tabulate(size);
}

const BitChain& BitChain::Shared() {
  static const BitChain kShared;
  return kShared;
}

void BitChain::Encode(const Payload& payload, uint16_t crc_mask, int bytes, uint8_t* out) const {
  const auto xor_contributions = HWY_DYNAMIC_DISPATCH(XorContributions);
  xor_contributions(tables_[payload.size()].data(), payload.value() << kCrcBits | crc_mask, NibbleCount(payload.size()),
                    (bytes + kBlockBytes - 1) / kBlockBytes, out);
}

}  // namespace tactus
#endif
