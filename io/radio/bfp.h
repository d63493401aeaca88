#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <span>

#include "lte/resource_grid.h"

// How the O-RAN U-plane packs a PRB's samples: as plain 16-bit values, or in block floating point (BFP), where they
// share one exponent.
namespace tactus {

struct Compression {
  // Numbered as in udCompHdr.
  enum class Method : uint8_t { kNone = 0, kBfp = 1 };
  static constexpr int kMinBits = 8;
  static constexpr int kMaxBits = 16;

  Method method = Method::kBfp;
  int bits = 9;         // For each of I and Q; 16 without compression.
  bool header = false;  // Whether each section names its compression in a udCompHdr.
  // Added to every exponent on the wire, for a radio unit whose full scale is 2^(15 + exponent_offset). It is less than
  // `bits`.
  int exponent_offset = 0;

  int BytesPerPrb() const { return 3 * bits + (method == Method::kBfp ? 1 : 0); }
  bool operator==(const Compression&) const = default;
};

// CompressPrbs writes whole words, and so may touch this many bytes after its output.
inline constexpr size_t kCompressionSlack = 8;

// For both functions, `samples` is a whole number of PRBs.
void CompressPrbs(const Compression& compression, std::span<const Iq> samples, uint8_t* out);
void ExpandPrbs(const Compression& compression, const uint8_t* in, std::span<Iq> samples);
// The same without a limit on the exponent. It may read kCompressionSlack bytes after its input.
void ExpandPrbs(const Compression& compression, const uint8_t* in, std::span<std::complex<float>> samples);

}  // namespace tactus
