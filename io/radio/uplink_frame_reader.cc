#include "io/radio/uplink_frame_reader.h"

#include <algorithm>

#include "io/radio/oran_fields.h"

namespace tactus {
namespace {

// A frame names its time only within 256 radio frames. This is the nearest subframe with that name.
Tti NearestSubframe(int frame_id, int subframe, Tti now) {
  constexpr int kCycle = kFrameIds * kSubframesPerFrame;
  const int64_t ahead = (frame_id * kSubframesPerFrame + subframe + kCycle - now.count() % kCycle) % kCycle;
  return now + (ahead < kCycle / 2 ? ahead : ahead - kCycle);
}

}  // namespace

Nanos UplinkFrameReader::SymbolTime(Tti tti, int symbol) const {
  return AirTime(tti) + SymbolStart(cell_.cp, symbol) - kSubframeDuration * UplinkOffsetTs(cell_) / kTsPerSubframe;
}

bool UplinkFrameReader::Read(std::span<const uint8_t> frame, Arrival arrival, std::span<UplinkSamples* const> open,
                             UplinkFrameCounts& counts) const {
  const std::optional<EthernetHeader> ethernet = TakeEthernetHeader(frame);
  // A cell that sends to a group address does not know its radio's own. A NIC may have taken the VLAN tag off.
  const bool knows_radio = (format_.destination[0] & 1) == 0;
  if (!ethernet || (knows_radio && ethernet->source != format_.destination) ||
      (ethernet->vlan && format_.vlan && ethernet->vlan != format_.vlan))
    return false;
  Message message;
  bool is_well_formed = frame.size() >= kCommonHeader;
  if (is_well_formed) {
    constexpr uint32_t kRevisionAndConcatenation = 0xF1;
    is_well_formed = (Take(frame, 1) & kRevisionAndConcatenation) == 0x10;
    const auto plane = static_cast<Plane>(Take(frame, 1));
    const size_t size = Take(frame, 2);
    const auto eaxc = static_cast<uint16_t>(Take(frame, 2));
    if (plane != Plane::kUser || !FindStream(eaxc, message)) return false;
    // The size counts the eAxC id and the sequence id too. A message that is split over several frames is not read.
    is_well_formed &= (Take(frame, 2) & 0xFF) == 0x80 && size >= 8 && size - 4 <= frame.size();
    is_well_formed = is_well_formed && ReadBody(frame.first(size - 4), arrival.latest, message);
  }
  ++(is_well_formed ? Store(message, arrival, open, counts) : counts.malformed);
  return true;
}

bool UplinkFrameReader::FindStream(uint16_t eaxc, Message& message) const {
  for (message.antenna = 0; message.antenna < uplink_.antennas; ++message.antenna) {
    message.is_prach = uplink_.prach_eaxc[message.antenna] == eaxc;
    if (message.is_prach || uplink_.eaxc[message.antenna] == eaxc) return true;
  }
  return false;
}

bool UplinkFrameReader::ReadBody(std::span<const uint8_t> body, Nanos now, Message& message) const {
  constexpr uint32_t kUplinkOfVersion1 = 1;
  constexpr int kWidestPrach = 72;
  const Compression& compression = format_.compression;
  const uint32_t timing = Take(body, 4);
  const auto subframe = static_cast<int>(timing >> 12 & 15);
  const auto slot = static_cast<int>(timing >> 6 & 63);
  if (timing >> 28 != kUplinkOfVersion1 || subframe >= kSubframesPerFrame || slot > (format_.lte_slots ? 1 : 0))
    return false;
  message.tti = NearestSubframe(static_cast<int>(timing >> 16 & 0xFF), subframe, SubframeAt(now));
  int symbol = slot * cell_.symbols_per_slot() + static_cast<int>(timing & 63);
  while (!body.empty()) {
    if (body.size() < kUserSectionHeader + (compression.header ? kCompressionHeader : 0)) return false;
    const uint32_t word = Take(body, 4);
    if (compression.header && Take(body, 2) >> 8 != CompressionField(compression)) return false;
    const bool skips_prbs = (word >> 19 & 1) != 0;
    symbol += static_cast<int>(word >> 18 & 1);
    PrbRange prbs{static_cast<int>(word >> 8 & 0x3FF), static_cast<int>(word & 0xFF)};
    // A count of 0 stands for all PRBs.
    if (prbs.count == 0)
      prbs = {0, message.is_prach ? static_cast<int>(body.size()) / compression.BytesPerPrb() : cell_.prbs};
    const size_t size = prbs.count * compression.BytesPerPrb();
    if (skips_prbs || symbol >= cell_.symbols_per_subframe() ||
        prbs.end() > (message.is_prach ? kWidestPrach : cell_.prbs) || size == 0 || size > body.size() ||
        message.sections.size() == message.sections.capacity())
      return false;
    message.sections.push_back({static_cast<int>(word >> 20), symbol, prbs, body.first(size)});
    body = body.subspan(size);
  }
  return !message.sections.empty();
}

// Returns the count that the message belongs to. A preamble's samples may come until the window of its last subframe
// closes, since a radio has them only once the preamble has ended.
int64_t& UplinkFrameReader::Store(const Message& message, Arrival arrival, std::span<UplinkSamples* const> open,
                                  UplinkFrameCounts& counts) const {
  const auto found = std::ranges::find_if(open, [&](const UplinkSamples* samples) {
    const UplinkRequest& request = samples->request();
    return message.is_prach ? request.prach.count > 0 && request.prach.start == message.tti
                            : request.tti == message.tti;
  });
  const Nanos air_time = SymbolTime(message.tti, message.is_prach ? 0 : message.sections.front().symbol);
  const Tti last_subframe = found != open.end() ? (*found)->request().tti : message.tti;
  const Nanos closes = message.is_prach ? LastArrival(last_subframe) : air_time + uplink_.ta4_max;
  const bool is_early = arrival.latest < air_time + uplink_.ta4_min;
  const bool is_late = arrival.earliest > closes || (found == open.end() && arrival.latest > closes);

  bool was_asked_for = false;
  bool was_new = false;
  for (const Section& section : found != open.end() ? std::span(message.sections) : std::span<const Section>()) {
    UplinkSamples::Row* row = message.is_prach ? (*found)->PrachRow(section.id, message.antenna, section.symbol)
                                               : (*found)->GridRow(message.antenna, section.symbol);
    if (row == nullptr || section.prbs.end() > row->prbs) continue;
    was_asked_for = true;
    was_new |= (*found)->Fill(*row, section.prbs, section.bytes);
  }
  if (was_asked_for && !was_new) return counts.repeated;
  if (is_early) return counts.early;
  if (is_late) return counts.late;
  return was_asked_for ? counts.on_time : counts.unasked;
}

}  // namespace tactus
