#include "tools/simulation/air/radio_unit.h"

#include <algorithm>

#include "io/radio/oran_fields.h"
#include "lte/prach_preambles.h"
#include "tools/simulation/air/multipath.h"

namespace tactus {
namespace {

constexpr Nanos kUnitPollPeriod = std::chrono::microseconds(125);
// The noise's amplitude on the fronthaul. That leaves 50 dB of room in 16 bits.
constexpr float kNoiseAmplitude = 64;

void Silence(ReceivedGrid& grid) {
  for (int row = 0; row < grid.antennas() * kMaxSymbols; ++row)
    std::ranges::fill(grid.Row(row / kMaxSymbols, row % kMaxSymbols), Complex());
}

}  // namespace

SimulatedRadioUnit::SimulatedRadioUnit(const CellConfig& config, const Clock& clock, DpdkPort& port)
    : downlink(4, {{}, ReceivedGrid(config.cell.ports, config.cell.prbs)}),
      uplink(16, {{}, ReceivedGrid(config.uplink_format.antennas, config.cell.prbs)}),
      config_(config),
      clock_(clock),
      port_(port),
      reader_(config.format.compression),
      arriving_(4, {{}, ReceivedGrid(config.cell.ports, config.cell.prbs)}) {
  port.receive_queue().AddReader([this](std::span<const uint8_t> frame, Nanos /*earliest*/, Nanos latest) {
    ReadFrame(frame, SubframeAt(latest));
    return true;
  });
}

Nanos SimulatedRadioUnit::Poll() {
  constexpr int kLongestPrach = 3;
  const Nanos now = clock_.Now();
  while (!port_.receive_queue().Poll(clock_).is_empty) {
  }
  port_.pool(0).Refill();
  std::erase_if(wanted_, [&](const Wanted& wanted) {
    if (wanted.due <= now) Send(wanted);
    return wanted.due <= now;
  });
  PassDownlinkOn(now);
  while (uplink.Peek() != nullptr && uplink.Peek()->tti + kLongestPrach + 1 < SubframeAt(now)) uplink.Pop();
  return (now / kUnitPollPeriod + 1) * kUnitPollPeriod;
}

Tti SimulatedRadioUnit::SubframeNamed(int frame_id, int subframe, Tti now) {
  constexpr int kCycle = kFrameIds * kSubframesPerFrame;
  const Tti earliest = now + -kCycle / 2;
  return earliest + (frame_id * kSubframesPerFrame + subframe + kCycle - earliest.count() % kCycle) % kCycle;
}

void SimulatedRadioUnit::ReadFrame(std::span<const uint8_t> frame, Tti now) {
  const absl::StatusOr<OranMessage> message = reader_.Read(frame);
  if (absl::IsNotFound(message.status())) return ReadRequest(frame, now);
  if (!message.ok() || message->plane != Plane::kUser) return;
  const auto port =
      static_cast<int>(std::ranges::find(config_.format.eaxc, message->eaxc) - config_.format.eaxc.begin());
  const Tti tti = SubframeNamed(message->frame, message->subframe, now);
  DownlinkOnAir& subframe = arriving_[tti.count() % arriving_.size()];
  if (std::exchange(subframe.tti, tti) != tti) Silence(subframe.grid);
  const auto scale = static_cast<float>(1 / CrsMagnitude(config_.level_dbfs));
  for (const OranSection& section : message->sections) {
    const int symbol = section.symbol + message->slot * config_.cell.symbols_per_slot();
    std::ranges::transform(section.samples, SubcarriersOf(subframe.grid.Row(port, symbol), section.prbs).begin(),
                           [scale](Iq sample) { return scale * Complex(sample.i, sample.q); });
  }
}

// The frames are the daemon's own, so their sizes are not checked.
void SimulatedRadioUnit::ReadRequest(std::span<const uint8_t> frame, Tti now) {
  if (!TakeEthernetHeader(frame) || static_cast<Plane>(Take(frame, 4) >> 16 & 0xFF) != Plane::kControl) return;
  const Cell& cell = config_.cell;
  const OranUplinkFormat& format = config_.uplink_format;
  const auto eaxc = static_cast<uint16_t>(Take(frame, 4) >> 16);
  const auto timing = static_cast<int>(Take(frame, 4));
  const int filter = timing >> 24 & 15;
  const auto& ids = filter != 0 ? format.prach_eaxc : format.eaxc;
  const Tti tti = SubframeNamed(timing >> 16 & 0xFF, timing >> 12 & 15, now);
  const int first_symbol = (timing >> 6 & 63) * cell.symbols_per_slot() + (timing & 63);
  const auto header = static_cast<int>(Take(frame, 4));
  const bool is_type3 = (header >> 16 & 0xFF) == 3;
  if (is_type3) Take(frame, 4);
  for (int sections = header >> 24; sections > 0; --sections) {
    const auto section = static_cast<int>(Take(frame, 4));
    const auto symbols = static_cast<int>(Take(frame, 4) >> 16 & 15);
    const int half_tones = is_type3 ? static_cast<int32_t>(Take(frame, 4)) >> 8 : 0;
    const int half_tones_in_prb = filter == 5 ? 48 : 288;
    for (int symbol = first_symbol; symbol < first_symbol + symbols; ++symbol) {
      // A preamble is there once its prefix, which is timeOffset, and its sequences have passed.
      const int prach_ts =
          filter == 5 ? kTsPerSubframe - 2192 : (header & 0xFFFF) + 24576 * (symbol - first_symbol + 1) - 2192;
      const Nanos after = is_type3 ? kSubframeDuration * prach_ts / kTsPerSubframe : SymbolStart(cell.cp, symbol);
      wanted_.push_back({.due = AirTime(tti) + after + format.ta4_min,
                         .tti = tti,
                         .symbol = symbol,
                         .eaxc = eaxc,
                         .antenna = static_cast<int>(std::ranges::find(ids, eaxc) - ids.begin()),
                         .filter = filter,
                         .section_id = section >> 20,
                         .prbs = {section >> 8 & 0x3FF, section & 0xFF},
                         .prach_first_prb = (half_tones + half_tones_in_prb * cell.prbs / 2) / half_tones_in_prb});
    }
  }
}

// Passes on each subframe whose time has ended, as silence if none of its frames came.
void SimulatedRadioUnit::PassDownlinkOn(Nanos now) {
  const Tti ended = SubframeAt(now) + -1;
  for (next_downlink_ = std::max(next_downlink_.value_or(ended), ended + -1); *next_downlink_ <= ended;
       ++*next_downlink_) {
    DownlinkOnAir* out = downlink.Reserve();
    if (out == nullptr) continue;
    DownlinkOnAir& subframe = arriving_[next_downlink_->count() % arriving_.size()];
    if (subframe.tti != *next_downlink_) Silence(subframe.grid);
    std::swap(out->grid, subframe.grid);
    subframe.tti = {};
    out->tti = *next_downlink_;
    downlink.Push();
  }
}

std::vector<Complex> SimulatedRadioUnit::Receive(const Wanted& wanted) {
  std::vector<Complex> samples(wanted.prbs.count * kSubcarriersPerPrb);
  FillWithNoise(samples, random_);
  const auto add = [&](std::span<const Complex> signal, int first) {
    for (size_t k = 0; k < signal.size(); ++k) samples[first + k] += signal[k];
  };
  for (size_t offset = 0; const UplinkOnAir* air = uplink.Peek(offset); ++offset) {
    if (air->tti != wanted.tti) continue;
    if (wanted.filter == 0) add(SubcarriersOf(air->grid.Row(wanted.antenna, wanted.symbol), wanted.prbs), 0);
    for (const UplinkOnAir::Preambles& occasion : air->prach) {
      if (wanted.filter != 0 && occasion.first_prb == wanted.prach_first_prb)
        add(occasion.tones[wanted.antenna], wanted.filter == 5 ? 3 : 13);
    }
  }
  return samples;
}

void SimulatedRadioUnit::Send(const Wanted& wanted) {
  const std::vector<Complex> received = Receive(wanted);
  std::vector<Iq> samples(received.size());
  const auto whole = [](float value) {
    return static_cast<int16_t>(std::clamp(kNoiseAmplitude * value, -32767.0F, 32767.0F));
  };
  std::ranges::transform(received, samples.begin(), [&](Complex value) {
    return Iq{whole(value.real()), whole(value.imag())};
  });

  OranFormat format = config_.format;
  format.source = format.destination;
  format.destination = config_.format.source;
  const Compression& compression = format.compression;
  const size_t section_header = kUserSectionHeader + (compression.header ? kCompressionHeader : 0);
  const auto most_prbs = static_cast<int>((format.mtu - kCommonHeader - section_header) / compression.BytesPerPrb());
  for (int done = 0; done < wanted.prbs.count; done += most_prbs) {
    const int count = std::min(most_prbs, wanted.prbs.count - done);
    const size_t body = section_header + count * compression.BytesPerPrb();
    const size_t size = kMaxEthernetHeader - (format.vlan ? 0 : 4) + kCommonHeader + body;
    std::array<OranFrame, 1> frame;
    if (!port_.pool(0).Take(size, frame[0].buffer)) return;
    uint8_t* out = PutEthernetHeader(frame[0].buffer.bytes, format);
    out = PutEcpriHeader(out, Plane::kUser, body, wanted.eaxc, sequence_ids_[wanted.eaxc]++);
    out = Put<2>(out, 0x1000 | wanted.filter << 8 | wanted.tti.sfn() % kFrameIds);
    out = PutSymbolId(out, config_.cell, format.lte_slots, wanted.tti, wanted.symbol);
    out = PutSection(out, wanted.section_id, {wanted.prbs.first + done, count});
    if (compression.header) out = Put<2>(out, CompressionField(compression) << 8);
    CompressPrbs(compression, SubcarriersOf(std::span<const Iq>(samples), {done, count}), out);
    static_cast<void>(port_.queue(0).Send(frame));  // The daemon counts what is missing.
  }
}

}  // namespace tactus
