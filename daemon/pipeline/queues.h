#pragma once

#include <array>
#include <atomic>
#include <optional>
#include <vector>

#include "daemon/clock.h"
#include "io/oran_format.h"
#include "io/section_plan.h"
#include "io/spsc_queue.h"
#include "lte/resource_grid.h"
#include "lte/subframe_plan.h"
#include "tactus_client.h"
#include "telemetry/instruments.h"

// What passes between a cell's stages, and from them to the recorder or the monitor.
namespace tactus {

// A queue between two stages. The producer ends it after its last entry.
template <typename T>
class Link : public SpscQueue<T> {
 public:
  using SpscQueue<T>::SpscQueue;

  void End() { ended_.store(true, std::memory_order_release); }
  bool Drained() { return ended_.load(std::memory_order_acquire) && this->Peek() == nullptr; }

 private:
  std::atomic<bool> ended_ = false;
};

// How far the sending of a subframe has come.
struct Progress {
  // Bit n is set while symbol n has a message to send.
  uint32_t pending_control = 0;
  uint32_t pending_user = 0;
  std::optional<int> cut_at = {};  // The first symbol that was not sent whole, if any.
  Nanos margin = Nanos::max();
  Nanos work{};
  int user_frames = 0;
  int unannounced_from = 0;  // If it was cut: the first symbol whose announcement was not sent.
  SequenceIds first_sequence_ids = {};
};

struct EncodedSubframe {
  explicit EncodedSubframe(const Cell& cell) : grid(cell) {}

  SubframePlan plan;
  ResourceGrid grid;
  SectionPlan sections;
  Progress progress;
};

// What the scheduler saw and did, in order.
struct JournalEvent {
  enum class Type : uint8_t { kRequest, kDecision, kDetach, kSkip, kClockStep, kStop, kMacPause, kPlan, kPolicy };

  Type type = Type::kRequest;
  Tti tti = {};  // The subframe about to be planned, or the first one skipped.
  int client = 0;
  int64_t count = 0;  // Of subframes skipped, or of reloads so far.
  union {
    tactus_request request;
    tactus_decision decision;
  } record = {};
};

struct SentSubframe {
  SubframePlan plan;
  std::optional<int> cut_at;
  int64_t number = 0;  // How many came before it. Unlike its time, this never steps back.
  int user_frames = 0;
  int unannounced_from = 0;
  SequenceIds first_sequence_ids = {};
};

struct SentFrame {
  Nanos time{};
  std::vector<uint8_t> bytes;  // As long as the longest frame.
  size_t size = 0;
  int64_t number = 0;  // Of the subframe whose samples are being sent.
};

// A queue to the recorder or the monitor, which the real-time side never waits for.
template <typename T>
class Tap : public SpscQueue<T> {
 public:
  Tap(size_t capacity, const T& prototype, Tally& dropped) : SpscQueue<T>(capacity, prototype), dropped_(dropped) {}

  template <typename Fill>
  void Offer(Fill fill) {
    T* slot = this->Reserve();
    if (slot == nullptr) return dropped_.Add();
    fill(*slot);
    this->Push();
  }
  int64_t dropped() const { return dropped_.value(); }

 private:
  Tally& dropped_;
};

// The subframes whose time is a multiple of `period`, each after its user-plane frames.
struct MonitorTaps {
  MonitorTaps(int every, size_t frames_in_a_subframe, const SentFrame& prototype, Tally& dropped)
      : period(every), subframes(4, {}, dropped), frames(4 * frames_in_a_subframe, prototype, dropped) {}

  bool Samples(Tti tti) const { return tti.count() % period == 0; }

  int period;
  Tap<SentSubframe> subframes;
  Tap<SentFrame> frames;
};

// Each is absent unless something reads it.
struct Taps {
  std::optional<Tap<JournalEvent>> events;
  std::optional<Tap<SentSubframe>> subframes;
  std::optional<Tap<SentFrame>> frames;

  std::optional<MonitorTaps> monitor;

  bool HaveRoom() const {
    const auto half_empty = [](const auto& tap) { return !tap || tap->size() <= tap->capacity() / 2; };
    return half_empty(events) && half_empty(subframes) && half_empty(frames) &&
           (!monitor || monitor->subframes.size() == 0);
  }
};

}  // namespace tactus
