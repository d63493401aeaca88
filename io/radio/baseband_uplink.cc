#include "io/radio/baseband_uplink.h"

#include <algorithm>

#include "lte/prach_preambles.h"

namespace tactus {
namespace {

Tti FirstSubframeOf(const UplinkRequest& request) {
  return request.prach.count > 0 ? request.prach.start : request.tti;
}

}  // namespace

BasebandUplink::BasebandUplink(const Cell& cell, const SampleStreams& streams, int antennas, const Clock& clock,
                               UplinkSampleQueues& queues)
    : subframe_length_(streams.samples_per_subframe()),
      offset_(UplinkOffsetTs(cell) * subframe_length_ / kTsPerSubframe),
      clock_(clock),
      queues_(queues),
      demodulator_(cell, streams),
      prach_(2 * antennas * kLongPrachLength) {}

void BasebandUplink::Ask(const UplinkRequest& request) {
  const Tti first = FirstSubframeOf(request);
  queues_.wanted.MustReserve() = {.first = first.count() * subframe_length_ - offset_,
                                  .count = static_cast<int>(request.tti - first + 1) * subframe_length_};
  queues_.wanted.Push();
}

// Samples that come early still wait for their time, so that the MAC hears of them at the same point in every run.
std::optional<Nanos> BasebandUplink::NextLook(const UplinkRequest& request) {
  const Nanos now = clock_.Now();
  const Nanos end = AirTime(request.tti + 1);
  return now >= end && queues_.samples.Peek() != nullptr ? std::nullopt : std::optional(std::max(now, end));
}

std::optional<PrbMask> BasebandUplink::ReadGrid(const UplinkRequest& request, const PrbMask& /*prbs*/,
                                                ReceivedGrid& grid) {
  const int64_t start = (request.tti - FirstSubframeOf(request)) * subframe_length_;
  for (int antenna = 0; antenna < grid.antennas(); ++antenna)
    demodulator_.Demodulate(std::span(queues_.samples.MustPeek()[antenna]).subspan(start), antenna, grid);
  return PrbMask();
}

std::span<const Complex> BasebandUplink::ReadPrach(const UplinkRequest& request, int frequency_index) {
  std::span<Complex> rest = prach_;
  for (const std::vector<Sample>& samples : queues_.samples.MustPeek())
    rest = demodulator_.DemodulatePrach(samples, PrachFormat::Of(request.prach.format),
                                        request.prach.first_prbs[frequency_index], rest);
  return std::span(prach_).first(prach_.size() - rest.size());
}

}  // namespace tactus
