#pragma once

#include <array>
#include <optional>

#include "lte/frame_structure.h"
#include "lte/resource_grid.h"
#include "lte/rnti.h"
#include "lte/tti.h"

namespace tactus {

inline constexpr int kPrachPrbs = 6;
// The most occasions that lie side by side, which only TDD has.
inline constexpr int kMaxPrachFrequencies = 6;

// A preamble format, with its lengths in T_s: TS 36.211 Table 5.7.1-1.
struct PrachFormat {
  static constexpr int kShort = 4;
  static PrachFormat Of(int format);

  int number = 0;
  int prefix_ts = 0;
  int sequence_ts = 0;  // Of one sequence.
  int sequences = 1;
  int subframes = 1;

  bool is_short() const { return number == kShort; }
  // From the start of the uplink subframe to that of the prefix. Format 4 starts 4832 T_s before the UpPTS ends.
  int start_ts() const { return is_short() ? kTsPerSubframe - 4832 : 0; }
  // K, the PRACH's subcarriers in one of 15 kHz, and phi + K / 2, the place of its first tone in its PRBs: §5.7.3.
  int tones_per_subcarrier() const { return is_short() ? 2 : 12; }
  int first_tone() const { return is_short() ? 3 : 13; }
};

// The occasions that start in one subframe.
struct PrachOccasions {
  Tti start = {};
  int format = 0;
  int count = 0;
  std::array<uint8_t, kMaxPrachFrequencies> first_prbs = {};  // By f_RA.
};

// Where a cell's random-access preambles are: TS 36.211 §5.7.1. Nothing here allocates.
class PrachMap {
 public:
  // Every configuration repeats after so many subframes.
  static constexpr int kPeriod = 2 * kSubframesPerFrame;

  // Nothing if the cell cannot have this configuration index, or a preamble would be outside its band.
  static std::optional<PrachMap> Of(const Cell& cell, int config, int first_prb);

  // The PRBs that preambles take from the PUSCH. Format 4 takes none.
  const PrbMask& PrbsIn(Tti tti) const { return prbs_[tti.count() % kPeriod]; }
  // How many preambles start side by side.
  int StartsIn(Tti tti) const { return starts_[tti.count() % kPeriod].count; }
  PrachOccasions OccasionsIn(Tti start) const;
  int format() const { return format_; }
  int subframes() const { return PrachFormat::Of(format_).subframes; }

 private:
  bool AddFdd(int config, int first_prb);
  bool AddTdd(const Cell& cell, int config, int first_prb);
  void Add(int start, int frequency, int first_prb);

  std::array<PrbMask, kPeriod> prbs_{};
  std::array<PrachOccasions, kPeriod> starts_{};
  int format_ = 0;
};

// TS 36.321 §5.1.4.
inline Rnti RaRntiOf(Tti start, int frequency_index) {
  return static_cast<Rnti>(1 + start.subframe() + 10 * frequency_index);
}

}  // namespace tactus
