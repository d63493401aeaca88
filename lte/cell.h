#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

namespace tactus {

inline constexpr int kSubcarriersPerPrb = 12;  // TS 36.211 §6.2.3.
inline constexpr int kMaxPrbs = 100;
inline constexpr int kWidestCarrier = 110;  // N_RB^max,DL, for which the reference sequences are defined.
inline constexpr int kMaxPorts = 4;
inline constexpr int kMaxSymbols = 14;
inline constexpr int kMaxPci = 503;      // TS 36.211 §6.11.
inline constexpr int kMaxTddConfig = 6;  // TS 36.211 Table 4.2-2.

// In the order of the MIB's dl-Bandwidth: TS 36.331 §6.2.2.
inline constexpr std::array kBandwidthsInPrbs = {6, 15, 25, 50, 75, 100};
inline constexpr std::array kPortCounts = {1, 2, 4};

enum class CyclicPrefix : uint8_t { kNormal, kExtended };
enum class Duplex : uint8_t { kFdd, kTdd };
// These two are in the order of PHICH-Config: TS 36.331 §6.3.2.
enum class PhichDuration : uint8_t { kNormal, kExtended };
enum class PhichNg : uint8_t { kOneSixth, kHalf, kOne, kTwo };

inline constexpr std::array<std::string_view, 2> kNormalOrExtendedNames = {"normal", "extended"};
inline constexpr std::array<std::string_view, 2> kDuplexNames = {"fdd", "tdd"};
inline constexpr std::array<std::string_view, 4> kPhichNgNames = {"1/6", "1/2", "1", "2"};

// What a UE learns of a cell from its sync signals, MIB and SIB1. The uplink is as wide as the downlink.
struct Cell {
  int pci = 0;
  int prbs = kMaxPrbs;
  int ports = 1;
  CyclicPrefix cp = CyclicPrefix::kNormal;
  PhichNg phich_ng = PhichNg::kOne;
  PhichDuration phich_duration = PhichDuration::kNormal;
  Duplex duplex = Duplex::kFdd;
  int tdd_config = 0;
  int special_subframe = 0;

  bool is_tdd() const { return duplex == Duplex::kTdd; }
  bool has_normal_cp() const { return cp == CyclicPrefix::kNormal; }
  int subcarriers() const { return prbs * kSubcarriersPerPrb; }
  int symbols_per_slot() const { return has_normal_cp() ? 7 : 6; }
  int symbols_per_subframe() const { return 2 * symbols_per_slot(); }
  bool operator==(const Cell&) const = default;
};

inline constexpr int kMibBits = 24;

// The MasterInformationBlock of TS 36.331 §6.2.2, with its spare bits zero.
uint32_t PackMib(const Cell& cell, int sfn);

// Sets the cell's bandwidth and PHICH, and returns the SFN of the first of the MIB's four frames; or nothing, if the
// bandwidth is none of the six.
std::optional<int> UnpackMib(uint32_t mib, Cell& cell);

// The mask on the PBCH's CRC, which tells the number of ports: TS 36.212 Table 5.3.1.1-1.
uint16_t PbchCrcMask(int ports);

}  // namespace tactus
