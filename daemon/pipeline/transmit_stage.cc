#include "daemon/pipeline/transmit_stage.h"

#include <algorithm>
#include <bit>

#include "lte/frame_structure.h"

namespace tactus {
namespace {

static_assert(OranFramer::kMaxFramesPerSymbol <= TxQueue::kMaxBurst);

void Abandon(Progress& progress) {
  progress.cut_at = std::countr_zero(progress.pending_user);
  progress.unannounced_from = std::countr_zero(progress.pending_control | 1U << kMaxSymbols);
  progress.pending_control = progress.pending_user = 0;
}

}  // namespace

TransmitStage::TransmitStage(const CellConfig& config, const Clock& clock, Link<EncodedSubframe>& grids, TxQueue& port,
                             Taps& taps, Registry& registry)
    : timeline_(config.timeline),
      clock_(clock),
      grids_(grids),
      port_(port),
      taps_(taps),
      metrics_(registry, config.name),
      framer_(config.cell, config.format) {
  for (int symbol = 0; symbol < kMaxSymbols; ++symbol) symbol_starts_[symbol] = SymbolStart(config.cell.cp, symbol);
}

Nanos TransmitStage::Poll() {
  const Nanos now = clock_.Now();
  for (int bursts = 0; bursts < 2 * kMaxSymbols; ++bursts) {
    RetireFinished();
    if (grids_.Drained()) return kFinished;
    const std::optional<Burst> control = NextControlBurst();
    const Nanos next_subframe = control ? kFinished : NextLook(last_seen_, timeline_.control.max, now);
    EncodedSubframe* oldest = grids_.Peek();
    if (oldest == nullptr) return next_subframe;
    if (oldest->progress.pending_user == 0) continue;  // It has only just arrived, and has nothing to send.

    // A symbol's samples never go before their announcement, even where the two windows open together.
    Burst burst = FirstPending(*oldest, Plane::kUser);
    const bool unannounced = (oldest->progress.pending_control >> burst.symbol & 1) != 0;
    if (unannounced) burst = FirstPending(*oldest, Plane::kControl);
    if (control && control->opens <= burst.opens) burst = *control;

    if (now > burst.closes || timeline_.IsImplausiblyEarly(oldest->plan.tti, now)) {
      metrics_.late_subframes.Add();
      Abandon((now > burst.closes ? burst.subframe : oldest)->progress);
    } else if (now >= burst.opens) {
      Send(burst);
    } else {
      return std::min(burst.opens, next_subframe);
    }
  }
  return now;
}

TransmitStage::Burst TransmitStage::FirstPending(EncodedSubframe& subframe, Plane plane) const {
  const bool control = plane == Plane::kControl;
  const int symbol = std::countr_zero(control ? subframe.progress.pending_control : subframe.progress.pending_user);
  const TransmitWindow& window = control ? timeline_.control : timeline_.user;
  const Nanos air_time = AirTime(subframe.plan.tti) + symbol_starts_[symbol];
  return {&subframe, plane, symbol, window.Opens(air_time), window.Closes(air_time)};
}

// The control plane runs ahead of the user plane, often into a later subframe.
std::optional<TransmitStage::Burst> TransmitStage::NextControlBurst() {
  for (size_t offset = 0; EncodedSubframe* subframe = grids_.Peek(offset); ++offset) {
    last_seen_ = subframe->plan.tti;
    if (subframe->progress.pending_control != 0) return FirstPending(*subframe, Plane::kControl);
  }
  return std::nullopt;
}

void TransmitStage::Send(const Burst& burst) {
  const Stopwatch stopwatch;
  EncodedSubframe& subframe = *burst.subframe;
  Progress& progress = subframe.progress;
  if (burst.symbol == std::countr_zero(subframe.sections.symbols(burst.plane)))
    progress.first_sequence_ids.of(burst.plane) = framer_.sequence_ids().of(burst.plane);
  int without_buffer = 0;
  size_t bytes = 0;
  framer_.WriteSymbol(burst.plane, subframe.plan.tti, burst.symbol, subframe.sections, subframe.grid, [&](size_t size) {
    uint8_t* frame = port_.Add(size);
    if (frame == nullptr) ++without_buffer;
    if (frame != nullptr) bytes += size;
    return frame;
  });

  const Nanos now = clock_.Now();  // Read again, since the thread may have been held up while framing.
  if (now > burst.closes) {
    port_.Discard();
    metrics_.late_subframes.Add();
    return Abandon(progress);
  }
  const int frames = port_.size();
  if (taps_.frames) CopyBurst(now, *taps_.frames);
  if (burst.plane == Plane::kUser) {
    progress.user_frames += frames;
    if (taps_.monitor && taps_.monitor->Samples(subframe.plan.tti)) CopyBurst(now, taps_.monitor->frames);
  }
  const int sent = port_.Send();

  const bool control = burst.plane == Plane::kControl;
  (control ? metrics_.control_frames : metrics_.user_frames).Add(sent);
  metrics_.bytes.Add(static_cast<int64_t>(bytes));
  progress.margin = std::min(progress.margin, burst.closes - now);
  progress.work += stopwatch.Elapsed();
  if (sent == frames && without_buffer == 0) {
    (control ? progress.pending_control : progress.pending_user) &= ~(1U << burst.symbol);
    return;
  }
  metrics_.dropped_subframes.Add();
  metrics_.no_buffer.Add(without_buffer);
  metrics_.port_full.Add(frames - sent);
  Abandon(progress);
}

void TransmitStage::CopyBurst(Nanos now, Tap<SentFrame>& tap) const {
  for (int i = 0; i < port_.size(); ++i) {
    tap.Offer([&](SentFrame& copy) {
      copy.time = now;
      copy.size = std::ranges::copy(port_.Frame(i), copy.bytes.begin()).out - copy.bytes.begin();
      copy.number = retired_;
    });
  }
}

void TransmitStage::RetireFinished() {
  for (size_t count = 0; count < grids_.capacity(); ++count) {
    const EncodedSubframe* subframe = grids_.Peek();
    if (subframe == nullptr || subframe->progress.pending_user != 0) return;
    last_seen_ = std::max(last_seen_, subframe->plan.tti);
    const Progress& progress = subframe->progress;
    const bool downlink = subframe->plan.cfi != 0;
    if (downlink && !progress.cut_at) {
      metrics_.sent_subframes.Add();
      metrics_.margin.Observe(progress.margin.count());
      metrics_.duration.Observe(progress.work.count());
    }
    const auto describe = [&](SentSubframe& sent) {
      sent.plan = subframe->plan;
      sent.cut_at = progress.cut_at;
      sent.number = retired_;
      sent.user_frames = progress.user_frames;
      sent.unannounced_from = progress.unannounced_from;
      sent.first_sequence_ids = progress.first_sequence_ids;
    };
    if (downlink && taps_.subframes) taps_.subframes->Offer(describe);
    if (downlink && taps_.monitor && taps_.monitor->Samples(subframe->plan.tti))
      taps_.monitor->subframes.Offer(describe);
    ++retired_;
    grids_.Pop();
  }
}

}  // namespace tactus
