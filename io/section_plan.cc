#include "io/section_plan.h"

#include <cstring>

namespace tactus {
namespace {

bool HasSignal(std::span<const Iq> row, int prb) {
  uint64_t any = 0;
#pragma GCC unroll 6
  for (int pair = 0; pair < kSubcarriersPerPrb; pair += 2) {
    uint64_t word = 0;
    std::memcpy(&word, &row[prb * kSubcarriersPerPrb + pair], sizeof word);
    any |= word;
  }
  return any != 0;
}

// With `stop_at_first`, it finds one if there is any.
PrbMask PrbsWithSignal(std::span<const Iq> row, const PrbMask& written, bool stop_at_first) {
  PrbMask found;
  ForEachRun(written, [&](PrbRange run) {
    for (int prb = run.first; prb < run.end() && !(stop_at_first && found.any()); ++prb)
      found.SetIf(prb, HasSignal(row, prb));
  });
  return found;
}

}  // namespace

SymbolPrbs PrbsToSend(const Cell& cell, const OranFormat& format, const ResourceGrid& grid, int symbol) {
  SymbolPrbs prbs{};
  for (int port = 0; port < cell.ports; ++port) {
    const PrbMask used = PrbsWithSignal(grid.Row(port, symbol), grid.Written(port, symbol), format.send_empty_prbs);
    const bool at_full_width = used.any() ? format.send_empty_prbs : format.send_empty_symbols;
    prbs[port] = at_full_width ? PrbMask::Below(cell.prbs) : used;
  }
  return prbs;
}

SectionPlan::SectionPlan(const Cell& cell, const OranFormat& format)
    : ports_(cell.ports), second_slot_(format.lte_slots ? cell.symbols_per_slot() : 0) {
  for (auto& groups : group_of_) groups.fill(-1);
}

void SectionPlan::AddSymbol(int symbol, const SymbolPrbs& prbs) {
  for (int port = 0; port < ports_; ++port) {
    if (!prbs[port].any()) continue;
    user_symbols_ |= SymbolBit(symbol);
    const int previous = symbol == 0 || symbol == second_slot_ ? -1 : group_of_[port][symbol - 1];
    const bool continues = previous >= 0 && groups_[port][previous].prbs == prbs[port];
    group_of_[port][symbol] = static_cast<int8_t>(continues ? previous : symbol);
    if (continues) {
      ++groups_[port][previous].symbol_count;
      continue;
    }
    control_symbols_ |= SymbolBit(symbol);
    SectionGroup& group = groups_[port][symbol];
    group = {.first_symbol = symbol, .symbol_count = 1, .first_section_id = 1 + sections_[port], .prbs = prbs[port]};
    group.sections = prbs[port].Edges().count() / 2;
    sections_[port] += group.sections;
  }
}

}  // namespace tactus
