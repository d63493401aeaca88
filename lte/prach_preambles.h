#pragma once

#include <array>

#include "absl/status/status.h"

// The random access preambles of a cell: TS 36.211 §5.7.2. Only CheckPrach takes a configuration that may be wrong.
namespace tactus {

inline constexpr int kPrachPreambles = 64;
// N_ZC of formats 0 to 3, and of format 4: Table 5.7.2-1.
inline constexpr int kLongPrachLength = 839;
inline constexpr int kShortPrachLength = 139;

// What SIB2 says of the preambles: TS 36.331 §6.3.2.
struct PrachConfig {
  int root = 0;  // The logical index.
  int zero_correlation_zone = 0;
  bool high_speed = false;  // Selects the restricted set of type A.
  int format = 0;

  bool operator==(const PrachConfig&) const = default;
};

// A message starts with the key that is wrong.
absl::Status CheckPrach(const PrachConfig& config);

// Whether its root and its zone exist in format 4, which has fewer of both, and no restricted set.
inline bool AllowsShortPrach(const PrachConfig& config) {
  return config.root < kShortPrachLength - 1 && config.zero_correlation_zone <= 6 && !config.high_speed;
}

// N_ZC, which is also the number of subcarriers.
int PrachLength(const PrachConfig& config);

// Table 5.7.3-1.
inline double PrachSubcarrierHz(const PrachConfig& config) { return config.format == 4 ? 7500 : 1250; }

// N_CS: Tables 5.7.2-2 and 5.7.2-3. With 0, a root gives only one preamble.
int PrachShiftSpacing(const PrachConfig& config);

// d_u, the cyclic shift that a frequency offset of one subcarrier gives to the physical root `u`.
int PrachDopplerShift(int u, int length);

struct PreambleSequence {
  int u;             // The physical root.
  int cyclic_shift;  // C_v.

  bool operator==(const PreambleSequence&) const = default;
};

// By preamble index. Those of one root are consecutive.
std::array<PreambleSequence, kPrachPreambles> PreambleSequencesOf(const PrachConfig& config);

}  // namespace tactus
