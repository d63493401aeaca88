#include "lte/epdcch_sequences.h"

#include "lte/sequences.h"

namespace tactus {

EpdcchSequences::EpdcchSequences(CyclicPrefix cp, int subframe, int scrambling_id)
    : normal_cp_(cp == CyclicPrefix::kNormal) {
  FillWithGoldSequence((subframe << 9) + scrambling_id, scrambling_);
  FillWithGoldSequence(((subframe + 1) * (2 * scrambling_id + 1) << 16) + 2, dmrs_);
}

EpdcchSequences::Pilots EpdcchSequences::PilotsOf(const PairLayout& layout, int prb, int port) const {
  const int per_symbol = normal_cp_ ? 3 : 4;
  // Tables 6.10.3A.2-1 and -2: the cover of ports 108 and 110 alternates, and is reversed on every other subcarrier.
  const bool alternates = port % 2 == 1;
  const int first_subcarrier = normal_cp_ && port >= 2 ? 0 : 1;
  Pilots pilots;
  for (int t = 0; t < std::ssize(layout.dmrs_symbols()); ++t) {
    for (int m = 0; m < per_symbol; ++m) {
      const int index = per_symbol * (kWidestCarrier * t + prb) + m;
      const bool negated = alternates && (t + m + (normal_cp_ ? prb : 1)) % 2 == 1;
      pilots.push_back({layout.dmrs_symbols()[t],
                        prb * kSubcarriersPerPrb + first_subcarrier + (normal_cp_ ? 5 * m : 3 * m + t / 2),
                        BitPairAt(dmrs_, index) ^ (negated ? 3 : 0)});
    }
  }
  return pilots;
}

}  // namespace tactus
