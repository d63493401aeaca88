#include "io/radio/bfp.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "io/radio/bfp.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace tactus::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

static_assert(std::endian::native == std::endian::little, "four samples are handled as one word");
using PrbWords = std::array<uint64_t, 6>;

// The bits that the PRB's largest sample needs, with its sign. A sample's sign extension ends at its highest pair of
// neighbouring bits that differ.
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

#if HWY_TARGET != HWY_SCALAR && !HWY_HAVE_SCALABLE

// Nearly every radio unit takes BFP-9, so it has a faster path. Each 128-bit block of a vector works on a PRB of its
// own.
constexpr size_t kBlockLanes = 8;
constexpr size_t kLanesInPrb = 3 * kBlockLanes;
constexpr size_t kBytesInPrb = 28;

// Loads eight values, or a third of a PRB, from each of several consecutive PRBs: one PRB for each 128-bit block.
template <typename D>
HWY_INLINE auto LoadThirds(D d, const uint16_t* first) {
  if constexpr (hn::MaxLanes(D()) == kBlockLanes) {
    return hn::LoadU(d, first);
  } else {
    const hn::Half<D> half;
    return hn::Combine(d, LoadThirds(half, first + hn::Lanes(half) / kBlockLanes * kLanesInPrb),
                       LoadThirds(half, first));
  }
}

// Stores each PRB's 28 bytes as two blocks of 16. The PRBs are stored in order, since each `tail` overwrites the start
// of the next PRB.
template <typename D, typename V>
HWY_INLINE void StorePrbs(D d, V head, V tail, uint8_t* out) {
  if constexpr (hn::MaxLanes(D()) == 16) {
    hn::StoreU(head, d, out);
    hn::StoreU(tail, d, out + 16);
  } else {
    const hn::Half<D> half;
    StorePrbs(half, hn::LowerHalf(half, head), hn::LowerHalf(half, tail), out);
    StorePrbs(half, hn::UpperHalf(half, head), hn::UpperHalf(half, tail), out + hn::Lanes(half) / 16 * kBytesInPrb);
  }
}

template <typename D>
HWY_INLINE void CompressNineBitPrbs(D d, const uint16_t* samples, uint8_t* out) {
  const hn::Repartition<uint8_t, D> d8;
  const hn::Repartition<uint32_t, D> d32;
  using Bytes = std::array<uint8_t, 16>;
  constexpr uint8_t kNo = 0x80;  // As an index, it gives 0.
  alignas(16) static constexpr Bytes kLowWidths = {0, 1, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4};
  alignas(16) static constexpr Bytes kHighWidths = {0, 5, 6, 6, 7, 7, 7, 7};
  alignas(16) static constexpr Bytes kFactors = {128, 64, 32, 16, 8, 4, 2, 1};
  alignas(16) static constexpr std::array<uint16_t, kBlockLanes> kStagger = {128, 64, 32, 16, 8, 4, 2, 1};
  alignas(16) static constexpr std::array<Bytes, 4> kPlaces = {
      {{kNo, 1, 3, 5, 7, 9, 11, 13, 15, 14, kNo, kNo, kNo, kNo, kNo, kNo},
       {kNo, kNo, kNo, kNo, kNo, kNo, kNo, kNo, kNo, kNo, 1, 3, 5, 7, 9, 11},
       {13, 15, 14, kNo, kNo, kNo, kNo, kNo, kNo, kNo, kNo, kNo, kNo, kNo, kNo, kNo},
       {kNo, kNo, kNo, 1, 3, 5, 7, 9, 11, 13, 15, 14, kNo, kNo, kNo, kNo}}};
  const auto look_up = [&](const Bytes& table, auto indices) HWY_ATTR {
    return hn::BitCast(d, hn::TableLookupBytes(hn::LoadDup128(d8, table.data()), hn::BitCast(d8, indices)));
  };

  const auto first = LoadThirds(d, samples);
  const auto second = LoadThirds(d, samples + kBlockLanes);
  const auto third = LoadThirds(d, samples + 2 * kBlockLanes);
  // Finds each PRB's exponent as SignedWidth does, and spreads it to every lane of the PRB's block.
  const auto changes_in = [](auto values) HWY_ATTR { return hn::Xor(values, hn::Add(values, values)); };
  auto changes = hn::BitCast(d32, hn::Or3(changes_in(first), changes_in(second), changes_in(third)));
  changes = hn::Or(changes, hn::Shuffle1032(changes));
  changes = hn::Or(changes, hn::Shuffle2301(changes));
  const auto excess = hn::ShiftRight<9>(hn::BitCast(d, hn::Or(changes, hn::RotateRight<16>(changes))));
  const auto exponent =
      hn::Max(look_up(kLowWidths, hn::And(excess, hn::Set(d, 15))), look_up(kHighWidths, hn::ShiftRight<4>(excess)));
  const auto factor = hn::And(look_up(kFactors, exponent), hn::Set(d, 0xFF));

  // Of eight mantissas, number n lies in output bytes n and n + 1, shifted right by n bits. So each lane's high byte is
  // merged with the low byte of the lane before.
  const auto pack = [&](auto values) HWY_ATTR {
    const auto staggered = hn::Mul(hn::ShiftRight<7>(hn::Mul(values, factor)), hn::LoadDup128(d, kStagger.data()));
    return hn::BitCast(d8, hn::OrAnd(staggered, hn::ShiftLeftBytes<3>(d, staggered), hn::Set(d, 0xFF00)));
  };
  const auto place = [&](auto packed, int where) HWY_ATTR {
    return hn::TableLookupBytesOr0(packed, hn::LoadDup128(d8, kPlaces[where].data()));
  };
  const auto middle = pack(second);
  StorePrbs(d8, hn::Or3(hn::BitCast(d8, hn::ShiftRightBytes<14>(d, exponent)), place(pack(first), 0), place(middle, 1)),
            hn::Or(place(middle, 2), place(pack(third), 3)), out);
}

void CompressToBfp9(std::span<const Iq> samples, uint8_t* out) {
  const hn::ScalableTag<uint16_t> widest;
  const auto* in = reinterpret_cast<const uint16_t*>(samples.data());
  const size_t step = hn::Lanes(widest) / kBlockLanes;
  const size_t prbs = samples.size() / kSubcarriersPerPrb;
  size_t prb = 0;
  for (; prb + step <= prbs; prb += step) CompressNineBitPrbs(widest, in + prb * kLanesInPrb, out + prb * kBytesInPrb);
  for (; prb < prbs; ++prb)
    CompressNineBitPrbs(hn::Full128<uint16_t>(), in + prb * kLanesInPrb, out + prb * kBytesInPrb);
}

#else

void CompressToBfp9(std::span<const Iq> samples, uint8_t* out) { CompressTo<9>(true, samples, out); }

#endif

void Compress(const Compression& compression, std::span<const Iq> samples, uint8_t* out) {
  if (compression.method == Compression::Method::kBfp && compression.bits == 9) return CompressToBfp9(samples, out);
  constexpr std::array kByWidth = {CompressTo<8>,  CompressTo<9>,  CompressTo<10>, CompressTo<11>, CompressTo<12>,
                                   CompressTo<13>, CompressTo<14>, CompressTo<15>, CompressTo<16>};
  kByWidth[compression.bits - Compression::kMinBits](compression.method == Compression::Method::kBfp, samples, out);
}

// Each value is cut out of the four bytes in which it starts. With the width known, every shift is a constant.
template <int kBits>
void ExpandFrom(const Compression& compression, const uint8_t* in, std::span<std::complex<float>> samples) {
  constexpr int kValues = 2 * kSubcarriersPerPrb;
  auto* out = reinterpret_cast<float*>(samples.data());
  for (size_t prb = 0; prb < samples.size() / kSubcarriersPerPrb; ++prb, in += 3 * kBits, out += kValues) {
    const int exponent = compression.method == Compression::Method::kBfp ? *in++ & 15 : 0;
    const auto scale = static_cast<float>(1 << exponent);
    HWY_UNROLL(24)
    for (int i = 0; i < kValues; ++i) {
      uint32_t word = 0;
      std::memcpy(&word, in + i * kBits / 8, sizeof word);
      out[i] =
          scale * static_cast<float>(static_cast<int32_t>(__builtin_bswap32(word) << i * kBits % 8) >> (32 - kBits));
    }
  }
}

void Expand(const Compression& compression, const uint8_t* in, std::span<std::complex<float>> samples) {
  constexpr std::array kByWidth = {ExpandFrom<8>,  ExpandFrom<9>,  ExpandFrom<10>, ExpandFrom<11>, ExpandFrom<12>,
                                   ExpandFrom<13>, ExpandFrom<14>, ExpandFrom<15>, ExpandFrom<16>};
  kByWidth[compression.bits - Compression::kMinBits](compression, in, samples);
}

}  // namespace tactus::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tactus {
HWY_EXPORT(Compress);
HWY_EXPORT(Expand);

void ExpandPrbs(const Compression& compression, const uint8_t* in, std::span<std::complex<float>> samples) {
  const auto expand = HWY_DYNAMIC_DISPATCH(Expand);
  expand(compression, in, samples);
}

void CompressPrbs(const Compression& compression, std::span<const Iq> samples, uint8_t* out) {
  const auto compress = HWY_DYNAMIC_DISPATCH(Compress);
  compress(compression, samples, out);
  if (compression.exponent_offset == 0) return;
  for (size_t prb = 0; prb < samples.size() / kSubcarriersPerPrb; ++prb)
    out[prb * compression.BytesPerPrb()] += static_cast<uint8_t>(compression.exponent_offset);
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
    if (i % kSubcarriersPerPrb == 0 && compression.method == Compression::Method::kBfp)
      exponent = std::max(0, (*in++ & 15) - compression.exponent_offset);
    samples[i].i = next();
    samples[i].q = next();
  }
}

}  // namespace tactus
#endif
