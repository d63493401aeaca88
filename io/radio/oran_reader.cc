#include "io/radio/oran_reader.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "io/radio/oran_fields.h"
#include "lte/tti.h"

namespace tactus {
namespace {

using Bytes = std::span<const uint8_t>;

constexpr int kMaxNrPrbs = 275;  // TS 38.211 §4.4.2.

// The four bytes that start a section of either plane. `symbol` is that of the section before.
OranSection TakeSectionHeader(Bytes& body, int symbol) {
  const uint32_t word = Take(body, 4);
  const auto count = static_cast<int>(word & 0xFF);
  return {.id = static_cast<int>(word >> 20),
          .prbs = {count == 0 ? 0 : static_cast<int>(word >> 8 & 0x3FF), count},
          .prb_step = 1 + static_cast<int>(word >> 19 & 1),
          .symbol = symbol + static_cast<int>(word >> 18 & 1)};
}

absl::Status CheckSection(const OranSection& section) {
  if (section.end_prb() > kMaxNrPrbs) {
    return absl::InvalidArgumentError(
        absl::StrFormat("a section of %d PRBs from PRB %d fits no carrier", section.prbs.count, section.prbs.first));
  }
  if (section.symbol >= kMaxSymbols) return absl::InvalidArgumentError("symInc passes the last symbol");
  return absl::OkStatus();
}

// Skips a section's extensions by their lengths. Returns whether its header still says which PRBs it has, which is
// not so with types 6, 12 and 13: the allocations that are not contiguous, or that hop.
absl::StatusOr<bool> SkipExtensions(Bytes& body) {
  bool prbs_hold = true;
  for (bool more = true; more;) {
    if (body.size() < 4) return absl::InvalidArgumentError("a section extension is cut short");
    more = (body[0] & 0x80) != 0;
    const int type = body[0] & 0x7F;
    const bool has_long_length = type == 11 || type == 19 || type == 20;
    const size_t size = size_t{4} * (has_long_length ? body[1] << 8 | body[2] : body[1]);
    if (size == 0 || size > body.size()) {
      return absl::InvalidArgumentError(
          absl::StrFormat("section extension %d gives a size of %d, and %d bytes follow", type, size, body.size()));
    }
    body = body.subspan(size);
    prbs_hold &= type != 6 && type != 12 && type != 13;
  }
  return prbs_hold;
}

// Section types 1 and 5 describe downlink samples, and are laid out alike. A message of another type only uses up a
// sequence id.
absl::Status ReadControlSections(Bytes body, OranMessage& message) {
  if (body.size() < 4) return absl::InvalidArgumentError("the control-plane header is cut short");
  const uint32_t count = Take(body, 1);
  if (const uint32_t type = Take(body, 3) >> 16; type != 1 && type != 5) return absl::OkStatus();
  // After a section of several symbols, symInc can be read as counting from the first of them or from the last. Only
  // the symbols that both readings describe are expected on the U-plane.
  int by_first = message.symbol;
  int by_last = message.symbol;
  int after_last = message.symbol + 1;
  for (uint32_t i = 0; i < count; ++i) {
    if (body.size() < 8) return absl::InvalidArgumentError("the control-plane sections are cut short");
    OranSection section = TakeSectionHeader(body, by_first);
    if (absl::Status status = CheckSection(section); !status.ok()) return status;
    const uint32_t word = Take(body, 4);
    const absl::StatusOr<bool> prbs_hold = (word & 0x8000) != 0 ? SkipExtensions(body) : true;
    if (!prbs_hold.ok()) return prbs_hold.status();
    const auto symbols = static_cast<int>(word >> 16 & 15);
    if (section.symbol != by_first) by_last = after_last;  // symInc was set.
    by_first = section.symbol;
    after_last = by_last + symbols;
    section.symbol = by_last;
    section.symbol_count = std::min(by_first + symbols, kMaxSymbols) - by_last;
    if (*prbs_hold && section.symbol_count > 0) message.sections.push_back(std::move(section));
  }
  return absl::OkStatus();
}

struct PackedSection {
  OranSection section;
  Bytes prbs;
};

// A numPrbu of 0 means the whole carrier, so the rest of the message must be as wide as one. NR's carriers count if
// they are wider than LTE's: TS 38.104 Tables 5.3.2-1 and 5.3.2-2.
bool IsCarrierWidth(size_t prbs) {
  constexpr std::array<size_t, 14> kNrWidths = {106, 107, 121, 132, 133, 135, 160, 162, 216, 217, 245, 264, 270, 273};
  return std::ranges::count(kBandwidthsInPrbs, prbs) > 0 || std::ranges::binary_search(kNrWidths, prbs);
}

// Fails unless the sections end exactly where the body does.
absl::StatusOr<std::vector<PackedSection>> SplitUserSections(Bytes body, int symbol, const Compression& compression) {
  std::vector<PackedSection> sections;
  while (!body.empty()) {
    if (body.size() < (compression.header ? 6U : 4U))
      return absl::InvalidArgumentError("a section header is cut short");
    OranSection section = TakeSectionHeader(body, symbol);
    symbol = section.symbol;
    if (compression.header && Take(body, 2) >> 8 != CompressionField(compression)) {
      return absl::InvalidArgumentError("udCompHdr names another compression");
    }
    if (const size_t all = body.size() / compression.BytesPerPrb();
        section.prbs.count == 0 && sections.empty() && IsCarrierWidth(all))
      section.prbs.count = static_cast<int>(all);
    const size_t size = section.prbs.count * compression.BytesPerPrb();
    if (size == 0 || body.size() < size) {
      return absl::InvalidArgumentError(
          absl::StrFormat("%d bytes do not suit a numPrbu of %d", body.size(), section.prbs.count));
    }
    if (absl::Status status = CheckSection(section); !status.ok()) return status;
    sections.push_back({std::move(section), body.first(size)});
    body = body.subspan(size);
  }
  return sections;
}

// Finds a compression under which the body is a whole number of sections. If several fit, it picks the one that needs
// the fewest sections, and then one that an LTE carrier can hold.
std::optional<Compression> GuessCompression(Bytes body, int symbol) {
  std::optional<Compression> best;
  std::pair<size_t, bool> least_cost(SIZE_MAX, true);
  for (const bool header : {false, true}) {
    for (int bits = Compression::kMinBits; bits <= Compression::kMaxBits + 1; ++bits) {
      const bool plain = bits > Compression::kMaxBits;
      const Compression guess{plain ? Compression::Method::kNone : Compression::Method::kBfp, plain ? 16 : bits,
                              header};
      const absl::StatusOr<std::vector<PackedSection>> sections = SplitUserSections(body, symbol, guess);
      if (!sections.ok()) continue;
      const std::pair cost(sections->size(), !sections->empty() && sections->front().section.prbs.count > kMaxPrbs);
      if (cost >= least_cost) continue;
      least_cost = cost;
      best = guess;
    }
  }
  return best;
}

// A sender's full scale can be anywhere up to an exponent of 15. What would not fit 16 bits is taken out of the
// exponent, so that nothing is clipped.
OranSection Expand(PackedSection packed, const Compression& compression, bool unknown_scale) {
  OranSection& section = packed.section;
  section.samples.resize(section.prbs.count * kSubcarriersPerPrb);
  section.excess_bits.resize(section.prbs.count);
  std::vector<uint8_t> bytes(packed.prbs.begin(), packed.prbs.end());
  for (int i = 0; unknown_scale && compression.method == Compression::Method::kBfp && i < section.prbs.count; ++i) {
    uint8_t& exponent = bytes[i * compression.BytesPerPrb()];
    section.excess_bits[i] = static_cast<uint8_t>(std::max((exponent & 15) + compression.bits - 16, 0));
    exponent -= section.excess_bits[i];
  }
  ExpandPrbs(compression, bytes.data(), section.samples);
  return std::move(section);
}

// Describes anything in the message that LTE cannot have, or returns "". On the fronthaul an LTE subframe has one slot
// of 14 symbols or two of 7, and at most 100 PRBs.
std::string SignOfNr(const OranMessage& message) {
  const auto is_past_lte = [&](int symbol) { return message.slot > 1 || (message.slot == 1 && symbol >= 7); };
  if (is_past_lte(message.symbol)) return absl::StrFormat("slot %d, symbol %d", message.slot, message.symbol);
  for (const OranSection& section : message.sections) {
    const int last = section.symbol + section.symbol_count - 1;
    if (is_past_lte(last)) return absl::StrFormat("slot %d, symbol %d", message.slot, last);
    if (section.end_prb() > kMaxPrbs) return absl::StrFormat("PRB %d", section.end_prb() - 1);
  }
  return "";
}

}  // namespace

std::string AddressText(const MacAddress& address) {
  return absl::StrJoin(address, ":", [](std::string* out, uint8_t byte) { absl::StrAppendFormat(out, "%02x", byte); });
}

absl::StatusOr<OranMessage> OranReader::Read(Bytes frame) {
  const std::optional<EthernetHeader> ethernet = TakeEthernetHeader(frame);
  if (!ethernet) return absl::NotFoundError("not eCPRI");
  OranMessage message{.destination = ethernet->destination, .vlan = ethernet->vlan};
  if (frame.size() < kEcpriHeader + 8) return absl::InvalidArgumentError("the eCPRI header is cut short");
  const bool concatenated = (Take(frame, 1) & 1) != 0;
  message.plane = static_cast<Plane>(Take(frame, 1));
  if (message.plane != Plane::kUser && message.plane != Plane::kControl)
    return absl::NotFoundError("another eCPRI message");
  if (concatenated) return absl::InvalidArgumentError("several eCPRI messages in one frame are not read");
  const size_t size = Take(frame, 2);
  if (size < 8 || size > frame.size()) {
    return absl::InvalidArgumentError(
        absl::StrFormat("eCPRI gives a size of %d, and %d bytes follow", size, frame.size()));
  }
  Bytes body = frame.first(size);
  message.eaxc = static_cast<uint16_t>(Take(body, 2));
  message.sequence = static_cast<uint8_t>(Take(body, 2) >> 8);
  const uint32_t timing = Take(body, 4);
  if (timing >> 31 == 0) return absl::NotFoundError("uplink");
  message.frame = static_cast<int>(timing >> 16 & 0xFF);
  message.subframe = static_cast<int>(timing >> 12 & 15);
  message.slot = static_cast<int>(timing >> 6 & 63);
  message.symbol = static_cast<int>(timing & 63);
  if (message.subframe >= kSubframesPerFrame || message.symbol >= kMaxSymbols) {
    return absl::InvalidArgumentError(
        absl::StrFormat("there is no subframe %d, symbol %d", message.subframe, message.symbol));
  }
  const absl::Status status =
      message.plane == Plane::kUser ? ReadUserSections(body, message) : ReadControlSections(body, message);
  message.sign_of_nr = SignOfNr(message);
  if (!message.sign_of_nr.empty()) message.sections.clear();
  if (!status.ok() && message.sign_of_nr.empty()) return status;
  return message;
}

// A short message can fit two compressions, so the compression of the message before is tried first.
absl::Status OranReader::ReadUserSections(Bytes body, OranMessage& message) {
  if (body.empty()) return absl::InvalidArgumentError("the user-plane message has no section");
  Compression compression = configured_.value_or(last_.value_or(Compression()));
  absl::StatusOr<std::vector<PackedSection>> sections = SplitUserSections(body, message.symbol, compression);
  if (!sections.ok() && !configured_) {
    const std::optional<Compression> guess = GuessCompression(body, message.symbol);
    if (!guess) return absl::InvalidArgumentError("no known compression fits the message's size");
    compression = *guess;
    sections = SplitUserSections(body, message.symbol, compression);
  }
  if (!sections.ok()) return sections.status();
  last_ = compression;
  for (PackedSection& packed : *sections)
    message.sections.push_back(Expand(std::move(packed), compression, !configured_));
  return absl::OkStatus();
}

}  // namespace tactus
