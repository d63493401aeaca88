#include "encoder/cell_signals.h"

#include <algorithm>
#include <complex>
#include <optional>

#include "lte/frame_structure.h"
#include "lte/prefetch.h"
#include "lte/sequences.h"

namespace tactus {
namespace {

// Returns the index of the first value.
int Append(std::span<const std::complex<float>> sequence, float scale, std::vector<Iq>& values) {
  const int first = static_cast<int>(values.size());
  const auto quantize = [scale](float x) { return Saturate(static_cast<int>(std::lround(x * scale))); };
  for (const std::complex<float> x : sequence) values.push_back({quantize(x.real()), quantize(x.imag())});
  return first;
}

}  // namespace

PrbRange CentralPrbs(const Cell& cell) { return {(cell.prbs - 6) / 2, 6 + cell.prbs % 2}; }

CellSignals::CellSignals(const Cell& cell, const Amplitudes& amplitudes) : cell_(cell) {
  for (int subframe = 0; subframe < kSubframesPerFrame; ++subframe)
    subframes_.push_back(Tabulate(subframe, amplitudes.unit()));
}

CellSignals::SubframeTables CellSignals::Tabulate(int subframe, float unit) {
  SubframeTables tables;
  const auto add_sync = [&](std::optional<int> symbol, std::span<const std::complex<float>> sequence) {
    if (!symbol) return;
    tables.sync.push_back({0, *symbol, (cell_.subcarriers() - kSyncLength) / 2, Append(sequence, unit, values_)});
    tables.extents[0][*symbol] = CentralPrbs(cell_);
  };
  add_sync(PssSymbol(cell_, subframe), PssSequence(cell_.pci));
  add_sync(SssSymbol(cell_, subframe), SssSequence(cell_.pci, subframe));

  for (int symbol = 0; symbol < DownlinkSymbols(cell_, subframe); ++symbol) {
    int first_value = 0;
    for (int port = 0; port < cell_.ports; ++port) {
      const std::optional<int> first_subcarrier = FirstCrsSubcarrier(cell_, port, symbol);
      if (!first_subcarrier) continue;
      // The two ports of a pair send the same sequence.
      if (port % 2 == 0) first_value = Append(CrsSequence(cell_, subframe, symbol), unit / std::sqrt(2.0F), values_);
      tables.crs.push_back({port, symbol, *first_subcarrier, first_value});
      tables.extents[port][symbol] = {0, cell_.prbs};
    }
  }
  return tables;
}

void CellSignals::PrefetchTables(int subframe, SymbolMask left_out) const {
  for (const Comb& comb : subframes_[subframe].crs) {
    if (comb.port % 2 == 0 && !HasSymbol(left_out, comb.symbol))
      Prefetch(std::span(values_).subspan(comb.first_value, 2 * cell_.prbs));
  }
}

void CellSignals::Map(int subframe, SymbolMask left_out, ResourceGrid& grid) const {
  const SubframeTables& tables = subframes_[subframe];
  const int prbs = cell_.prbs;
  for (const Comb& comb : tables.crs) {
    if (HasSymbol(left_out, comb.symbol)) continue;
    Iq* out = &grid.Amend(comb.port, comb.symbol)[comb.first_subcarrier];
    const Iq* values = &values_[comb.first_value];
    for (int prb = 0; prb < prbs; ++prb) {
      out[prb * kSubcarriersPerPrb] = values[2 * prb];
      out[prb * kSubcarriersPerPrb + 6] = values[2 * prb + 1];
    }
  }
  for (const Comb& comb : tables.sync) {
    if (HasSymbol(left_out, comb.symbol)) continue;
    std::copy_n(&values_[comb.first_value], kSyncLength, &grid.Amend(comb.port, comb.symbol)[comb.first_subcarrier]);
  }
}

}  // namespace tactus
