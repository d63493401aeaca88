#include "lte/epdcch_sequences.h"

#include "lte/sequences.h"

namespace tactus {
namespace {

// N_RB^max,DL. The sequence is laid out for that many, whatever the cell has.
constexpr int kDmrsPrbs = 110;
constexpr int kMostDmrsBytes = 2 * 16 * kDmrsPrbs / 8;
constexpr int kMostEpdcchBytes = 2 * kMaxPairsInSet * kMaxSymbols * kSubcarriersPerPrb / 8;

}  // namespace

EpdcchSequences::EpdcchSequences(CyclicPrefix cp, int subframe, int scrambling_id)
    : normal_cp_(cp == CyclicPrefix::kNormal),
      scrambling_(GoldSequence((subframe << 9) + scrambling_id, kMostEpdcchBytes)),
      dmrs_(GoldSequence(((subframe + 1) * (2 * scrambling_id + 1) << 16) + 2, kMostDmrsBytes)) {}

EpdcchSequences::Pilots EpdcchSequences::PilotsOf(const PairLayout& layout, int prb, int port) const {
  const int per_symbol = normal_cp_ ? 3 : 4;
  // Tables 6.10.3A.2-1 and -2: the cover of ports 108 and 110 alternates, and is reversed on every other subcarrier.
  const bool alternates = (port - kFirstEpdcchPort) % 2 == 1;
  const int first_subcarrier = normal_cp_ && port >= kFirstEpdcchPort + 2 ? 0 : 1;
  Pilots pilots;
  for (int t = 0; t < std::ssize(layout.dmrs_symbols()); ++t) {
    for (int m = 0; m < per_symbol; ++m) {
      const int index = per_symbol * (kDmrsPrbs * t + prb) + m;
      const int negated = alternates ? (t + m + (normal_cp_ ? prb : 1)) % 2 : 0;
      const auto part = [&](int bit) { return static_cast<float>(1 - 2 * (BitAt(dmrs_, 2 * index + bit) ^ negated)); };
      pilots.push_back({layout.dmrs_symbols()[t],
                        prb * kSubcarriersPerPrb + first_subcarrier + (normal_cp_ ? 5 * m : 3 * m + t / 2),
                        {part(0), part(1)}});
    }
  }
  return pilots;
}

}  // namespace tactus
