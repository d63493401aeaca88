#pragma once

#include <cstdint>
#include <span>

#include "lte/received_grid.h"

// From equalised QPSK, 16-QAM and 64-QAM symbols to soft bits: TS 36.211 §7.1.
namespace tactus {

// The soft bit whose log-likelihood ratio is 1.
inline constexpr float kSoftUnit = 16;

// `value` is the symbol that was sent, times its amplitude and `gain`. Its noise is `gain` times that of one resource
// element.
struct CombinedSymbol {
  Complex value;
  float gain = 0;
};

// The amplitude of the symbols relative to the CRS, which RRC would tell a UE.
float EstimateAmplitude(std::span<const CombinedSymbol> symbols, int modulation_bits, float noise_power);

// Writes `modulation_bits` soft bits for each symbol.
void Demap(std::span<const CombinedSymbol> symbols, int modulation_bits, float amplitude, float noise_power,
           std::span<int16_t> soft);

}  // namespace tactus
