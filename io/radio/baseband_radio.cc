#include "io/radio/baseband_radio.h"

#include <algorithm>
#include <utility>

#include "lte/check.h"

namespace tactus {

BasebandRadio::BasebandRadio(Settings settings, const Clock& clock, SampleQueues& queues)
    : settings_(std::move(settings)),
      clock_(clock),
      queues_(queues),
      unreported_(queues.downlink.capacity()),
      modulator_(settings_.cell, settings_.streams) {
  TACTUS_CHECK(!clock.UtcOf({}).has_value());  // Real time cannot be held.
}

void BasebandRadio::Prepare(Tti tti, const ResourceGrid& grid, SymbolMask /*unchanging*/, SymbolMask cached) {
  TACTUS_CHECK(cached == 0);
  SampledSubframe& subframe = queues_.downlink.MustReserve();
  subframe.tti = tti;
  subframe.number = prepared_count_++;
  for (int stream = 0; stream < settings_.streams.count; ++stream)
    modulator_.Modulate(grid, tti.subframe(), stream, subframe.Stream(stream));
  if (settings_.observer) settings_.observer(tti, subframe);
  unreported_.MustReserve() = tti;
  unreported_.Push();
  queues_.downlink.Push();
}

// A subframe is reported at its time on air, even if it was delivered before. The scheduler thus hears of it at the
// same point in every run.
Radio::Progress BasebandRadio::Transmit(ReportSink report) {
  const Nanos now = clock_.Now();
  const size_t count = unreported_.size();
  for (size_t finished = 0; finished < count; ++finished) {
    const Tti tti = unreported_.MustPeek();
    if (AirTime(tti) > now) break;
    const Delivery* delivery = queues_.deliveries.Peek();
    if (delivery == nullptr) return {.next = now};
    const SymbolMask symbols = SymbolsBelow(DownlinkSymbols(settings_.cell, tti.subframe()));
    const bool delivered = *delivery == Delivery::kDelivered;
    queues_.deliveries.Pop();
    unreported_.Pop();  // Before the report, which lets the caller prepare another subframe.
    report({.number = reported_count_++,
            .lost_symbols = delivered ? 0 : symbols,
            .sent_any = delivered && symbols != 0,
            .port_failed = !delivered});
  }
  return {.next = AirTime(SubframeAt(now) + 1), .idle = count == 0};
}

bool BasebandRadio::HoldsTimeBefore(Nanos time) {
  const Tti* oldest_undelivered = unreported_.Peek(queues_.deliveries.size());
  return oldest_undelivered != nullptr && AirTime(*oldest_undelivered) <= time;
}

}  // namespace tactus
