#pragma once

#include <atomic>
#include <cstdint>
#include <optional>

#include "daemon/config.h"
#include "daemon/mac_metrics.h"
#include "daemon/metrics.h"
#include "daemon/pipeline/queues.h"
#include "daemon/pipeline/stage.h"
#include "io/ring_server.h"
#include "scheduler/cell_scheduler.h"

namespace tactus {

// Once a subframe: reads the clients' requests, plans, and writes their decisions.
class ScheduleStage final : public Stage {
 public:
  ScheduleStage(const CellConfig& config, const Clock& clock, RingServer& rings, Link<SubframePlan>& plans, Taps& taps,
                Registry& registry);

  Nanos Poll() override;

  // Before the first Poll: finish after this many subframes, planned or skipped.
  void Limit(int64_t subframes) { subframes_left_ = subframes; }
  // Before the first Poll: frees the seats of clients that have come and gone.
  void ReleaseDeparted();
  // From any thread: answer every request, and finish.
  void Stop() { stop_.store(true, std::memory_order_relaxed); }

  // From one other thread: follow this policy from the next subframe on. `reload` numbers it for the journal.
  bool can_take_policy() const { return policies_.size() == 0; }
  void SetPolicy(const SchedulerPolicy& policy, int64_t reload);

  // For the stage's own thread: when it will next plan, and whether every client has asked it to.
  Nanos NextBeat() const;
  bool ClientsAwaitBeat() const;

  const ScheduleMetrics& metrics() const { return metrics_; }

 private:
  bool finishing() const { return subframes_left_ <= 0 || stop_.load(std::memory_order_relaxed); }
  void Align(Nanos now);
  void CatchUp(Nanos now);
  void Skip(int64_t count);
  void Beat(SubframePlan& plan);
  void TakePolicy();
  void ReadRequests(int client, int limit);
  void WriteEvents();
  void CountPlan(const SubframePlan& plan, const Allocation& allocation);
  void Release(int client);
  void AnnounceBeat();
  void Finish();
  void Answer(const Decision& decision);
  void Journal(const JournalEvent& event);
  auto sink() {
    return [this](const Decision& decision) { Answer(decision); };
  }

  Cell cell_;
  Timeline timeline_;
  const Clock& clock_;
  RingServer& rings_;
  Link<SubframePlan>& plans_;
  Taps& taps_;
  ScheduleMetrics metrics_;
  MacMetrics mac_metrics_;
  CellScheduler scheduler_;
  SpscQueue<std::pair<SchedulerPolicy, int64_t>> policies_{1};

  Tti next_;
  int64_t subframes_left_ = INT64_MAX;
  bool started_ = false;
  bool finished_ = false;
  std::atomic<bool> stop_ = false;
};

}  // namespace tactus
