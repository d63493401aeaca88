#include "encoder/phich_encoder.h"

#include <bit>
#include <complex>

#include "encoder/transmit_diversity.h"
#include "lte/sequences.h"

namespace tactus {

PhichEncoder::PhichEncoder(const Cell& cell, const Amplitudes& amplitudes) : cell_(cell), amplitudes_(amplitudes) {
  for (int subframe = 0; subframe < kSubframesPerFrame; ++subframe) subframes_.push_back(Tabulate(subframe));
}

PhichEncoder::SubframeTables PhichEncoder::Tabulate(int subframe) const {
  SubframeTables tables;
  const std::vector<uint8_t> scrambling = GoldSequence(PcfichAndPhichSeed(cell_, subframe), 2);
  for (int lane = 0; lane < kPhichsPerUnit; ++lane) {
    int32_t* signs = tables.nack_signs[lane].data();
    for (const std::complex<float> symbol : PhichNackPattern(cell_, scrambling, lane)) {
      *signs++ = static_cast<int32_t>(symbol.real());
      *signs++ = static_cast<int32_t>(symbol.imag());
    }
  }
  for (const auto& regs : PhichRegs(cell_, subframe)) {
    auto& unit = tables.units.emplace_back();
    for (int i = 0; i < kRegsPerPhich; ++i) unit[i] = {regs[i].symbol, RegSubcarriers(cell_, regs[i])};
  }
  return tables;
}

int PhichEncoder::Encode(const SubframePlan& plan, ResourceGrid& grid) {
  const SubframeTables& tables = subframes_[plan.tti.subframe()];
  uint64_t used_units = 0;
  for (const PhichMessage& message : plan.phich) {
    const int index = PhichIndex(cell_, message.resource);
    const int unit = index / kPhichsPerUnit;
    const int amplitude = amplitudes_.Control(message.power_db) * (message.ack ? -1 : 1);
    UnitSamples sum = (used_units >> unit & 1) != 0 ? sums_[unit] : UnitSamples{};
    for (int i = 0; i < kComponents; ++i) sum[i] += amplitude * tables.nack_signs[index % kPhichsPerUnit][i];
    sums_[unit] = sum;
    used_units |= uint64_t{1} << unit;
  }
  int saturated = 0;
  for (; used_units != 0; used_units &= used_units - 1)
    saturated += MapUnit(tables, std::countr_zero(used_units), grid);
  return saturated;
}

int PhichEncoder::MapUnit(const SubframeTables& tables, int unit, ResourceGrid& grid) const {
  std::array<int16_t, kComponents> components;
  int saturated = 0;
  for (int i = 0; i < kComponents; ++i) {
    components[i] = Saturate(sums_[unit][i]);
    saturated += components[i] == sums_[unit][i] ? 0 : 1;
  }
  const auto quadruplets = std::bit_cast<std::array<Quadruplet, kRegsPerPhich>>(components);
  for (int i = 0; i < kRegsPerPhich; ++i) {
    const PlacedReg& reg = tables.units[unit][i];
    const auto put = [&](int port, const Quadruplet& symbols) {
      const std::span<Iq> row = grid.Amend(port, reg.symbol);
#pragma GCC unroll 4
      for (int k = 0; k < 4; ++k) row[reg.subcarriers[k]] = symbols[k];
    };
    // Of four ports, whole REGs alternate between the pairs (0, 2) and (1, 3): §6.9.2.
    const int first_port = cell_.ports == 4 ? (i + unit) % 2 : 0;
    put(first_port, quadruplets[i]);
    if (cell_.ports > 1) put(first_port + cell_.ports / 2, AlamoutiPartner(quadruplets[i]));
  }
  return saturated * std::min(cell_.ports, 2);
}

}  // namespace tactus
