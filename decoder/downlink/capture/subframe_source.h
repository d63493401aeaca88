#pragma once

#include <optional>

#include "decoder/downlink/capture/tdd_detector.h"
#include "decoder/downlink/pbch_decoder.h"
#include "lte/received_grid.h"
#include "lte/tti.h"

namespace tactus {

// One downlink subframe of a capture, with what is known of its cell.
struct SourcedSubframe {
  const DecodedMib& mib;  // The MIB from when the cell was found. Its TDD pattern is only the likeliest.
  const TddCandidates& tdd;
  Tti tti;
  const ReceivedGrid& grid;  // Only the middle 6 PRBs, if the capture is narrower than the cell.
  bool newly_found = false;  // Whether this is the first subframe since the cell was found, or found again.
  // The errors of the capturing radio's carrier frequency and sample clock.
  double offset_hz = 0;
  double clock_ppm = 0;
  // The standard deviation of `clock_ppm` when the cell was found. Absent for a fronthaul capture, which has no offsets
  // to measure.
  std::optional<double> clock_error_ppm = {};
};

// A recording of a cell, as its downlink subframes in order.
class SubframeSource {
 public:
  virtual ~SubframeSource() = default;

  // The next subframe, or nothing at the end. Its references stay valid until the next call.
  virtual std::optional<SourcedSubframe> Next() = 0;

  // From the next subframe on, this replaces what was estimated from the signal.
  void StateTddPattern(const TddPattern& pattern) { stated_tdd_ = pattern; }

 protected:
  const TddPattern& stated_tdd() const { return stated_tdd_; }

 private:
  TddPattern stated_tdd_;
};

}  // namespace tactus
