#pragma once

#include <atomic>
#include <vector>

#include "io/spsc_queue.h"
#include "lte/frame_structure.h"
#include "lte/subframe_plan.h"

// What passes between a cell's stages.
namespace tactus {

// A queue between two stages. At shutdown the producer closes it after its last entry, and the consumer finishes once
// it is drained.
template <typename T>
class StageQueue : public SpscQueue<T> {
 public:
  using SpscQueue<T>::SpscQueue;

  void Close() { closed_.store(true, std::memory_order_release); }
  bool closed() const { return closed_.load(std::memory_order_acquire); }
  [[nodiscard]] bool Drained() { return closed() && this->Peek() == nullptr; }

 private:
  std::atomic<bool> closed_ = false;
};

// Where a subframe that reaches the transmit stage came from. This decides which stage is blamed if it is lost.
enum class Origin : uint8_t {
  kPlanned,      // It was planned and encoded in time.
  kBare,         // It had no plan. See PlannedSubframe.
  kEncodedLate,  // It was planned, but its encoding began after its ReadyTime.
  kSuperseded,   // Its plan came after a bare subframe had replaced it. The radio never got it.
};

// From the schedule stage to the encode stage.
//
// A *bare* subframe has only the CRS, PSS, SSS, PBCH and PCFICH: no DCI and no PHICH. It goes out when there is no time
// to plan, so that the UEs stay in sync.
struct PlannedSubframe {
  bool bare = false;
  SubframePlan plan;

  void MakeBare(const Cell& cell, Tti tti) {
    bare = true;
    plan.Reset(tti);
    if (DownlinkSymbols(cell, tti.subframe()) > 0) plan.cfi = AllowedCfis(cell, tti.subframe()).min;
  }
};

// From the encode stage to the transmit stage. The frames themselves wait in the radio, in the same order.
struct EncodedSubframe {
  Tti tti = {};
  int cfi = 0;  // 0 in a TDD uplink subframe.
  Origin origin = Origin::kPlanned;
  // A copy of the plan, for the recorder and the monitor. A plan is large, so this has one element if either is on, and
  // none otherwise. Its size never changes after start-up.
  std::vector<SubframePlan> plan = {};
};

// From the transmit stage back to the schedule stage: what became of one planned subframe. Every plan gets exactly one,
// in order. The scheduler repeats what was in the lost symbols, and does not blame the UE's channel for it.
struct SubframeOutcome {
  Tti tti;
  SymbolMask lost_symbols = 0;
};

}  // namespace tactus
