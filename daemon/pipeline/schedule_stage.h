#pragma once

#include <atomic>
#include <cstdint>
#include <optional>

#include "daemon/config/config.h"
#include "daemon/pipeline/held_plans.h"
#include "daemon/pipeline/lost_subframes.h"
#include "daemon/pipeline/mac_metrics.h"
#include "daemon/pipeline/observer_queues.h"
#include "daemon/pipeline/plan_budget.h"
#include "daemon/pipeline/stage.h"
#include "daemon/pipeline/stage_metrics.h"
#include "daemon/pipeline/uplink_queues.h"
#include "io/rings/ring_server.h"
#include "scheduler/cell_scheduler.h"

namespace tactus {

// The first stage. Once in each TTI it reads the clients' requests, has the scheduler plan one subframe, writes the
// decisions back, and sends the clients a heartbeat. When time is short it does less: see PlanBudget. If the MAC
// carries data, the stage holds each plan until its RLC PDUs have come or their deadline has passed.
class ScheduleStage final : public Stage {
 public:
  // What the stage reads and writes.
  struct Queues {
    RingServer& rings;
    StageQueue<PlannedSubframe>& plans;
    SpscQueue<SubframeOutcome>& outcomes;
    ObserverQueues& observers;
    UplinkQueues* uplink = nullptr;  // Null in a cell that does not receive.
  };

  ScheduleStage(const CellConfig& config, const Timeline& timeline, const Clock& clock, const Queues& queues,
                LostSubframes& lost, ThreadContext& thread, Registry& registry);

  Nanos Poll() override;

  // Call before the first Poll. The stage finishes after this many subframes, whether planned or skipped.
  void Limit(int64_t subframes) { subframes_left_ = subframes; }
  // Ends the requests of clients that have hung up or broken the ring protocol, and gives their slots back to the
  // control thread. Call it before the first Poll, or on the stage's own thread.
  void ReleaseDeparted();
  // Any thread may call this. The stage then answers every waiting request, and finishes.
  void Stop() { stop_.store(true, std::memory_order_relaxed); }

  // For the control thread. The scheduler follows the new policy from the next subframe on, and the journal names it by
  // the number `reload`. SetPolicy may be called only while can_take_policy() is true.
  bool can_take_policy() const { return policies_.size() == 0; }
  void SetPolicy(const SchedulerPolicy& policy, int64_t reload);

  // For Lockstep, on the stage's own thread: when the clients' rings will next be read, and whether every client is
  // waiting for the next subframe.
  Nanos NextReadTime() const;
  bool ClientsAwaitHeartbeat() const;

  const ScheduleMetrics& metrics() const { return metrics_; }

 private:
  struct NewPolicy {
    SchedulerPolicy policy;
    int64_t reload = 0;
  };

  // The last plan of a timed run gets its RLC PDUs like any other.
  bool finishing() const { return (subframes_left_ <= 0 && plans_.empty()) || stop_.load(std::memory_order_relaxed); }
  void Align(Nanos now);
  void CatchUp(Nanos now);
  void Skip(int64_t count);
  void PlanOrShed(PlannedSubframe& subframe, Nanos now);
  int PlanSubframe(SubframePlan& plan, WorkLimit limit, Nanos now);
  void ReadRlcPdus(Nanos now);
  void ReleasePlans(Nanos now);
  void TakeOutcomes();
  int TakeUplinkReports();
  void PlanUplink(Tti planned);
  bool AwaitsOverdueOutcome(Nanos now);
  void TakePolicy();
  int ReadClients(int units);
  int ReadRequests(int client, int limit, int units);
  void WriteEvents();
  void CountPlan(const SubframePlan& plan, const Allocation& allocation);
  void Release(int client);
  void SendHeartbeats(Nanos delay);
  void Finish();
  RingEndpoint& EndpointOf(int client);
  void Answer(const Decision& decision);
  void Journal(const JournalEvent& event);
  void JournalDecision(int client, const tactus_decision& record);
  // What the scheduler calls with each decision.
  auto sink() {
    return [this](const Decision& decision) { Answer(decision); };
  }

  Cell cell_;
  Timeline timeline_;
  Nanos data_deadline_;
  const Clock& clock_;
  RingServer& rings_;
  HeldPlans plans_;
  SpscQueue<SubframeOutcome>& outcomes_;
  ObserverQueues& observers_;
  UplinkQueues* uplink_;
  LostSubframes& lost_;
  ScheduleMetrics metrics_;
  MacMetrics mac_metrics_;
  std::optional<ConnectionMetrics> connection_metrics_;
  PlanBudget budget_;
  CellScheduler scheduler_;
  SpscQueue<Tti> awaiting_outcome_;   // Subframes that are planned and have no outcome yet, oldest first.
  SpscQueue<NewPolicy> policies_{1};  // From the control thread.

  Tti next_;                          // The subframe to be planned next.
  Nanos clock_offset_{};              // Clock::Offset when last read. A change means that the clock was stepped.
  Nanos usual_delay_{};               // The median time from a subframe's PlanTime to its heartbeat.
  Tti last_planned_;                  // The latest subframe that was neither skipped nor bare.
  Tti next_uplink_;                   // The first uplink subframe that has not been planned.
  Nanos next_data_poll_ = kFinished;  // When to look for RLC PDUs again, while a plan is held.
  // What has been read for their sake since the last plan, and how long that took.
  int requests_between_plans_ = 0;
  Nanos time_between_plans_{};
  // Goes up by one for each subframe with no time to plan it, and down by one for each other.
  int lack_of_time_ = 0;
  int64_t subframes_left_ = INT64_MAX;  // See Limit.
  bool started_ = false;
  bool finished_ = false;
  std::atomic<bool> stop_ = false;
};

}  // namespace tactus
