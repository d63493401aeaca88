#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "lte/cell.h"

namespace tactus {

// TS 36.212 §5.3.3.1, Release 11.
enum class DciFormat : uint8_t { k0, k1, k1A, k1B, k1C, k1D, k2, k2A, k2B, k2C, k2D, k3, k3A, k4 };
inline constexpr std::array<std::string_view, 14> kDciFormatNames = {"0",  "1",  "1A", "1B", "1C", "1D", "2",
                                                                     "2A", "2B", "2C", "2D", "3",  "3A", "4"};
inline constexpr int kDciFormatCount = kDciFormatNames.size();
inline constexpr int kMaxTransmissionMode = 10;

constexpr std::string_view NameOf(DciFormat format) { return kDciFormatNames[static_cast<int>(format)]; }

constexpr bool IsUplinkGrant(DciFormat format) { return format == DciFormat::k0 || format == DciFormat::k4; }
constexpr bool IsPowerControl(DciFormat format) { return format == DciFormat::k3 || format == DciFormat::k3A; }
constexpr bool IsDownlinkAssignment(DciFormat format) { return !IsUplinkGrant(format) && !IsPowerControl(format); }

// The two formats that a UE seeks in both search spaces, whatever its transmission mode.
constexpr bool IsFallback(DciFormat format) { return format == DciFormat::k0 || format == DciFormat::k1A; }

// Resource allocation types 0 and 1: TS 36.213 §7.1.6.
constexpr bool HasBitmapAllocation(DciFormat format) {
  return format == DciFormat::k1 || (DciFormat::k2 <= format && format <= DciFormat::k2D);
}

// The formats that precode on CRS ports need at least two.
bool ExistsInCell(DciFormat format, const Cell& cell);

// The format that a UE in this mode seeks beside 1A: TS 36.213 Table 7.1-5.
DciFormat FormatOfTransmissionMode(int mode);

}  // namespace tactus
