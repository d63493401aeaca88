#include "tools/simulation/air/air_interface.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "tools/simulation/prach_transmitter.h"

namespace tactus {
namespace {

constexpr int kUeAnswersAfter = 4;

float AmplitudeOfDb(float db) { return std::pow(10.0F, db / 20); }

void ClearPrbs(const PrbMask& prbs, ReceivedGrid& grid) {
  for (int row = 0; row < grid.antennas() * kMaxSymbols; ++row)
    ForEachRun(prbs, [&](PrbRange run) {
      std::ranges::fill(SubcarriersOf(grid.Row(row / kMaxSymbols, row % kMaxSymbols), run), Complex());
    });
}

}  // namespace

AirInterface::AirInterface(const AirCell& cell, const AirScenario& scenario, AirLedgers& ledgers, const Clock& clock,
                           SimulatedRadioUnit& radio)
    : cell_(cell),
      scenario_(scenario),
      clock_(clock),
      radio_(radio),
      random_(scenario.seed),
      phy_(cell.cell),
      prach_(cell.uplink.prach),
      heard_(kUeAntennas, cell.cell.prbs),
      spoken_(1, cell.cell.prbs) {
  prach_.format = cell.prach.format();
  const std::array<PreambleSequence, kPrachPreambles> sequences = PreambleSequencesOf(prach_);
  for (int index = 0; index < kPrachPreambles; ++index) {
    if (!roots_.contains(sequences[index].u))
      roots_[sequences[index].u] = {sequences[index].cyclic_shift, PrachSubcarriers(prach_, index)};
  }
  links_.reserve(scenario.ues.size());
  for (const AirUeSettings& settings : scenario.ues) {
    links_.push_back({settings, std::make_unique<AirUe>(cell, scenario, static_cast<int>(links_.size()), ledgers, phy_),
                      Multipath(kUeAntennas * cell.cell.ports, cell.cell.subcarriers(), random_),
                      Multipath(cell.uplink.antennas, cell.cell.subcarriers(), random_)});
  }
}

Nanos AirInterface::Poll() {
  constexpr Nanos kLookPeriod = std::chrono::microseconds(100);
  const DownlinkOnAir* sent = radio_.downlink.Peek();
  if (sent == nullptr) return clock_.Now() + kLookPeriod;
  const Tti tti = sent->tti;
  if (!first_) first_ = next_ = tti;
  // The UEs' HARQ and timers go on through subframes that they have missed.
  const bool is_too_late = clock_.Now() > AirTime(tti + kUeAnswersAfter) - kSubframeDuration / 2;
  for (; next_ < tti + (is_too_late ? 1 : 0); ++next_, ++skipped_) {
    for (Link& link : links_) Transmit(link, next_ + kUeAnswersAfter, nullptr);
  }
  if (next_ == tti) {
    UplinkOnAir* air = radio_.uplink.Reserve();
    if (air != nullptr) {
      air->tti = tti + kUeAnswersAfter;
      air->prach.clear();
      ClearPrbs(PrbMask::Below(cell_.cell.prbs), air->grid);
    }
    for (Link& link : links_) {
      Receive(link, *sent);
      Transmit(link, tti + kUeAnswersAfter, air);
    }
    if (air != nullptr) radio_.uplink.Push();
    ++next_;
  }
  radio_.downlink.Pop();
  return clock_.Now();
}

bool AirInterface::IsOnAir(const Link& link) const {
  const int64_t age = next_ - *first_;
  return age < link.settings.outage_start || age >= link.settings.outage_end;
}

double AirInterface::RoundTripUs(const Link& link) const {
  constexpr double kLightKmPerUs = 0.299792458;
  const double seconds = 1e-3 * static_cast<double>(next_ - first_.value_or(next_));
  return 2 * (link.settings.distance_km + link.settings.speed_km_per_s * seconds) / kLightKmPerUs;
}

void AirInterface::Receive(Link& link, const DownlinkOnAir& sent) {
  const Cell& cell = cell_.cell;
  const int symbols = DownlinkSymbols(cell, sent.tti.subframe());
  if (symbols == 0 || !link.ue->Listens() || !IsOnAir(link)) return;
  link.downlink.MoveTo(sent.tti);
  const float gain = AmplitudeOfDb(link.settings.snr_db) / std::sqrt(static_cast<float>(cell.ports));
  for (int antenna = 0; antenna < kUeAntennas; ++antenna) {
    for (int symbol = 0; symbol < symbols; ++symbol) {
      FillWithNoise(heard_.Row(antenna, symbol), random_);
      for (int port = 0; port < cell.ports; ++port)
        AddProduct(link.downlink.Response(antenna * cell.ports + port), sent.grid.Row(port, symbol), gain,
                   heard_.Row(antenna, symbol));
    }
  }
  link.ue->Receive(heard_, sent.tti, link.settings.snr_db + 10 * std::log10(kUeAntennas * link.downlink.MeanGain()));
}

// `air` is null if the subframe can no longer be sent.
void AirInterface::Transmit(Link& link, Tti tti, UplinkOnAir* air) {
  const int64_t age = next_ - *first_;
  if (age < link.settings.start) return;
  const AirUe::Signal signal = link.ue->Transmit(tti, age < scenario_.traffic_end, spoken_);
  if (air != nullptr && IsOnAir(link) && (signal.preamble || signal.prbs.any())) {
    link.uplink.MoveTo(tti);
    if (signal.preamble) AddPreamble(link, signal, *air);
    // What lies beyond the cyclic prefix is lost.
    const double error_us = TimingErrorUs(link);
    const auto share = static_cast<float>(std::clamp(1 - (std::abs(error_us) - 4.7) / 66.7, 0.0, 1.0));
    const Complex step = Phasor(-2 * std::numbers::pi * kSubcarrierHz * error_us * 1e-6);
    ForEachRun(signal.prbs, [&](PrbRange run) {
      for (int antenna = 0; antenna < air->grid.antennas(); ++antenna) {
        const std::span<const Complex> fading = SubcarriersOf(link.uplink.Response(antenna), run);
        std::vector<Complex> response(fading.size());
        Complex turn = 1;
        for (size_t k = 0; k < fading.size(); ++k, turn = Times(turn, step)) response[k] = Times(fading[k], turn);
        for (int symbol = 0; symbol < cell_.cell.symbols_per_subframe(); ++symbol) {
          AddProduct(response, SubcarriersOf(spoken_.Row(0, symbol), run), share * AmplitudeOfDb(signal.level_db),
                     SubcarriersOf(air->grid.Row(antenna, symbol), run));
        }
      }
    });
  }
  ClearPrbs(signal.prbs, spoken_);
}

// A preamble is sent without timing advance.
void AirInterface::AddPreamble(Link& link, const AirUe::Signal& signal, UplinkOnAir& air) {
  // A cyclic shift is the same as an advance of its root's first preamble.
  const PreambleSequence sequence = PreambleSequencesOf(prach_)[*signal.preamble];
  const auto& [first_shift, first_tones] = roots_.at(sequence.u);
  const double advance_us =
      1e6 * (sequence.cyclic_shift - first_shift) / PrachSubcarrierHz(prach_) / PrachLength(prach_);
  const std::vector<Complex> tones = PropagatePrach(prach_, first_tones, RoundTripUs(link) - advance_us);
  const int per_subcarrier = PrachFormat::Of(prach_.format).tones_per_subcarrier();
  UplinkOnAir::Preambles& preambles = air.prach.emplace_back(UplinkOnAir::Preambles{signal.prach_first_prb, {}});
  for (int antenna = 0; antenna < air.grid.antennas(); ++antenna) {
    const std::span<const Complex> fading =
        SubcarriersOf(link.uplink.Response(antenna), {signal.prach_first_prb, kPrachPrbs});
    std::vector<Complex>& faded = preambles.tones.emplace_back(tones);
    for (size_t k = 0; k < faded.size(); ++k)
      faded[k] = AmplitudeOfDb(signal.level_db) * Times(faded[k], fading[k / per_subcarrier + 1]);
  }
}

std::vector<AirInterface::UeState> AirInterface::States() const {
  std::vector<UeState> states;
  states.reserve(links_.size());
  for (const Link& link : links_)
    states.push_back({link.ue->is_connected(), link.ue->preambles(), link.ue->timing_advance(), TimingErrorUs(link)});
  return states;
}

}  // namespace tactus
