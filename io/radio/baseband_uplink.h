#pragma once

#include <vector>

#include "io/radio/sample_queues.h"
#include "io/radio/sc_fdma_demodulator.h"
#include "io/radio/uplink_radio.h"

namespace tactus {

// The uplink of a baseband radio. It holds the virtual clock at the end of each subframe that it has asked for, until
// that subframe's samples have come. So the cell cannot run ahead of its peer's answers.
class BasebandUplink final : public UplinkRadio {
 public:
  BasebandUplink(const Cell& cell, const SampleStreams& streams, int antennas, const Clock& clock,
                 UplinkSampleQueues& queues);

  void Ask(const UplinkRequest& request) override;
  // The thread that serves the peer does the gathering.
  Nanos Gather() override { return AirTime(SubframeAt(clock_.Now()) + 1); }
  const UplinkFrameCounts& counts() const override { return no_frames_; }
  std::optional<Nanos> NextLook(const UplinkRequest& request) override;
  std::optional<PrbMask> ReadGrid(const UplinkRequest& request, const PrbMask& prbs, ReceivedGrid& grid) override;
  std::span<const Complex> ReadPrach(const UplinkRequest& request, int frequency_index) override;
  void Release() override { queues_.samples.Pop(); }

 private:
  const int subframe_length_;
  const int offset_;  // N_TA,offset in samples.
  const Clock& clock_;
  UplinkSampleQueues& queues_;
  const UplinkFrameCounts no_frames_;
  ScFdmaDemodulator demodulator_;
  std::vector<Complex> prach_;
};

}  // namespace tactus
