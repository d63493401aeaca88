#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include "io/radio/oran_format.h"
#include "lte/resource_grid.h"
#include "lte/tti.h"

// The fields that the fronthaul's messages share, in both directions. docs/fronthaul.md shows the bytes.

namespace tactus {

inline constexpr size_t kCommonHeader = kEcpriHeader + 8;  // Up to the end of the timing header.
inline constexpr size_t kControlHeader = 4;   // numberOfSections, sectionType, udCompHdr and a reserved byte.
inline constexpr size_t kControlSection = 8;  // One section of type 1.
inline constexpr size_t kUserSectionHeader = 4;
inline constexpr size_t kCompressionHeader = 2;  // udCompHdr and a reserved byte.

// Writes a big-endian field, and returns the byte after it.
template <int kBytes>
uint8_t* Put(uint8_t* out, uint64_t value) {
  for (int i = 0; i < kBytes; ++i) out[i] = static_cast<uint8_t>(value >> 8 * (kBytes - 1 - i));
  return out + kBytes;
}

// Takes a big-endian field of `count` bytes off the front. The caller has checked that the bytes are there.
inline uint32_t Take(std::span<const uint8_t>& bytes, int count) {
  uint32_t value = 0;
  for (int i = 0; i < count; ++i) value = value << 8 | bytes[i];
  bytes = bytes.subspan(count);
  return value;
}

inline uint8_t* PutEthernetHeader(uint8_t* out, const OranFormat& format) {
  out = std::ranges::copy(format.destination, out).out;
  out = std::ranges::copy(format.source, out).out;
  if (format.vlan) {
    out = Put<2>(out, kVlanEthertype);
    out = Put<2>(out, format.vlan_priority << 13 | *format.vlan);
  }
  return Put<2>(out, kEcpriEthertype);
}

struct EthernetHeader {
  MacAddress destination = {};
  MacAddress source = {};
  std::optional<int> vlan = {};  // Of two tags, the inner one.
};

// Takes the header off `frame`. Returns nothing unless the rest is eCPRI.
inline std::optional<EthernetHeader> TakeEthernetHeader(std::span<const uint8_t>& frame) {
  constexpr uint16_t kOuterVlanEthertype = 0x88A8;
  if (frame.size() < kMaxEthernetHeader) return std::nullopt;
  EthernetHeader header;
  for (MacAddress* address : {&header.destination, &header.source}) {
    std::copy_n(frame.begin(), address->size(), address->begin());
    frame = frame.subspan(address->size());
  }
  uint32_t ethertype = Take(frame, 2);
  while ((ethertype == kVlanEthertype || ethertype == kOuterVlanEthertype) && frame.size() >= 4) {
    header.vlan = Take(frame, 2) & 0xFFF;
    ethertype = Take(frame, 2);
  }
  return ethertype == kEcpriEthertype ? std::optional(header) : std::nullopt;
}

// The eCPRI header, of revision 1, for a message that is not split further. `body_size` is what follows the timing
// header.
inline uint8_t* PutEcpriHeader(uint8_t* out, Plane plane, size_t body_size, uint16_t eaxc, uint8_t sequence_id) {
  out = Put<2>(out, 0x1000 | static_cast<int>(plane));
  out = Put<2>(out, kCommonHeader - kEcpriHeader + body_size);
  out = Put<2>(out, eaxc);
  return Put<2>(out, sequence_id << 8 | 0x80);
}

// The last two bytes of the timing header: subframeId, slotId and the symbol.
inline uint8_t* PutSymbolId(uint8_t* out, const Cell& cell, bool lte_slots, Tti tti, int symbol) {
  const int slot = lte_slots && symbol >= cell.symbols_per_slot() ? 1 : 0;
  return Put<2>(out, tti.subframe() << 12 | slot << 6 | (symbol - slot * cell.symbols_per_slot()));
}

// The four bytes that start a section on either plane: sectionId, rb = 0, symInc = 0, the first PRB and the PRB count.
inline uint8_t* PutSection(uint8_t* out, int id, PrbRange prbs) {
  return Put<4>(out, id << 20 | prbs.first << 8 | prbs.count);
}

// The rest of a C-plane section: every RE of so many symbols, with no extension and no beam.
inline uint8_t* PutSymbolCount(uint8_t* out, int symbols) { return Put<4>(out, 0xFFF0'0000 | symbols << 16); }

// udCompHdr.
inline uint32_t CompressionField(const Compression& compression) {
  return compression.bits % 16U << 4 | static_cast<uint32_t>(compression.method);
}

}  // namespace tactus
