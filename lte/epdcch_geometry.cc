#include "lte/epdcch_geometry.h"

#include <algorithm>

#include "lte/frame_structure.h"

namespace tactus {
namespace {

// §6.10.3A.2, by the length of the subframe's downlink part.
std::vector<int> DmrsSymbolsOf(bool normal_cp, int symbols) {
  if (!normal_cp) return symbols == 12 ? std::vector{4, 5, 10, 11} : std::vector{4, 5};
  if (symbols == 14) return {5, 6, 12, 13};
  if (symbols >= 11) return {2, 3, 9, 10};
  return symbols >= 9 ? std::vector{2, 3, 5, 6} : std::vector{2, 3};
}

bool HasCrsAt(const Cell& cell, int symbol, int subcarrier) {
  for (int port = 0; port < cell.ports; ++port) {
    if (FirstCrsSubcarrier(cell, port, symbol) == subcarrier % 6) return true;
  }
  return false;
}

}  // namespace

std::optional<PairLayout> PairLayout::Of(const Cell& cell, int subframe) {
  const int symbols = DownlinkSymbols(cell, subframe);
  if (symbols < 6) return std::nullopt;
  PairLayout layout;
  layout.normal_cp_ = cell.has_normal_cp();
  layout.ecces_per_pair_ = layout.normal_cp_ && symbols >= 11 ? 4 : 2;  // Table 6.8A.1-1.
  layout.dmrs_symbols_ = DmrsSymbolsOf(layout.normal_cp_, symbols);
  layout.NumberElements(cell, symbols);
  return layout;
}

// Elements that the CRS or the control region takes keep their number, and their turn between the two ports.
void PairLayout::NumberElements(const Cell& cell, int symbols) {
  int number = 0;
  for (int symbol = 0; symbol < symbols; ++symbol) {
    const bool has_dmrs = std::ranges::count(dmrs_symbols_, symbol) > 0;
    for (uint8_t k = 0; k < kSubcarriersPerPrb; ++k) {
      if (has_dmrs && (normal_cp_ ? k % 5 < 2 : k % 3 == 1 + symbol / cell.symbols_per_slot())) continue;
      if (!HasCrsAt(cell, symbol, k))
        slots_[symbol].push_back({k, static_cast<uint8_t>(number % kEregsPerPair), number / kEregsPerPair % 2 == 1});
      ++number;
    }
  }
}

EregMasks PairLayout::EregsOf(const EpdcchSet& set, int first_ecce, int level) const {
  const int eregs_per_ecce = kEregsPerPair / ecces_per_pair_;
  const int stride = std::max(1, set.pairs() / eregs_per_ecce);
  const bool localized = set.type == EpdcchType::kLocalized;
  EregMasks masks{};
  for (int ecce = first_ecce; ecce < first_ecce + level; ++ecce) {
    const int group = localized ? ecce % ecces_per_pair_ : ecce / set.pairs();
    for (int j = 0; j < eregs_per_ecce; ++j) {
      masks[localized ? ecce / ecces_per_pair_ : (ecce + j * stride) % set.pairs()] |=
          static_cast<uint16_t>(1 << (group + j * ecces_per_pair_));
    }
  }
  return masks;
}

// §6.8A.5 and its Table 6.8A.5-1.
std::vector<int> PairLayout::PortsOf(const EpdcchSet& set, int first_ecce, int level, Rnti c_rnti) const {
  if (set.type == EpdcchType::kDistributed) return {kFirstEpdcchPort, kFirstEpdcchPort + (normal_cp_ ? 2 : 1)};
  const int index = first_ecce % ecces_per_pair_ + static_cast<int>(c_rnti) % std::min(level, ecces_per_pair_);
  return {kFirstEpdcchPort + index * (normal_cp_ && ecces_per_pair_ == 2 ? 2 : 1)};
}

int PairLayout::UsableElements(int start_symbol) const {
  size_t count = 0;
  for (int symbol = start_symbol; symbol < kMaxSymbols; ++symbol) count += slots_[symbol].size();
  return static_cast<int>(count);
}

void PairLayout::FindElements(const EpdcchSet& set, int first_ecce, int level, Rnti c_rnti, int start_symbol,
                              std::vector<EpdcchElement>& elements) const {
  const EregMasks masks = EregsOf(set, first_ecce, level);
  const std::vector<int> ports = PortsOf(set, first_ecce, level, c_rnti);
  elements.clear();
  for (int symbol = start_symbol; symbol < kMaxSymbols; ++symbol) {
    for (int pair = 0; pair < set.pairs(); ++pair) {
      for (const Slot slot : slots_[symbol]) {
        if ((masks[pair] >> slot.ereg & 1) == 0) continue;
        elements.push_back({symbol, set.prbs[pair] * kSubcarriersPerPrb + slot.subcarrier,
                            slot.second_port ? ports.back() : ports.front()});
      }
    }
  }
}

bool IsPairVoid(const Cell& cell, int subframe, int prb) {
  const int first = FirstCentralSubcarrier(cell);
  return (PssSymbol(cell, subframe) || SssSymbol(cell, subframe)) && first / kSubcarriersPerPrb <= prb &&
         prb * kSubcarriersPerPrb < first + kCentralSubcarriers;
}

}  // namespace tactus
