#pragma once

#include <array>
#include <atomic>
#include <optional>
#include <vector>

#include "daemon/clock.h"
#include "io/section_plan.h"
#include "io/spsc_queue.h"
#include "lte/resource_grid.h"
#include "lte/subframe_plan.h"
#include "tactus_client.h"
#include "telemetry/instruments.h"

// What passes between a cell's stages, and from them to the recorder.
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
  enum class Type : uint8_t { kRequest, kDecision, kDetach, kSkip, kClockStep, kStop };

  Type type = Type::kRequest;
  Tti tti = {};  // The subframe about to be planned, or the first one skipped.
  int client = 0;
  int64_t count = 0;  // Of subframes skipped.
  union {
    tactus_request request;
    tactus_decision decision;
  } record = {};
};

struct SentSubframe {
  SubframePlan plan;
  std::optional<int> cut_at;
};

struct SentFrame {
  Nanos time{};
  std::vector<uint8_t> bytes;  // As long as the longest frame.
  size_t size = 0;
};

// A queue to the recorder, which the real-time side never waits for.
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

 private:
  Tally& dropped_;
};

// Each is absent unless something records it.
struct Taps {
  std::optional<Tap<JournalEvent>> events;
  std::optional<Tap<SentSubframe>> subframes;
  std::optional<Tap<SentFrame>> frames;

  bool HaveRoom() const {
    const auto half_empty = [](const auto& tap) { return !tap || tap->size() <= tap->capacity() / 2; };
    return half_empty(events) && half_empty(subframes) && half_empty(frames);
  }
};

}  // namespace tactus
