#include "io/radio/oran_uplink.h"

#include <algorithm>

#include "lte/prach_preambles.h"

namespace tactus {
namespace {

// The port is polled this often while samples are awaited. That is also how exactly Ta4 is checked.
constexpr Nanos kPollPeriod = std::chrono::microseconds(250);
// No request is made longer than this before its subframe.
constexpr Nanos kLongestNotice = std::chrono::milliseconds(16);

}  // namespace

OranUplink::OranUplink(const Settings& settings, const Clock& clock, const Port& port)
    : settings_(settings),
      clock_(clock),
      port_(port),
      asked_(settings.requests),
      gathered_(settings.requests),
      free_(kBuffers),
      framer_(settings.cell, settings.format, settings.uplink),
      reader_(settings.cell, settings.format, settings.uplink),
      prach_(2 * settings.uplink.antennas * kLongPrachLength) {
  buffers_.reserve(kBuffers);
  while (buffers_.size() < kBuffers) {
    free_.MustReserve() = &buffers_.emplace_back(settings.cell, settings.format.compression, settings.uplink);
    free_.Push();
  }
  port.receive.AddReader([this](std::span<const uint8_t> frame, Nanos earliest, Nanos latest) {
    return reader_.Read(frame, {earliest, latest}, open_, counts_);
  });
}

void OranUplink::Ask(const UplinkRequest& request) {
  asked_.MustReserve() = {.request = request};
  asked_.Push();
}

Nanos OranUplink::Gather() {
  // Requests go first, since their window is the tighter deadline.
  Nanos next = clock_.Now() + kSubframeDuration;
  for (size_t offset = 0; offset < asked_.size(); ++offset)
    next = std::min(next, SendRequests(asked_.MustPeek(offset), clock_.Now()));
  const Nanos now = clock_.Now();
  const RxQueue::Polled polled = port_.receive.Poll(clock_);
  counts_.foreign += polled.unclaimed;
  // A port that is never empty must not keep the thread. What is left in it gets one more poll.
  CloseFinished(polled.is_empty ? now : now - kPollPeriod);
  return asked_.size() == 0
             ? next
             : std::min(next, NextPoll(std::max(now, reader_.SymbolTime(asked_.MustPeek().request.tti, 0))));
}

// The polls are timed so that one comes just after a subframe's window has closed.
Nanos OranUplink::NextPoll(Nanos now) const {
  const Nanos phase = reader_.LastArrival(Tti(0)) + TransmitWindow::kGuard;
  return phase + ((now - phase) / kPollPeriod + 1) * kPollPeriod;
}

// Sends the request's messages that are due. Returns when its next ones are.
Nanos OranUplink::SendRequests(Pending& pending, Nanos now) {
  const UplinkRequest& request = pending.request;
  const TransmitWindow& window = settings_.uplink.request_window;
  if (request.prach.count > 0 && !pending.has_asked_for_prach) {
    const int symbol = FronthaulPrach(settings_.cell, settings_.uplink, request.prach.format).first_symbol;
    const Nanos air_time =
        reader_.SymbolTime(request.prach.start, request.prach.format == PrachFormat::kShort ? symbol : 0);
    if (now < window.Opens(air_time)) return window.Opens(air_time);
    pending.has_asked_for_prach = true;
    Send(pending, air_time, now,
         [&](int antenna, uint8_t* frame) { return framer_.WritePrachRequest(request.prach, antenna, frame); });
  }
  for (int& slot = pending.slots_asked_for; request.wants_grid && slot < framer_.slots(); ++slot) {
    const Nanos air_time = reader_.SymbolTime(request.tti, slot * settings_.cell.symbols_per_slot());
    if (now < window.Opens(air_time)) return window.Opens(air_time);
    Send(pending, air_time, now,
         [&](int antenna, uint8_t* frame) { return framer_.WriteGridRequest(request.tti, slot, antenna, frame); });
  }
  return Nanos::max();
}

template <typename Write>
void OranUplink::Send(Pending& pending, Nanos air_time, Nanos now, Write write) {
  const bool is_in_time = now <= settings_.uplink.request_window.Closes(air_time);
  if (is_in_time && pending.samples == nullptr && free_.Peek() != nullptr) {
    pending.samples = free_.MustPeek();
    free_.Pop();
    pending.samples->Open(pending.request);
    open_.push_back(pending.samples);
  }
  InplaceVector<OranFrame, kMaxPorts> frames;
  port_.pool.Refill();
  for (int antenna = 0; is_in_time && pending.samples != nullptr && antenna < settings_.uplink.antennas; ++antenna) {
    std::array<uint8_t, UplinkRequestFramer::kMaxFrameSize> bytes;
    OranFrame frame{.buffer = {}, .size = static_cast<uint16_t>(write(antenna, bytes.data()))};
    if (!port_.pool.Take(frame.size, frame.buffer)) break;
    std::copy_n(bytes.begin(), frame.size, frame.buffer.bytes);
    frames.push_back(frame);
  }
  const int sent = port_.transmit.Send(frames);
  counts_.sent_requests += sent;
  counts_.missed_requests += settings_.uplink.antennas - sent;
}

// All that came before `now` is taken to have been read.
void OranUplink::CloseFinished(Nanos now) {
  for (Pending* oldest = asked_.Peek(); oldest != nullptr; oldest = asked_.Peek()) {
    UplinkSamples* samples = oldest->samples;
    const Tti tti = oldest->request.tti;
    const bool is_over = now > reader_.LastArrival(tti) || WasSetBackSince(AirTime(tti) - kLongestNotice, now);
    if (!is_over && (samples == nullptr || samples->lacking_rows() > 0)) return;
    if (samples != nullptr) {
      counts_.missing += samples->lacking_rows();
      open_.erase(std::ranges::find(open_, samples));
    }
    asked_.Pop();
    gathered_.MustReserve() = samples;
    gathered_.Push();
  }
}

// The gathering thread is given a moment for its poll. If that was due and has brought nothing, it may only be late.
std::optional<Nanos> OranUplink::NextLook(const UplinkRequest& request) {
  constexpr Nanos kMoment = std::chrono::microseconds(30);
  if (gathered_.Peek() != nullptr) return std::nullopt;
  const Nanos now = clock_.Now();
  const Nanos closes = reader_.LastArrival(request.tti);
  if (now > closes) return now + 2 * kMoment;
  const Nanos first_chance = closes - settings_.uplink.ta4_max + settings_.uplink.ta4_min;
  return std::min(NextPoll(std::max(now, first_chance)) + kMoment, now + kLongestNotice);
}

std::optional<PrbMask> OranUplink::ReadGrid(const UplinkRequest& /*request*/, const PrbMask& prbs, ReceivedGrid& grid) {
  const UplinkSamples* samples = gathered_.MustPeek();
  return samples != nullptr ? std::optional(samples->ReadGrid(prbs, grid)) : std::nullopt;
}

std::span<const Complex> OranUplink::ReadPrach(const UplinkRequest& /*request*/, int frequency_index) {
  const UplinkSamples* samples = gathered_.MustPeek();
  return samples != nullptr ? samples->ReadPrach(frequency_index, prach_) : std::span<const Complex>();
}

void OranUplink::Release() {
  if (UplinkSamples* samples = gathered_.MustPeek()) {
    free_.MustReserve() = samples;
    free_.Push();
  }
  gathered_.Pop();
}

}  // namespace tactus
