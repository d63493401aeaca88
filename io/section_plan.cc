#include "io/section_plan.h"

#include <cstring>

#include "lte/frame_structure.h"

namespace tactus {
namespace {

using Runs = decltype(SectionGroup::runs);

// The first PRB from `prb` on that is empty, or that is not; or else `end`.
template <bool kEmpty>
int FindPrb(std::span<const Iq> row, int prb, int end) {
  for (; prb < end; ++prb) {
    uint64_t any = 0;
#pragma GCC unroll 6
    for (int pair = 0; pair < kSubcarriersPerPrb; pair += 2) {
      uint64_t word = 0;
      std::memcpy(&word, &row[prb * kSubcarriersPerPrb + pair], sizeof word);
      any |= word;
    }
    if ((any == 0) == kEmpty) break;
  }
  return prb;
}

void FindRuns(const Cell& cell, const OranFormat& format, std::span<const Iq> row, PrbRange written, Runs& runs) {
  runs.clear();
  for (int first = written.first; (first = FindPrb<false>(row, first, written.end())) < written.end();) {
    if (format.send_empty_prbs) return runs.push_back({0, cell.prbs});
    const int end = FindPrb<true>(row, first, written.end());
    runs.push_back({first, end - first});
    first = end;
  }
  if (runs.empty() && format.send_empty_symbols) runs.push_back({0, cell.prbs});
}

}  // namespace

void SectionPlan::Build(const Cell& cell, const OranFormat& format, int subframe, const ResourceGrid& grid) {
  control_symbols_ = user_symbols_ = 0;
  const int symbols = DownlinkSymbols(cell, subframe);
  for (int port = 0; port < cell.ports; ++port) {
    group_of_[port].fill(-1);
    int section_id = 1;
    for (int symbol = 0; symbol < symbols; ++symbol) {
      // A group is stored at its first symbol.
      SectionGroup& group = groups_[port][symbol];
      FindRuns(cell, format, grid.Row(port, symbol), grid.Written(port, symbol), group.runs);
      if (group.runs.empty()) continue;
      user_symbols_ |= 1U << symbol;

      const bool starts_slot = symbol == 0 || (format.lte_slots && symbol == cell.symbols_per_slot());
      const int previous = starts_slot ? -1 : group_of_[port][symbol - 1];
      const bool continues = previous >= 0 && groups_[port][previous].runs == group.runs;
      group_of_[port][symbol] = static_cast<int8_t>(continues ? previous : symbol);
      if (continues) {
        ++groups_[port][previous].symbol_count;
        continue;
      }
      control_symbols_ |= 1U << symbol;
      group.first_symbol = symbol;
      group.symbol_count = 1;
      group.first_section_id = section_id;
      section_id += static_cast<int>(group.runs.size());
    }
  }
}

}  // namespace tactus
