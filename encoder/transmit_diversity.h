#pragma once

#include <array>

#include "lte/resource_grid.h"

namespace tactus {

using Quadruplet = std::array<Iq, 4>;

// What the second port of a pair sends while the first sends `symbols`: TS 36.211 §6.3.4.3, without its 1/sqrt(2).
inline Quadruplet AlamoutiPartner(const Quadruplet& symbols) {
  const auto conjugate = [](Iq x) { return Iq{x.i, static_cast<int16_t>(-x.q)}; };
  const auto negated_conjugate = [](Iq x) { return Iq{static_cast<int16_t>(-x.i), x.q}; };
  return {negated_conjugate(symbols[1]), conjugate(symbols[0]), negated_conjugate(symbols[3]), conjugate(symbols[2])};
}

// What `port` sends for a quadruplet of the PDCCH, PCFICH or PBCH. Of four ports, 0 and 2 carry the first two
// symbols, and 1 and 3 the others.
inline Quadruplet Precode(const Quadruplet& symbols, int ports, int port) {
  if (ports < 4) return port == 0 ? symbols : AlamoutiPartner(symbols);
  Quadruplet sent = port < 2 ? symbols : AlamoutiPartner(symbols);
  const int silent = port % 2 == 0 ? 2 : 0;
  sent[silent] = sent[silent + 1] = Iq{};
  return sent;
}

}  // namespace tactus
