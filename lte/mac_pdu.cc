#include "lte/mac_pdu.h"

#include <algorithm>

#include "lte/check.h"

namespace tactus {
namespace {

constexpr uint8_t kMoreSubheaders = 0x20;  // The E field.
constexpr int kLongestShortSdu = 127;      // With 7 bits for its length.

int LengthFieldBytes(const MacElement& element) {
  if (element.is_control()) return 0;
  return std::ssize(element.bytes) <= kLongestShortSdu ? 1 : 2;
}

template <typename Visit>
void ForEachInPduOrder(std::span<const MacElement> elements, Visit visit) {
  for (const bool control : {true, false}) {
    for (const MacElement& element : elements) {
      if (element.is_control() == control) visit(element);
    }
  }
}

constexpr int kHasLengthField = -1;
constexpr int kReservedLcid = -2;

// The size of an element, or one of the two values above: §6.1.3.
int FixedBytesOf(Direction direction, int lcid) {
  if (lcid <= kLastLogicalChannel) return kHasLengthField;
  if (lcid == kPaddingLcid) return 0;
  if (direction == Direction::kDownlink)
    return lcid < kContentionResolutionLcid ? kReservedLcid : std::array{6, 1, 0}[lcid - kContentionResolutionLcid];
  if (lcid < kExtendedHeadroomLcid) return kReservedLcid;
  return std::array{kHasLengthField, 1, 2, 1, 1, 3}[lcid - kExtendedHeadroomLcid];
}

// Takes the F and L fields off the front. Returns -1 if they are cut short.
int TakeLength(std::span<const uint8_t>& bytes) {
  const size_t size = !bytes.empty() && bytes[0] > kLongestShortSdu ? 2 : 1;
  if (bytes.size() < size) return -1;
  const int length = size == 1 ? bytes[0] : (bytes[0] & kLongestShortSdu) << 8 | bytes[1];
  bytes = bytes.subspan(size);
  return length;
}

}  // namespace

int BufferSizeOf(int level) {
  constexpr std::array<int, 64> kBytes = {
      0,     10,    12,    14,    17,    19,    22,    26,    31,     36,     42,     49,    57,
      67,    78,    91,    107,   125,   146,   171,   200,   234,    274,    321,    376,   440,
      515,   603,   706,   826,   967,   1132,  1326,  1552,  1817,   2127,   2490,   2915,  3413,
      3995,  4677,  5476,  6411,  7505,  8787,  10287, 12043, 14099,  16507,  19325,  22624, 26487,
      31009, 36304, 42502, 49759, 58255, 68201, 79846, 93479, 109439, 128125, 150000, 300000};
  return kBytes[level];
}

bool ReadMacPdu(Direction direction, std::span<const uint8_t> pdu, MacElements& elements) {
  constexpr int kRestOfPdu = -1;
  std::array<int, 64> sizes{};
  elements.clear();
  for (bool more = true; more;) {
    if (pdu.empty()) return false;
    const int lcid = pdu[0] & kPaddingLcid;
    more = (pdu[0] & kMoreSubheaders) != 0;
    pdu = pdu.subspan(1);
    int size = FixedBytesOf(direction, lcid);
    if (size == kReservedLcid) return false;
    if (size == kHasLengthField) {
      size = more ? TakeLength(pdu) : kRestOfPdu;
      if (more && size < 0) return false;
    }
    if (lcid == kPaddingLcid) continue;
    if (elements.size() == sizes.size()) return false;
    sizes[elements.size()] = size;
    elements.push_back({lcid});
  }
  for (size_t index = 0; index < elements.size(); ++index) {
    if (sizes[index] > std::ssize(pdu)) return false;
    elements[index].bytes = sizes[index] == kRestOfPdu ? pdu : pdu.first(sizes[index]);
    pdu = pdu.subspan(elements[index].bytes.size());
  }
  return true;
}

bool IsDownlinkElement(int lcid, int bytes) {
  if (lcid < 0 || lcid >= kPaddingLcid) return false;
  const int size = FixedBytesOf(Direction::kDownlink, lcid);
  return size == kHasLengthField ? bytes > 0 : size != kReservedLcid && bytes == size;
}

int MacPduBytes(std::span<const MacElement> elements) {
  int bytes = 0;
  int last_length_field = 0;  // The last subheader has none.
  ForEachInPduOrder(elements, [&](const MacElement& element) {
    last_length_field = LengthFieldBytes(element);
    bytes += 1 + last_length_field + static_cast<int>(element.bytes.size());
  });
  return bytes - last_length_field;
}

void WriteMacPdu(std::span<const MacElement> elements, std::span<uint8_t> pdu) {
  const int spare = static_cast<int>(pdu.size()) - MacPduBytes(elements);
  TACTUS_CHECK(spare >= 0);
  // One or two spare bytes become padding subheaders at the start. More become padding at the end: §6.1.2.
  const bool pads_end = spare > 2 || elements.empty();
  auto out = std::fill_n(pdu.begin(), pads_end ? 0 : spare, kMoreSubheaders | kPaddingLcid);
  size_t written = 0;
  ForEachInPduOrder(elements, [&](const MacElement& element) {
    const bool is_last = ++written == elements.size() && !pads_end;
    *out++ = static_cast<uint8_t>(element.lcid | (is_last ? 0 : kMoreSubheaders));
    if (is_last || element.is_control()) return;
    constexpr size_t kLongLength = 0x80;  // The F field.
    if (LengthFieldBytes(element) == 2) *out++ = static_cast<uint8_t>(kLongLength | element.bytes.size() >> 8);
    *out++ = static_cast<uint8_t>(element.bytes.size());
  });
  if (pads_end) *out++ = kPaddingLcid;
  ForEachInPduOrder(elements, [&](const MacElement& element) { out = std::ranges::copy(element.bytes, out).out; });
  std::fill(out, pdu.end(), 0);
}

void WriteRarPdu(std::span<const RandomAccessResponse> responses, std::span<uint8_t> pdu, int backoff) {
  TACTUS_CHECK(responses.size() * RandomAccessResponse::kBytes + (backoff != 0 ? 1 : 0) <= pdu.size());
  constexpr int kAnotherFollows = 0x80;  // The E field.
  constexpr int kHasPreamble = 0x40;     // The T field.
  auto out = pdu.begin();
  if (backoff != 0) *out++ = static_cast<uint8_t>(kAnotherFollows | backoff);
  for (const RandomAccessResponse& response : responses)
    *out++ =
        static_cast<uint8_t>((&response == &responses.back() ? 0 : kAnotherFollows) | kHasPreamble | response.preamble);
  for (const RandomAccessResponse& response : responses) {
    const uint64_t bits = static_cast<uint64_t>(response.timing_advance) << 36 | uint64_t{response.grant} << 16 |
                          static_cast<uint16_t>(response.temporary_rnti);
    for (int shift = 40; shift >= 0; shift -= 8) *out++ = static_cast<uint8_t>(bits >> shift);
  }
  std::fill(out, pdu.end(), 0);
}

}  // namespace tactus
