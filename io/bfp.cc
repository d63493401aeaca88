#include "io/bfp.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "io/bfp.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace tactus::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

static_assert(std::endian::native == std::endian::little, "four samples are handled as one word");
using PrbWords = std::array<uint64_t, 6>;

// The bits that the largest sample needs, with its sign. A sample's highest change between neighbouring bits is
// where its sign extension ends.
HWY_INLINE int SignedWidth(const PrbWords& words) {
  uint64_t changes = 0;
#pragma GCC unroll 6
  for (const uint64_t word : words) changes |= word ^ word << 1;
  changes |= changes >> 32;
  changes |= changes >> 16;
  return static_cast<int>(std::bit_width((changes & 0xFFFF) | 1));
}

// Turns each word of four samples into their four mantissas, the first sample highest.
template <int kBits>
HWY_INLINE void JoinMantissas(PrbWords& words, int exponent) {
  const hn::CappedTag<uint64_t, 2> d;
  const auto even_samples = hn::Set(d, ((uint64_t{1} << kBits) - 1) * 0x1'0000'0001);
  const auto low_half = hn::Set(d, uint64_t{0xFFFF'FFFF});
#pragma GCC unroll 6
  for (size_t i = 0; i < words.size(); i += hn::Lanes(d)) {
    const auto shifted = hn::ShiftRightSame(hn::LoadU(d, &words[i]), exponent);
    const auto pairs = hn::Or(hn::ShiftLeft<kBits>(hn::And(shifted, even_samples)),
                              hn::And(hn::ShiftRight<16>(shifted), even_samples));
    hn::StoreU(hn::Or(hn::ShiftLeft<2 * kBits>(hn::And(pairs, low_half)), hn::ShiftRight<32>(pairs)), d, &words[i]);
  }
}

HWY_INLINE void StoreBigEndian(uint64_t word, uint8_t* out) {
  word = __builtin_bswap64(word);
  std::memcpy(out, &word, sizeof word);
}

template <int kBits>
void CompressTo(bool with_exponent, std::span<const Iq> samples, uint8_t* out) {
  constexpr int kSpare = 64 - 4 * kBits;
  for (size_t first = 0; first < samples.size(); first += kSubcarriersPerPrb) {
    PrbWords words;
    std::memcpy(words.data(), &samples[first], sizeof words);
    const int exponent = std::max(0, SignedWidth(words) - kBits);
    if (with_exponent) *out++ = static_cast<uint8_t>(exponent);
    JoinMantissas<kBits>(words, exponent);
    // Two words make eight mantissas, which fill kBits whole bytes.
#pragma GCC unroll 3
    for (size_t i = 0; i < words.size(); i += 2, out += kBits) {
      const uint64_t second = words[i + 1] << kSpare;
      StoreBigEndian(words[i] << kSpare | second >> (4 * kBits - 1) >> 1, out);
      if constexpr (kBits > 8) StoreBigEndian(second << kSpare, out + 8);
    }
  }
}

void Compress(const Compression& compression, std::span<const Iq> samples, uint8_t* out) {
  constexpr std::array kByWidth = {CompressTo<8>,  CompressTo<9>,  CompressTo<10>, CompressTo<11>, CompressTo<12>,
                                   CompressTo<13>, CompressTo<14>, CompressTo<15>, CompressTo<16>};
  kByWidth[compression.bits - Compression::kMinBits](compression.method == Compression::Method::kBfp, samples, out);
}

}  // namespace tactus::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tactus {
HWY_EXPORT(Compress);

void CompressPrbs(const Compression& compression, std::span<const Iq> samples, uint8_t* out) {
  const auto compress = HWY_DYNAMIC_DISPATCH(Compress);
  compress(compression, samples, out);
}

void ExpandPrbs(const Compression& compression, const uint8_t* in, std::span<Iq> samples) {
  const int bits = compression.bits;
  uint32_t pending = 0;
  int pending_bits = 0;
  int exponent = 0;
  const auto next = [&] {
    for (; pending_bits < bits; pending_bits += 8) pending = pending << 8 | *in++;
    pending_bits -= bits;
    const int32_t mantissa = static_cast<int32_t>(pending >> pending_bits << (32 - bits)) >> (32 - bits);
    return static_cast<int16_t>(std::clamp(mantissa * (1 << exponent), -32768, 32767));
  };
  for (size_t i = 0; i < samples.size(); ++i) {
    if (i % kSubcarriersPerPrb == 0 && compression.method == Compression::Method::kBfp) exponent = *in++ & 15;
    samples[i].i = next();
    samples[i].q = next();
  }
}

}  // namespace tactus
#endif
