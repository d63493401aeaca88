#include "tests/support/on_air.h"

#include <algorithm>
#include <numbers>

#include "encoder/encoder.h"
#include "lte/dci_codec.h"
#include "lte/frame_structure.h"

namespace tactus {
namespace {

using Wave = std::complex<double>;

constexpr double kTs = 1 / 30.72e6;
constexpr float kAirMagnitude = 1024;

Wave Turns(double turns) { return std::polar(1.0, 2 * std::numbers::pi * turns); }

// Adds one symbol of one antenna. `times` are the sampling instants from the end of its prefix, all but evenly spaced.
void AddSymbol(const Cell& cell, const ResourceGrid& grid, int symbol, int antenna, std::span<const double> times,
               std::span<Wave> out) {
  const double step = (times.back() - times.front()) / std::max(static_cast<double>(times.size()) - 1, 1.0);
  for (int k = 0; k < cell.subcarriers(); ++k) {
    const double hertz = 15e3 * (k - cell.prbs * 6 + (k < cell.prbs * 6 ? 0 : 1));
    Wave value;
    for (int port = 0; port < cell.ports; ++port) {
      const Iq sent = grid.Row(port, symbol)[k];
      if (sent == Iq{}) continue;
      const Wave with_echo = 1.0 + 0.4 * Turns(0.3 * (port + antenna) - hertz * 1e-6);
      value += Wave(sent.i, sent.q) / double{kAirMagnitude} * Turns(0.2 * port + 0.4 * antenna) * with_echo;
    }
    if (value == 0.0) continue;
    const Wave first = value * Turns(hertz * times.front());
    const Wave turn = Turns(hertz * step);
    double real = first.real();
    double imag = first.imag();
    for (Wave& sample : out) {
      sample += Wave(real, imag);
      imag = std::exchange(real, real * turn.real() - imag * turn.imag()) * turn.imag() + imag * turn.real();
    }
  }
}

}  // namespace

std::vector<SubframePlan> BroadcastPlans(const Cell& cell, Tti first, int count) {
  std::vector<SubframePlan> plans;
  for (int i = 0; i < count; ++i) {
    SubframePlan& plan = plans.emplace_back();
    plan.tti = first + i;
    if (DownlinkSymbols(cell, plan.tti.subframe()) == 0) continue;
    plan.cfi = AllowedCfis(cell, plan.tti.subframe()).max;
    Payload payload;
    const DciFields fields{.prb_count = 2, .mcs = static_cast<uint32_t>(i % 20)};
    if (CceCount(cell, plan.tti.subframe(), plan.cfi) >= 4 &&
        !PackDci({cell, DciFormat::k1A, RntiType::kSi}, fields, payload))
      plan.pdcch.push_back({payload, kSiRnti, AggregationLevel::k4, 0});
  }
  return plans;
}

std::vector<std::complex<float>> Record(const Cell& cell, std::span<const SubframePlan> plans, const Sdr& radio) {
  const double seconds = static_cast<double>(plans.size()) * 1e-3;
  std::vector<double> times;
  for (double time = radio.start_seconds; time < seconds;
       time += 1 / (radio.rate * (1 + 1e-6 * (radio.clock_ppm + radio.drift_ppm * time / seconds))))
    times.push_back(time);
  std::vector<std::vector<Wave>> waves(radio.antennas, std::vector<Wave>(times.size()));
  Encoder encoder(cell, kAirMagnitude);
  ResourceGrid grid(cell);
  size_t next = 0;
  double body = -2048 * kTs;
  for (const SubframePlan& plan : plans) {
    encoder.Encode(plan, grid);
    for (int symbol = 0; symbol < cell.symbols_per_subframe(); ++symbol) {
      const int normal_prefix = symbol % 7 == 0 ? 160 : 144;
      body += (2048 + (cell.has_normal_cp() ? normal_prefix : 512)) * kTs;
      std::vector<double> within;
      for (; next < times.size() && times[next] < body + 2048 * kTs; ++next) within.push_back(times[next] - body);
      for (int antenna = 0; antenna < radio.antennas && !within.empty(); ++antenna)
        AddSymbol(cell, grid, symbol, antenna, within, std::span(waves[antenna]).first(next).last(within.size()));
    }
  }
  Random random(1);
  const double noise = std::sqrt(radio.rate / 15e3 * std::pow(10, -radio.snr_db / 10));
  std::vector<std::complex<float>> samples;
  for (size_t i = 0; i < times.size(); ++i) {
    for (const std::vector<Wave>& wave : waves)
      samples.emplace_back(wave[i] * Turns(radio.offset_hz * times[i]) + radio.dc + noise * Wave(random.Gaussian()));
  }
  return samples;
}

std::string SampleBytes(std::span<const std::complex<float>> samples, const std::string& format) {
  float peak = 0;
  for (const std::complex<float> sample : samples)
    peak = std::max({peak, std::abs(sample.real()), std::abs(sample.imag())});
  std::string bytes;
  const auto put = [&](auto value) {
    const auto raw = std::bit_cast<std::array<char, sizeof(value)>>(value);
    bytes.append(raw.data(), raw.size());
  };
  const int bits = format == "cs8" ? 8 : (format == "cs16" ? 16 : 32);
  for (const std::complex<float> sample : samples) {
    for (const float value : {sample.real() / peak, sample.imag() / peak}) {
      if (bits == 32) put(value);
      if (bits == 16) put(static_cast<int16_t>(std::lround(value * 32767)));
      if (bits == 8) put(static_cast<int8_t>(std::lround(value * 127)));
    }
  }
  return bytes;
}

}  // namespace tactus
