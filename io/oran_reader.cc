#include "io/oran_reader.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "lte/tti.h"

namespace tactus {
namespace {

using Bytes = std::span<const uint8_t>;

// The caller has checked that the bytes are there.
uint32_t Take(Bytes& bytes, int count) {
  uint32_t value = 0;
  for (int i = 0; i < count; ++i) value = value << 8 | bytes[i];
  bytes = bytes.subspan(count);
  return value;
}

absl::StatusOr<OranSection> TakeSection(Bytes& body) {
  if (body.size() < 4) return absl::InvalidArgumentError("a section header is cut short");
  const uint32_t word = Take(body, 4);
  const PrbRange prbs{static_cast<int>(word >> 8 & 0x3FF), static_cast<int>(word & 0xFF)};
  if (prbs.count == 0 || prbs.end() > kMaxPrbs) {
    return absl::InvalidArgumentError(
        absl::StrFormat("a section of %d PRBs from PRB %d is not LTE's", prbs.count, prbs.first));
  }
  return OranSection{.id = static_cast<int>(word >> 20), .prbs = prbs};
}

absl::Status ReadControlSections(Bytes body, OranMessage& message) {
  if (body.size() < 4) return absl::InvalidArgumentError("the control-plane header is cut short");
  const uint32_t count = Take(body, 1);
  if (Take(body, 3) >> 16 != 1) return absl::NotFoundError("not section type 1");
  if (body.size() < size_t{8} * count) return absl::InvalidArgumentError("the control-plane sections are cut short");
  for (uint32_t i = 0; i < count; ++i) {
    absl::StatusOr<OranSection> section = TakeSection(body);
    if (!section.ok()) return section.status();
    const uint32_t word = Take(body, 4);
    if ((word & 0x8000) != 0) return absl::InvalidArgumentError("section extensions are not read");
    section->symbol_count = static_cast<int>(word >> 16 & 15);
    message.sections.push_back(*std::move(section));
  }
  return absl::OkStatus();
}

// Fails unless the sections end exactly where the body does.
absl::StatusOr<std::vector<OranSection>> ReadSamples(Bytes body, const Compression& compression) {
  std::vector<OranSection> sections;
  while (!body.empty()) {
    absl::StatusOr<OranSection> section = TakeSection(body);
    if (!section.ok()) return section.status();
    const size_t size = section->prbs.count * compression.BytesPerPrb();
    if (body.size() < size + (compression.header ? 2 : 0)) {
      return absl::InvalidArgumentError(
          absl::StrFormat("%d bytes are too few for %d PRBs", body.size(), section->prbs.count));
    }
    if (compression.header &&
        Take(body, 2) >> 8 != (compression.bits % 16U << 4 | static_cast<uint32_t>(compression.method))) {
      return absl::InvalidArgumentError("udCompHdr names another compression");
    }
    section->samples.resize(section->prbs.count * kSubcarriersPerPrb);
    ExpandPrbs(compression, body.data(), section->samples);
    body = body.subspan(size);
    sections.push_back(*std::move(section));
  }
  return sections;
}

// The compression with which the body would be one whole section.
std::optional<Compression> GuessCompression(Bytes body) {
  if (body.size() < 6) return std::nullopt;
  for (const bool header : {false, true}) {
    for (int bits = Compression::kMinBits; bits <= Compression::kMaxBits + 1; ++bits) {
      const bool plain = bits > Compression::kMaxBits;
      const Compression guess{plain ? Compression::Method::kNone : Compression::Method::kBfp, plain ? 16 : bits,
                              header};
      if (std::ssize(body) == (header ? 6 : 4) + body[3] * guess.BytesPerPrb()) return guess;
    }
  }
  return std::nullopt;
}

}  // namespace

absl::StatusOr<OranMessage> OranReader::Read(Bytes frame) {
  if (frame.size() < kMaxEthernetHeader) return absl::NotFoundError("not eCPRI");
  OranMessage message;
  std::ranges::copy(frame.first(message.destination.size()), message.destination.begin());
  frame = frame.subspan(12);
  uint32_t ethertype = Take(frame, 2);
  if (ethertype == kVlanEthertype) {
    message.vlan = Take(frame, 2) & 0xFFF;
    ethertype = Take(frame, 2);
  }
  if (ethertype != kEcpriEthertype) return absl::NotFoundError("not eCPRI");
  if (frame.size() < kEcpriHeader + 8) return absl::InvalidArgumentError("the eCPRI header is cut short");
  message.plane = static_cast<Plane>(Take(frame, 2) & 0xFF);
  if (message.plane != Plane::kUser && message.plane != Plane::kControl)
    return absl::NotFoundError("another eCPRI message");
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
  if (message.subframe >= kSubframesPerFrame || message.slot > 1 || message.symbol >= kMaxSymbols >> message.slot) {
    return absl::InvalidArgumentError(absl::StrFormat("subframe %d, slot %d, symbol %d is not LTE's", message.subframe,
                                                      message.slot, message.symbol));
  }
  const absl::Status status =
      message.plane == Plane::kUser ? ReadUserSections(body, message) : ReadControlSections(body, message);
  if (!status.ok()) return status;
  return message;
}

// A short message can fit two compressions, so the last one is tried first.
absl::Status OranReader::ReadUserSections(Bytes body, OranMessage& message) {
  absl::Status failure = absl::InvalidArgumentError("no known compression fits the message's size");
  for (const std::optional<Compression>& compression :
       {told_ ? told_ : last_, told_ ? std::nullopt : GuessCompression(body)}) {
    if (!compression) continue;
    absl::StatusOr<std::vector<OranSection>> sections = ReadSamples(body, *compression);
    if (sections.ok()) {
      last_ = compression;
      message.sections = *std::move(sections);
      return absl::OkStatus();
    }
    if (told_) failure = sections.status();
  }
  return failure;
}

}  // namespace tactus
