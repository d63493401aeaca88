#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "io/radio/bfp.h"
#include "lte/cell.h"

// O-RAN 7.2x. docs/fronthaul.md shows the bytes.
namespace tactus {

inline constexpr uint16_t kVlanEthertype = 0x8100;
inline constexpr uint16_t kEcpriEthertype = 0xAEFE;
inline constexpr int kMaxEthernetHeader = 18;
inline constexpr int kEcpriHeader = 4;    // In bytes. Its size field counts what follows it.
inline constexpr int kMinFrameSize = 64;  // Ethernet needs only 60, but some radios drop anything shorter.
inline constexpr int kMinMtu = 576;       // Enough for the longest C-plane message.
inline constexpr int kMaxMtu = 9600;
inline constexpr int kFrameIds = 256;  // frameId is the SFN modulo this.

// U-plane or C-plane, numbered as the eCPRI message type.
enum class Plane : uint8_t { kUser = 0, kControl = 2 };

// The next eCPRI sequence id of each antenna port, on each plane.
struct SequenceIds {
  std::array<uint8_t, kMaxPorts> control{};
  std::array<uint8_t, kMaxPorts> user{};

  std::array<uint8_t, kMaxPorts>& of(Plane plane) { return plane == Plane::kControl ? control : user; }
};

using MacAddress = std::array<uint8_t, 6>;

// The most sections that a radio takes for one eAxC id. 0 is no limit.
struct SectionLimits {
  int symbol = 0;
  int slot = 0;
  int message = 0;  // In one C-plane message. A U-plane message always has one section.
};

// The addresses and the message format that a cell's radio unit expects.
struct OranFormat {
  MacAddress destination = {2, 0, 0, 0, 0, 2};
  MacAddress source = {2, 0, 0, 0, 0, 1};
  std::optional<int> vlan = {};
  int vlan_priority = 7;
  int mtu = 1500;
  std::array<uint16_t, kMaxPorts> eaxc = {0, 1, 2, 3};  // By CRS port.
  Compression compression = {};
  bool send_empty_prbs = true;     // Whether a symbol with any signal is sent at full width.
  bool send_empty_symbols = true;  // Whether a downlink symbol with no signal is sent.
  bool lte_slots = false;          // Two slots a subframe, as in LTE, instead of one.
  SectionLimits section_limits = {};
};

}  // namespace tactus
