#include "daemon/pipeline/schedule_stage.h"

#include <algorithm>

#include "daemon/mac_records.h"
#include "daemon/pipeline/submit_record.h"
#include "daemon/ring_records.h"

namespace tactus {
namespace {

using State = ClientSeat::State;
using Event = JournalEvent::Type;

// A thread this far behind was not merely late: the clock was set forward, or the process stood still.
constexpr int64_t kSubframesInAJump = 1000;
constexpr uint64_t kSilentBeats = 1000;

bool IsAttached(const ClientSeat& seat) { return seat.state.load(std::memory_order_acquire) == State::kAttached; }

}  // namespace

ScheduleStage::ScheduleStage(const CellConfig& config, const Clock& clock, RingServer& rings, Link<SubframePlan>& plans,
                             Taps& taps, Registry& registry)
    : cell_(config.cell),
      timeline_(config.timeline),
      clock_(clock),
      rings_(rings),
      plans_(plans),
      taps_(taps),
      metrics_(registry, config.name),
      mac_metrics_(registry, config.name),
      scheduler_(config.cell, config.scheduler) {
  Align(clock.Now());
}

Nanos ScheduleStage::Poll() {
  if (finished_) return kFinished;
  const Nanos now = clock_.Now();
  if (!std::exchange(started_, true)) Align(now);  // Time spent starting up is not lateness.
  CatchUp(now);
  if (finishing()) {
    Finish();
    return kFinished;
  }
  if (now < timeline_.PlanTime(next_)) return timeline_.PlanTime(next_);
  if (SubframePlan* plan = plans_.Reserve()) {
    Beat(*plan);
  } else {
    Skip(1);  // A later stage is stuck.
  }
  return finishing() ? now : timeline_.PlanTime(next_);
}

Nanos ScheduleStage::NextBeat() const { return finishing() ? kFinished : timeline_.PlanTime(next_); }

bool ScheduleStage::ClientsAwaitBeat() const {
  return std::ranges::all_of(rings_.seats(),
                             [](const ClientSeat& seat) { return !IsAttached(seat) || seat.endpoint->AwaitsBeat(); });
}

void ScheduleStage::Align(Nanos now) {
  next_ = SubframeAt(now + timeline_.lead) + 1;
  rings_.SetNextSubframe(next_.count());
}

void ScheduleStage::CatchUp(Nanos now) {
  const int64_t missed = timeline_.FirstPlannable(now) - next_;
  if (missed > kSubframesInAJump || timeline_.IsImplausiblyEarly(next_, now)) {
    Align(now);
    metrics_.clock_steps.Add();
    Journal({.type = Event::kClockStep, .tti = next_});
    scheduler_.Cancel(std::nullopt, Reason::kClockStep, next_, sink());
  } else if (missed > 0) {
    Skip(std::min(missed, subframes_left_));
  }
}

// Waiting requests carry over to the next subframe that is planned.
void ScheduleStage::Skip(int64_t count) {
  if (count == 0) return;
  Journal({.type = Event::kSkip, .tti = next_, .count = count});
  metrics_.late_subframes.Add(count);
  next_ = next_ + count;
  subframes_left_ -= count;
}

void ScheduleStage::SetPolicy(const SchedulerPolicy& policy, int64_t reload) {
  *policies_.Reserve() = {policy, reload};
  policies_.Push();
}

void ScheduleStage::TakePolicy() {
  const auto* next = policies_.Peek();
  if (next == nullptr) return;
  scheduler_.SetPolicy(next->first);
  Journal({.type = Event::kPolicy, .tti = next_, .count = next->second});
  policies_.Pop();
}

void ScheduleStage::Beat(SubframePlan& plan) {
  const Stopwatch stopwatch;
  TakePolicy();
  WriteEvents();
  const int seats = static_cast<int>(rings_.seats().size());
  for (int turn = 0; turn < seats; ++turn) {
    // Clients take turns at being read first, since arrival breaks ties.
    const int client = static_cast<int>((next_.count() + turn) % seats);
    const ClientSeat& seat = rings_.seats()[client];
    const State state = seat.state.load(std::memory_order_acquire);
    if (state == State::kAttached) ReadRequests(client, rings_.settings().requests_per_subframe);
    if (state == State::kHungUp || (state == State::kAttached && seat.endpoint->corrupt())) Release(client);
  }

  if (!scheduler_.mac().events().empty()) {
    mac_metrics_.CountPause();
    Journal({.type = Event::kMacPause, .tti = next_});
  }
  Journal({.type = Event::kPlan, .tti = next_});
  const Allocation allocation = scheduler_.Plan(next_, plan, sink());
  WriteEvents();
  CountPlan(plan, allocation);
  plans_.Push();
  ++next_;
  --subframes_left_;
  AnnounceBeat();
  metrics_.duration.Observe(stopwatch.Elapsed().count());
}

void ScheduleStage::CountPlan(const SubframePlan& plan, const Allocation& allocation) {
  if (plan.cfi == 0) return;
  metrics_.placement_failures.Add(allocation.refused);
  metrics_.search_steps.Add(allocation.steps);
  metrics_.subframes_by_cfi[plan.cfi - 1]->Add();
  metrics_.cces_available.Add(CceCount(cell_, next_.subframe(), plan.cfi));
  metrics_.ecces_available.Add(allocation.ecces);
  metrics_.epdcch_prbs.Add(allocation.epdcch_prbs.count());
  for (const PdcchMessage& message : plan.pdcch) {
    metrics_.cces_used.Add(CcesIn(message.level));
    metrics_.decisions.CountDci(Channel::kPdcch, CcesIn(message.level));
  }
  for (const EpdcchMessage& message : plan.epdcch) {
    metrics_.ecces_used.Add(message.place.level);
    metrics_.decisions.CountDci(Channel::kEpdcch, message.place.level);
  }
  mac_metrics_.Update(scheduler_.mac().counts());
  for (const int wait : scheduler_.mac().waits()) metrics_.decisions.CountWait(wait);
  mac_metrics_.CountBlocked(scheduler_.mac().blocked());
}

// As many as the MAC's client has room for. The rest wait, and so does the MAC.
void ScheduleStage::WriteEvents() {
  std::vector<MacEvent>& events = scheduler_.mac().events();
  auto unwritten = events.begin();
  for (; unwritten != events.end(); ++unwritten) {
    JournalEvent entry{.type = Event::kDecision, .tti = next_, .client = *scheduler_.mac().client()};
    entry.record.decision = ToRecord(*unwritten);
    if (!rings_.seats()[entry.client].endpoint->TryWriteEvent(entry.record.decision)) break;
    Journal(entry);
  }
  events.erase(events.begin(), unwritten);
}

void ScheduleStage::ReadRequests(int client, int limit) {
  RingEndpoint& endpoint = *rings_.seats()[client].endpoint;
  JournalEvent event{.type = Event::kRequest, .tti = next_, .client = client};
  for (int i = 0; i < limit && endpoint.Read(event.record.request); ++i) {
    Journal(event);
    SubmitRecord(event.record.request, client, next_, finished_ ? nullptr : &scheduler_, sink());
  }
}

void ScheduleStage::ReleaseDeparted() {
  for (int client = 0; client < std::ssize(rings_.seats()); ++client) {
    if (rings_.seats()[client].state == State::kHungUp) Release(client);
  }
}

void ScheduleStage::Release(int client) {
  ClientSeat& seat = rings_.seats()[client];
  Journal({.type = Event::kDetach, .tti = next_, .client = client});
  scheduler_.Cancel(client, Reason::kClientGone, next_, sink());
  if (seat.endpoint->corrupt()) metrics_.dropped_clients.Add();
  seat.endpoint->Close();
  seat.state.store(State::kReleased, std::memory_order_release);
}

void ScheduleStage::AnnounceBeat() {
  rings_.SetNextSubframe(next_.count());
  int live = 0;
  int silent = 0;
  for (const ClientSeat& seat : rings_.seats()) {
    if (!IsAttached(seat)) continue;
    seat.endpoint->Beat(next_.count());
    ++(seat.endpoint->silence() < kSilentBeats ? live : silent);
  }
  metrics_.live_clients.Set(live);
  metrics_.silent_clients.Set(silent);
  metrics_.waiting.Set(scheduler_.waiting());
  metrics_.ues.Set(scheduler_.ues());
}

void ScheduleStage::Finish() {
  finished_ = true;
  Journal({.type = Event::kStop, .tti = next_});
  scheduler_.Cancel(std::nullopt, Reason::kShutdown, next_, sink());
  metrics_.waiting.Set(0);
  for (int client = 0; client < std::ssize(rings_.seats()); ++client) {
    if (!IsAttached(rings_.seats()[client])) continue;
    ReadRequests(client, static_cast<int>(rings_.settings().slots));
    rings_.seats()[client].endpoint->Close();
  }
  plans_.End();
}

void ScheduleStage::Answer(const Decision& decision) {
  JournalEvent event{.type = Event::kDecision, .tti = next_, .client = decision.ticket.client};
  event.record.decision = ToRecord(decision);
  rings_.seats()[event.client].endpoint->Write(event.record.decision);
  metrics_.decisions.Count(decision);
  Journal(event);
}

void ScheduleStage::Journal(const JournalEvent& event) {
  if (taps_.events) taps_.events->Offer([&](JournalEvent& slot) { slot = event; });
}

}  // namespace tactus
