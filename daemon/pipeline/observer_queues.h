#pragma once

#include <optional>
#include <vector>

#include "daemon/config/config.h"
#include "daemon/pipeline/queues.h"
#include "io/radio/radio.h"
#include "io/radio/sample_queues.h"
#include "lte/uplink_report.h"
#include "scheduler/work_meter.h"
#include "tactus_client.h"
#include "telemetry/registry.h"

// The observers are the recorder and the monitor. They run on ordinary threads, and get copies of what a cell's stages
// did through these queues.
namespace tactus {

// One thing that the schedule stage saw or did. Replaying these in order reproduces its decisions.
struct JournalEvent {
  enum class Type : uint8_t {
    kRequest,    // A request was read.
    kDecision,   // A decision or an event was written.
    kDetach,     // A client went away.
    kSkip,       // Subframes were not planned.
    kClockStep,  // The cell resynchronised.
    kStop,       // The cell shut down.
    kMacPause,   // The MAC sat a subframe out, because its client had not read its events.
    kPlan,       // A subframe was planned, within `limit`.
    kPolicy,     // A reloaded policy took effect.
    kLoss,       // Symbols of an earlier plan were not sent: see `loss`.
    kComplete,   // The plan for `tti` took no more RLC PDUs, and went to the encoder.
    kReceived    // The MAC took a report from the receiver.
  };

  Type type = Type::kRequest;
  Tti tti = {};  // The subframe about to be planned, or the first one skipped.
  int client = 0;
  int64_t count = 0;  // For kSkip, the subframes skipped. For kPolicy, the number of the reload.
  WorkLimit limit = {};
  SubframeOutcome loss = {};
  union {
    tactus_request request;
    tactus_decision decision;
    UplinkReport report;
  } record = {};
};

// A downlink subframe that the radio has finished with.
struct SentSubframe {
  SubframePlan plan;
  bool bare = false;
  bool superseded = false;  // The plan came too late, and the radio never had it: another subframe took its place.
  TransmitReport report = {};
};

// An Ethernet frame as it was given to the port.
struct SentFrame {
  Nanos time{};
  std::vector<uint8_t> bytes;  // Sized at start-up for the longest frame. The first `size` bytes are in use.
  size_t size = 0;
  int64_t number = 0;  // The TransmitReport::number of its subframe.
};

// A plan with room for all that this cell can put in one, so that filling it or copying into it never allocates.
inline SubframePlan EmptyPlanFor(const CellConfig& config) {
  SubframePlan plan;
  if (config.scheduler.data.enabled) plan.ReserveForData();
  return plan;
}

// A queue to an observer. A real-time thread never waits for room in it: it drops the entry, and counts that.
template <typename T>
class ObserverQueue : public SpscQueue<T> {
 public:
  // `slots` is a prototype or a function, as for an SpscQueue.
  template <typename Slots>
  ObserverQueue(size_t capacity, const Slots& slots, Counter& dropped)
      : SpscQueue<T>(capacity, slots), dropped_(dropped) {}

  // Calls fill(slot) to write the entry in place, unless the queue is full.
  template <typename Fill>
  void PushOrDrop(Fill fill) {
    T* slot = this->Reserve();
    if (slot == nullptr) {
      dropped_.Add();
      return;
    }
    fill(*slot);
    this->Push();
  }
  int64_t dropped() const { return dropped_.value(); }

 private:
  Counter& dropped_;
};

// What the monitor gets: one subframe in every `period`. Its U-plane frames, or its baseband samples, are queued before
// the subframe itself.
struct MonitorQueues {
  static constexpr size_t kSubframes = 4;  // How far the monitor may fall behind.

  MonitorQueues(const CellConfig& config, size_t frames_in_a_subframe, const SentFrame& prototype, Counter& dropped)
      : period(config.monitor_period),
        subframes(
            kSubframes, [&] { return SentSubframe{.plan = EmptyPlanFor(config)}; }, dropped),
        frames(kSubframes * frames_in_a_subframe, prototype, dropped) {}

  bool Samples(Tti tti) const { return tti.count() % period == 0; }

  int period;
  ObserverQueue<SentSubframe> subframes;
  ObserverQueue<SentFrame> frames;
  std::optional<ObserverQueue<SampledSubframe>> baseband;  // Only with a baseband radio.
};

// All the observers' queues of one cell. A queue exists only if the configuration gives it a reader.
struct ObserverQueues {
  ObserverQueues(const CellConfig& config, const RecordConfig& record, const RingSettings& rings, Registry& registry);

  std::optional<ObserverQueue<JournalEvent>> events;
  std::optional<ObserverQueue<SentSubframe>> subframes;
  std::optional<ObserverQueue<SentFrame>> frames;

  std::optional<MonitorQueues> monitor;

  // Whether any observer needs a copy of this subframe's plan.
  bool WantPlanOf(Tti tti) const { return subframes || (monitor && monitor->Samples(tti)); }
  // Whether another subframe can be planned with no risk of a drop. The virtual clock waits for this.
  bool HaveRoom() const {
    const auto half_empty = [](const auto& queue) { return !queue || queue->size() <= queue->capacity() / 2; };
    return half_empty(events) && half_empty(subframes) && half_empty(frames) &&
           (!monitor || monitor->subframes.size() == 0);
  }
};

}  // namespace tactus
