#pragma once

#include <chrono>
#include <cstdint>
#include <optional>

#include "lte/cell.h"

// What each subframe of a radio frame holds, and when its symbols start: TS 36.211 §4.
namespace tactus {

// Bit n stands for symbol n of a subframe.
using SymbolMask = uint32_t;
constexpr SymbolMask SymbolsBelow(int end) { return (SymbolMask{1} << end) - 1; }
constexpr SymbolMask SymbolBit(int symbol) { return SymbolMask{1} << symbol; }
constexpr bool HasSymbol(SymbolMask symbols, int symbol) { return (symbols >> symbol & 1) != 0; }

enum class SubframeKind : uint8_t { kDownlink, kSpecial, kUplink };

SubframeKind KindOfSubframe(const Cell& cell, int subframe);

// The highest special subframe configuration of Release 11.
int MaxSpecialSubframe(CyclicPrefix cp);

// Whether the UpPTS has two symbols, and not one: TS 36.211 Table 4.2-1.
inline bool HasLongUppts(const Cell& cell) { return cell.special_subframe >= (cell.has_normal_cp() ? 5 : 4); }

// How many symbols the downlink has: all of a downlink subframe, the DwPTS of a special one, and none of an uplink one.
int DownlinkSymbols(const Cell& cell, int subframe);

// From the start of the subframe to that of the symbol's cyclic prefix.
std::chrono::nanoseconds SymbolStart(CyclicPrefix cp, int symbol);

// In samples, where a symbol without its prefix has `fft_size`: TS 36.211 Tables 5.6-1 and 6.12-1.
inline int CyclicPrefixLength(const Cell& cell, int symbol, int fft_size) {
  const int normal = symbol % cell.symbols_per_slot() == 0 ? 160 : 144;
  return (cell.has_normal_cp() ? normal : 512) * fft_size / 2048;
}

// T_s, the standard's unit of time, is 1 / (15 kHz * 2048): TS 36.211 §4.
inline constexpr int kTsPerSubframe = 30720;
// N_TA,offset, in T_s: how long before its downlink subframe a cell's uplink subframe starts. TS 36.211 §8.1.
inline int UplinkOffsetTs(const Cell& cell) { return cell.is_tdd() ? 624 : 0; }

// Whether the subframe can have a PUSCH and a PUCCH.
inline bool CarriesUplink(const Cell& cell, int subframe) {
  return !cell.is_tdd() || KindOfSubframe(cell, subframe) == SubframeKind::kUplink;
}

// m_i, which multiplies the number of PHICH groups: TS 36.211 Table 6.9-1.
int PhichGroupFactor(const Cell& cell, int subframe);

// Whether an uplink grant sent in this subframe names any PUSCH subframe: TS 36.213 Table 8-2.
bool CarriesUplinkGrants(const Cell& cell, int subframe);

// The shortest DwPTS has no PDSCH: TS 36.213 §7.1.7.
bool CarriesPdsch(const Cell& cell, int subframe);

// Symbols are counted from the start of the subframe. TS 36.211 §6.11.1.2 and §6.11.2.2.
std::optional<int> PssSymbol(const Cell& cell, int subframe);
std::optional<int> SssSymbol(const Cell& cell, int subframe);

// The PBCH and the synchronization signals lie in the middle 72 subcarriers: TS 36.211 §6.6.4.
inline constexpr int kCentralSubcarriers = 72;
inline int FirstCentralSubcarrier(const Cell& cell) { return (cell.subcarriers() - kCentralSubcarriers) / 2; }

// The PBCH takes the first symbols of the second slot of subframe 0.
inline constexpr int kPbchSymbols = 4;
inline bool IsPbchSymbol(const Cell& cell, int subframe, int symbol) {
  return subframe == 0 && cell.symbols_per_slot() <= symbol && symbol < cell.symbols_per_slot() + kPbchSymbols;
}
inline bool HasPbchOrSync(const Cell& cell, int subframe, int symbol) {
  return IsPbchSymbol(cell, subframe, symbol) || PssSymbol(cell, subframe) == symbol ||
         SssSymbol(cell, subframe) == symbol;
}

// One MIB is spread over four frames: TS 36.211 §6.6.1.
inline constexpr int kFramesPerMib = 4;
inline int PbchBitsPerFrame(const Cell& cell) { return (cell.has_normal_cp() ? 1920 : 1728) / kFramesPerMib; }

// Whether the PBCH leaves room for CRS in this one of its symbols. It does so for four ports, whatever the cell has.
inline bool PbchSkipsCrs(const Cell& cell, int index) { return index < 2 || (index == 3 && !cell.has_normal_cp()); }

// The first of the subcarriers, six apart, on which `port` has its CRS in this symbol: TS 36.211 §6.10.1.2.
std::optional<int> FirstCrsSubcarrier(const Cell& cell, int port, int symbol);

// On any of the cell's ports.
bool HasCrsAt(const Cell& cell, int symbol, int subcarrier);

}  // namespace tactus
