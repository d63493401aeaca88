#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "lte/fixed_vector.h"
#include "lte/rnti.h"
#include "lte/transport_block.h"

// MAC PDUs: TS 36.321 §6.1.
namespace tactus {

// Table 6.2.1-1.
inline constexpr int kLastLogicalChannel = 10;
inline constexpr int kContentionResolutionLcid = 28;
inline constexpr int kTimingAdvanceLcid = 29;
inline constexpr int kDrxCommandLcid = 30;
inline constexpr int kPaddingLcid = 31;
// Table 6.2.1-2.
inline constexpr int kExtendedHeadroomLcid = 25;
inline constexpr int kHeadroomLcid = 26;
inline constexpr int kCRntiLcid = 27;
inline constexpr int kTruncatedBsrLcid = 28;
inline constexpr int kShortBsrLcid = 29;
inline constexpr int kLongBsrLcid = 30;

inline constexpr int kLcgCount = 4;
// The first bytes of the CCCH message in a Msg3, which Msg4 repeats: §6.1.3.4.
using ContentionIdentity = std::array<uint8_t, 6>;
// A timing advance command counts in steps of 16 T_s, from this value for no change: TS 36.213 §4.2.3.
inline constexpr int kNoTimingChange = 31;
inline constexpr double kTimingStepNs = 16e6 / 30720;
// What level 0 of a power headroom report stands for. Each level is 1 dB more: TS 36.133 Table 9.1.8.4-1.
inline constexpr int kLowestHeadroomDb = -23;

// The most bytes that a BSR's level, from 0 to 63, stands for: Table 6.1.3.1-1. Level 63 has no upper end.
int BufferSizeOf(int level);

// An SDU or a control element.
struct MacElement {
  int lcid = 0;
  std::span<const uint8_t> bytes = {};

  bool is_control() const { return lcid > kLastLogicalChannel; }
};

// Whether the DL-SCH has such an element: an SDU that is not empty, or one of the three control elements at its size.
bool IsDownlinkElement(int lcid, int bytes);

// The smallest PDU that holds the elements and their subheaders.
int MacPduBytes(std::span<const MacElement> elements);

// Fills all of `pdu`, which has at least that size: the subheaders, the control elements, the SDUs in their order, and
// padding. Without elements the PDU is only padding.
void WriteMacPdu(std::span<const MacElement> elements, std::span<uint8_t> pdu);

// A PDU with more elements than this is taken for malformed.
using MacElements = InplaceVector<MacElement, 64>;

// Lists the SDUs and control elements of a received PDU, in its order and without the padding. Returns false if the PDU
// has a reserved LCID, or if its lengths do not add up.
[[nodiscard]] bool ReadMacPdu(Direction direction, std::span<const uint8_t> pdu, MacElements& elements);

// One MAC RAR: §6.2.3.
struct RandomAccessResponse {
  static constexpr int kBytes = 7;                // With its subheader.
  static constexpr int kMaxTimingAdvance = 1282;  // TS 36.213 §4.2.3.

  int preamble = 0;
  int timing_advance = 0;
  uint32_t grant = 0;
  Rnti temporary_rnti{};
};

// The longest wait in ms, by the value of a backoff indicator: Table 7.2-1.
inline constexpr std::array kBackoffMs = {0, 10, 20, 30, 40, 60, 80, 120, 160, 240, 320, 480, 960};

// Fills all of `pdu`: §6.1.5. A backoff indicator other than 0 takes one more byte.
void WriteRarPdu(std::span<const RandomAccessResponse> responses, std::span<uint8_t> pdu, int backoff = 0);

}  // namespace tactus
