#pragma once

#include <optional>
#include <span>

#include "io/radio/clock.h"
#include "lte/prach.h"
#include "lte/received_grid.h"

namespace tactus {

// The samples that a cell wants of one uplink subframe.
struct UplinkRequest {
  Tti tti = {};
  bool wants_grid = false;
  PrachOccasions prach = {};  // Those that end in this subframe.
};

// Totals since the start. A radio that has no Ethernet frames leaves these at 0.
struct UplinkFrameCounts {
  int64_t sent_requests = 0;    // C-plane messages.
  int64_t missed_requests = 0;  // Those that did not leave in their window.
  // U-plane packets. Each is counted once.
  int64_t on_time = 0;
  int64_t early = 0;
  int64_t late = 0;
  int64_t repeated = 0;
  int64_t malformed = 0;
  int64_t unasked = 0;  // They have samples that this cell has not asked for.
  int64_t foreign = 0;  // They are for no cell of the port.
  int64_t missing = 0;  // Symbols of one antenna that were asked for, and did not come whole.
};

// One cell's way from the air. Three threads use it: one asks, one gathers the samples, and one reads them. Requests
// are answered in order, each exactly once. No call locks, allocates or blocks.
class UplinkRadio {
 public:
  virtual ~UplinkRadio() = default;

  // The caller must not have more requests unreleased than the radio was made for.
  virtual void Ask(const UplinkRequest& request) = 0;

  // Does what is due for the requests, and returns when to call again. That is at most a subframe from now.
  [[nodiscard]] virtual Nanos Gather() = 0;
  virtual const UplinkFrameCounts& counts() const = 0;

  // The rest is for the oldest request, which the caller passes again. NextLook returns nothing once its samples can be
  // read, and otherwise the time at which to look again.
  [[nodiscard]] virtual std::optional<Nanos> NextLook(const UplinkRequest& request) = 0;
  // Fills at least these PRBs of the grid. Returns those of them that lack some samples, which are then zeros. Returns
  // nothing, and leaves the grid alone, if there are no samples at all.
  [[nodiscard]] virtual std::optional<PrbMask> ReadGrid(const UplinkRequest& request, const PrbMask& prbs,
                                                        ReceivedGrid& grid) = 0;
  // Returns the subcarriers of one occasion, for each antenna and sequence that came whole.
  [[nodiscard]] virtual std::span<const Complex> ReadPrach(const UplinkRequest& request, int frequency_index) = 0;
  virtual void Release() = 0;
};

}  // namespace tactus
