#include "daemon/pipeline/schedule_stage.h"

#include <algorithm>
#include <array>
#include <span>
#include <utility>

#include "daemon/pipeline/submit_record.h"
#include "daemon/protocol/mac_records.h"
#include "daemon/protocol/ring_records.h"
#include "lte/check.h"

namespace tactus {
namespace {

using State = ClientSlot::State;
using Event = JournalEvent::Type;

// A forward step of the clock up to this size is treated as lateness, which the UEs survive.
constexpr Nanos kLargestHarmlessStep = std::chrono::seconds(1);
// A client that has not called its library for this many heartbeats, or one second, is counted as silent.
constexpr uint64_t kSilentAfterHeartbeats = 1000;

bool IsAttached(const ClientSlot& slot) { return slot.state.load(std::memory_order_acquire) == State::kAttached; }

}  // namespace

ScheduleStage::ScheduleStage(const CellConfig& config, const Timeline& timeline, const Clock& clock,
                             const Queues& queues, LostSubframes& lost, ThreadContext& thread, Registry& registry)
    : cell_(config.cell),
      timeline_(timeline),
      data_deadline_(std::chrono::microseconds(config.scheduler.data.deadline_us)),
      clock_(clock),
      rings_(queues.rings),
      plans_(queues.plans),
      outcomes_(queues.outcomes),
      observers_(queues.observers),
      uplink_(queues.uplink),
      lost_(lost),
      metrics_(registry, config.name),
      mac_metrics_(registry, config.name),
      budget_(timeline, thread),
      scheduler_(config.cell, config.scheduler),
      awaiting_outcome_(queues.outcomes.capacity()) {
  if (uplink_ != nullptr) connection_metrics_.emplace(registry, config.name);
  Align(clock.Now());
}

Nanos ScheduleStage::Poll() {
  if (finished_) return kFinished;
  const Nanos now = clock_.Now();
  if (!started_) {
    started_ = true;
    Align(now);  // Time spent starting up is not lateness.
  }
  TakeOutcomes();
  CatchUp(now);
  if (finishing()) {
    Finish();
    return kFinished;
  }
  if (!plans_.empty()) {
    ReadRlcPdus(now);
    ReleasePlans(now);
  }
  if (subframes_left_ > 0 && now >= timeline_.PlanTime(next_)) {
    PlannedSubframe* subframe = plans_.Reserve();
    if (subframe == nullptr) return timeline_.RetryTime(now);  // A later stage is behind.
    PlanOrShed(*subframe, now);
  }
  return finishing() ? now : NextReadTime();
}

Nanos ScheduleStage::NextReadTime() const {
  if (finishing()) return kFinished;
  return subframes_left_ > 0 ? std::min(timeline_.PlanTime(next_), next_data_poll_) : next_data_poll_;
}

bool ScheduleStage::ClientsAwaitHeartbeat() const {
  return std::ranges::all_of(rings_.client_slots(), [](const ClientSlot& slot) {
    const State state = slot.state.load(std::memory_order_acquire);
    if (state == State::kGreeted) return false;  // It has not used its rings yet.
    return state != State::kAttached || slot.endpoint->AwaitsHeartbeat();
  });
}

// Starts, or starts again, at the first subframe whose PlanTime is still ahead.
void ScheduleStage::Align(Nanos now) {
  next_ = SubframeAt(now + timeline_.lead) + 1;
  last_planned_ = next_uplink_ = {};
  clock_offset_ = clock_.Offset();
  rings_.SetNextSubframe(next_.count());
}

// Resynchronises if the clock has been stepped, and otherwise skips the subframes that it is too late to plan.
void ScheduleStage::CatchUp(Nanos now) {
  const int64_t missed = timeline_.FirstPlannable(now) - next_;
  bool stepped = WasSetBackSince(timeline_.PlanTime(next_), now);
  if (missed > 0) {
    // Tell a step of the clock from a stall. After a stall of any length the UEs' timing is still right, so the MAC
    // goes on.
    const Nanos offset = clock_.Offset();
    stepped = offset - clock_offset_ > kLargestHarmlessStep;
    clock_offset_ = offset;
  }
  if (stepped) {
    ReleasePlans(Nanos::max());
    Align(now);
    metrics_.clock_steps.Add();
    Journal({.type = Event::kClockStep, .tti = next_});
    scheduler_.Cancel(std::nullopt, Reason::kClockStep, next_, sink());
  } else if (missed > 0) {
    Skip(std::min(missed, subframes_left_));
  }
}

// Gives up on the next `count` subframes. Waiting requests carry over to the next subframe that is planned.
void ScheduleStage::Skip(int64_t count) {
  if (count == 0) return;
  Journal({.type = Event::kSkip, .tti = next_, .count = count});
  lost_.CountSkipped(next_, count);
  next_ = next_ + count;
  subframes_left_ -= count;
}

void ScheduleStage::SetPolicy(const SchedulerPolicy& policy, int64_t reload) {
  policies_.MustReserve() = {.policy = policy, .reload = reload};
  policies_.Push();
}

void ScheduleStage::TakePolicy() {
  const NewPolicy* update = policies_.Peek();
  if (update == nullptr) return;
  scheduler_.SetPolicy(update->policy);
  Journal({.type = Event::kPolicy, .tti = next_, .count = update->reload});
  policies_.Pop();
}

// Plans the next subframe, or under lasting overload passes it on bare. A subframe for which there is no time is at
// first still planned, with the least that the scheduler can do. Subframes go out bare only after more than three such
// in a row, and even then every third is planned, so that clients are still answered.
void ScheduleStage::PlanOrShed(PlannedSubframe& subframe, Nanos now) {
  constexpr int kPlanOneIn = 3;
  constexpr int kSubframesOfGrace = 3;
  constexpr int kMostLackOfTime = 4 * kSubframesOfGrace;  // Bounds how long an overload is remembered.
  const WorkLimit limit = budget_.WorkFor(next_, now);
  const bool has_time = limit.in_all >= work::kSubframe;
  lack_of_time_ = std::clamp(lack_of_time_ + (has_time ? -1 : 1), 0, kMostLackOfTime);
  if (!has_time && lack_of_time_ > kSubframesOfGrace && next_ - last_planned_ < kPlanOneIn) {
    subframe.MakeBare(cell_, next_);
    plans_.Hold(now);
    ReleasePlans(now);
    metrics_.shed_plans.Add();
    budget_.NoteWork(0, {});
    Skip(1);
    return;
  }
  // The work is timed twice. The budget follows the pipeline's clock, so that a run on the virtual clock does not
  // depend on the host's speed. The histogram needs real time, which neither that clock nor a stepped one gives.
  const Stopwatch stopwatch;
  const Nanos due = timeline_.PlanTime(next_);
  subframe.bare = false;
  last_planned_ = next_;
  const int work = PlanSubframe(subframe.plan, limit, now);
  const Nanos end = clock_.Now();
  // However late the plan is, a quarter of the slack is kept for encoding it.
  plans_.Hold(std::min(end + data_deadline_, timeline_.ReadyTime(last_planned_) - timeline_.slack() / 4));
  ReleasePlans(end);
  budget_.NoteWork(work + std::exchange(requests_between_plans_, 0) * work::kRequest,
                   end - now + std::exchange(time_between_plans_, {}));
  SendHeartbeats(end - due);
  metrics_.duration.Observe(stopwatch.Elapsed().count());
}

// The work of one TTI: reads requests, plans subframe `next_`, and writes the decisions and events. Returns the units
// of work spent.
int ScheduleStage::PlanSubframe(SubframePlan& plan, WorkLimit limit, Nanos now) {
  TakePolicy();
  ReleaseDeparted();
  const int reports = uplink_ != nullptr && !AwaitsOverdueOutcome(now) ? TakeUplinkReports() : 0;
  WriteEvents();
  // Reading gets the units that planning does not need, and at least a quarter of all. At most an eighth is set aside
  // for the MAC, whose reports are worth more than its grants. The quarter keeps a backlog of waiting requests from
  // shutting out a new one of higher priority.
  const int for_planning = scheduler_.WorkForWaiting() + std::min(scheduler_.WorkForMac(), limit.in_all / 8);
  const int for_reading = std::max(limit.in_all - for_planning, limit.in_all / 4);
  const int reading = (reports + (AwaitsOverdueOutcome(now) ? 0 : ReadClients(for_reading))) * work::kRequest;
  if (limit != WorkLimit()) {  // No limit stays no limit.
    limit.in_all = std::max(0, limit.in_all - reading);
    limit.with_search = std::max(0, limit.with_search - reading);
  }

  if (!scheduler_.mac().events().empty()) {
    mac_metrics_.CountPause();
    Journal({.type = Event::kMacPause, .tti = next_});
  }
  Journal({.type = Event::kPlan, .tti = next_, .limit = limit});
  const Allocation allocation = scheduler_.Plan(next_, plan, sink(), limit);
  TACTUS_CHECK(plan.tti == next_);
  WriteEvents();
  CountPlan(plan, allocation);
  if (uplink_ != nullptr) PlanUplink(next_);
  awaiting_outcome_.MustReserve() = next_;
  awaiting_outcome_.Push();
  ++next_;
  --subframes_left_;
  return reading + scheduler_.last_work().spent();
}

// A ring is read in order, so this reads the reports that come before the RLC PDUs too. They count for the next plan.
void ScheduleStage::ReadRlcPdus(Nanos now) {
  const std::optional<int> client = scheduler_.mac().client();
  const int limit = rings_.settings().requests_per_subframe - requests_between_plans_;
  if (!client || limit <= 0 || !IsAttached(rings_.client_slots()[*client]) || AwaitsOverdueOutcome(now)) return;
  requests_between_plans_ += ReadRequests(*client, limit, work::kUnlimited);
  time_between_plans_ += clock_.Now() - now;
}

// Passes on the plans that have all their RLC PDUs, and those whose deadline has come.
void ScheduleStage::ReleasePlans(Nanos now) {
  MacPdus& pdus = scheduler_.mac().pdus();
  for (next_data_poll_ = kFinished; !plans_.empty(); plans_.Release()) {
    SubframePlan& plan = plans_.oldest();
    if (!pdus.HasOpenBlocks(plan.tti)) continue;
    if (now < plans_.deadline() && pdus.AwaitsRlcPdus(plan.tti)) {
      next_data_poll_ = std::min(timeline_.RetryTime(now), plans_.deadline());
      return;
    }
    Journal({.type = Event::kComplete, .tti = plan.tti});
    pdus.Complete(plan);
    mac_metrics_.Update(pdus.counts());
  }
}

// Tells the scheduler which symbols of its earlier plans did not reach the radio.
void ScheduleStage::TakeOutcomes() {
  const auto notify_client = [this](int client, const MacEvent& event) {
    const tactus_decision record = ToRecord(event);
    if (!EndpointOf(client).TryWriteEvent(record)) metrics_.notices_dropped.Add();
    JournalDecision(client, record);
  };
  for (size_t count = outcomes_.size(); count > 0; --count) {
    const SubframeOutcome outcome = outcomes_.MustPeek();
    TACTUS_CHECK(outcome.tti == awaiting_outcome_.MustPeek());
    outcomes_.Pop();
    awaiting_outcome_.Pop();
    if (outcome.lost_symbols == 0) continue;
    Journal({.type = Event::kLoss, .tti = next_, .loss = outcome});
    scheduler_.NoteLoss(outcome.tti, outcome.lost_symbols, next_, notify_client);
  }
}

// Gives the MAC all that the decode stage has reported, and returns how many reports that was.
int ScheduleStage::TakeUplinkReports() {
  int taken = 0;
  for (size_t count = uplink_->reports.size(); count > 0; --count, uplink_->reports.Pop()) {
    const UplinkReports& received = uplink_->reports.MustPeek();
    std::span<const uint8_t> data = received.data;
    for (const UplinkReport& report : received.reports) {
      const auto* sdu = std::get_if<SduReport>(&report.content);
      const size_t bytes = sdu != nullptr ? sdu->bytes : 0;
      if (observers_.events) Journal({.type = Event::kReceived, .tti = next_, .record = {.report = report}});
      scheduler_.mac().Receive(report, data.first(bytes), next_);
      data = data.subspan(bytes);
    }
    taken += static_cast<int>(received.reports.size());
  }
  return taken;
}

// Plans the uplink subframes to which nothing more can be added. After a skip there are several, which may still have
// what earlier subframes granted.
void ScheduleStage::PlanUplink(Tti planned) {
  Mac& mac = scheduler_.mac();
  for (next_uplink_ = std::max(next_uplink_, planned); next_uplink_ <= planned + UplinkPlanner::kAhead;
       ++next_uplink_) {
    if (!mac.receives()) continue;
    UplinkPlan* plan = uplink_->plans.Reserve();
    if (plan == nullptr) {
      connection_metrics_->CountUnplannedSubframe();
      continue;
    }
    mac.PlanUplink(next_uplink_, *plan);
    if (plan->empty()) continue;
    uplink_->radio->Ask(RequestFor(*plan));
    uplink_->plans.Push();
  }
  connection_metrics_->Update(mac.connection_counts());
}

// Whether a subframe that went on air over 2 ms ago still has no outcome. After a stall, this thread may run before the
// transmit stage has found what was lost. No request is read until then, or a UE's DTX for a DCI that we never sent
// would be blamed on its channel.
bool ScheduleStage::AwaitsOverdueOutcome(Nanos now) {
  const Tti* oldest = awaiting_outcome_.Peek();
  return oldest != nullptr && SubframeAt(now) > *oldest + 2;
}

// Reads the clients' rings. Each client that has requests gets an equal share of `units`, and what it does not use goes
// to the clients after it. Returns how many requests were read.
int ScheduleStage::ReadClients(int units) {
  const auto has_requests = [](const ClientSlot& slot) { return IsAttached(slot) && slot.endpoint->Unread() > 0; };
  const int slots = static_cast<int>(rings_.client_slots().size());
  const int most_from_one = rings_.settings().requests_per_subframe;
  int clients = static_cast<int>(std::ranges::count_if(rings_.client_slots(), has_requests));
  int total = 0;
  int unread = 0;
  bool lacked_time = false;
  bool reached_limit = false;
  for (int offset = 0; offset < slots && clients > 0; ++offset) {
    // A different client is read first in each TTI, because the order of arrival breaks ties between requests.
    const int client = static_cast<int>((next_.count() + offset) % slots);
    if (!has_requests(rings_.client_slots()[client])) continue;
    const int waiting_before = scheduler_.WorkForWaiting();
    const int share = units / clients;
    --clients;
    const int read = ReadRequests(client, most_from_one, share);
    const int used = read * work::kRequest + scheduler_.WorkForWaiting() - waiting_before;
    const int left = EndpointOf(client).Unread();
    lacked_time |= left > 0 && used >= share;
    reached_limit |= left > 0 && read == most_from_one;
    units -= used;
    total += read;
    unread += left;
  }
  metrics_.unread.Set(unread);
  if (lacked_time) metrics_.shed_reading.Add();
  if (reached_limit) metrics_.read_limit_reached.Add();
  return total;
}

// Adds one planned subframe to the metrics.
void ScheduleStage::CountPlan(const SubframePlan& plan, const Allocation& allocation) {
  if (scheduler_.last_work().shed() == Shed::kSearch) metrics_.shed_search.Add();
  if (scheduler_.last_work().shed() == Shed::kGrants) metrics_.shed_grants.Add();
  if (plan.cfi == 0) return;  // A TDD uplink subframe.
  TACTUS_CHECK(plan.cfi >= 1 && plan.cfi <= kMaxCfi);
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

// Writes the MAC's events to its client, as far as that client's ring has room. The rest wait, and the MAC plans
// nothing until they are written.
void ScheduleStage::WriteEvents() {
  FixedVector<MacEvent>& events = scheduler_.mac().events();
  auto unwritten = events.begin();
  for (; unwritten != events.end(); ++unwritten) {
    TACTUS_DEBUG_CHECK(scheduler_.mac().client().has_value());
    const int client = *scheduler_.mac().client();
    const tactus_decision record = ToRecord(*unwritten);
    if (!EndpointOf(client).TryWriteEvent(record, scheduler_.mac().DataOf(*unwritten))) break;
    JournalDecision(client, record);
  }
  events.erase(events.begin(), unwritten);
}

// Reads up to `limit` requests of one client, and submits each to the scheduler. `units` pays for reading a request,
// and for trying to place it if it is due. At least one small batch is read, however few the units. Returns how many
// were read.
int ScheduleStage::ReadRequests(int client, int limit, int units) {
  constexpr int kFewestRead = 4;
  constexpr int kMostInABatch = 16;
  constexpr int kMostUnitsForOne = work::kRequest + work::kWaiting + work::kClientDci;
  RingEndpoint& endpoint = EndpointOf(client);
  const int waiting_before = scheduler_.WorkForWaiting();
  std::array<tactus_request, kMostInABatch> records;
  int read = 0;
  for (int units_left = units; read < limit && (read == 0 || units_left > 0);) {
    // Requests are read in batches, so that the cache misses on their records, and then on their UEs, overlap.
    const int wanted = std::min(std::clamp(units_left / kMostUnitsForOne, kFewestRead, kMostInABatch), limit - read);
    const size_t count = endpoint.Read(std::span(records).first(wanted));
    const std::span batch = std::span(records).first(count);
    for (const tactus_request& record : batch) {
      if (record.kind == TACTUS_KIND_DCI) scheduler_.Prefetch(Rnti{record.dci.rnti});
    }
    for (const tactus_request& record : batch) {
      if (observers_.events) Journal({.type = Event::kRequest, .tti = next_, .client = client, .record = {record}});
      SubmitRecord(record, endpoint.data_area(), client, next_, finished_ ? nullptr : &scheduler_, sink());
    }
    if (count > 0) endpoint.NoteCopied();
    read += static_cast<int>(batch.size());
    units_left = units - read * work::kRequest - (scheduler_.WorkForWaiting() - waiting_before);
    if (std::ssize(batch) < wanted) break;
  }
  return read;
}

void ScheduleStage::ReleaseDeparted() {
  for (int client = 0; client < std::ssize(rings_.client_slots()); ++client) {
    const ClientSlot& slot = rings_.client_slots()[client];
    const State state = slot.state.load(std::memory_order_acquire);
    if (state == State::kHungUp || (state == State::kAttached && slot.endpoint->corrupt())) Release(client);
  }
}

void ScheduleStage::Release(int client) {
  ClientSlot& slot = rings_.client_slots()[client];
  Journal({.type = Event::kDetach, .tti = next_, .client = client});
  scheduler_.Cancel(client, Reason::kClientGone, next_, sink());
  if (slot.endpoint->corrupt()) metrics_.dropped_clients.Add();
  slot.endpoint->Close();
  slot.state.store(State::kReleased, std::memory_order_release);
}

// Tells each client that a subframe has been planned, and when to expect the next heartbeat, so that it can sleep until
// then. `delay` is how long after its PlanTime this subframe was ready. `usual_delay_` moves at most 4 us toward each
// delay seen, and so settles at their median.
void ScheduleStage::SendHeartbeats(Nanos delay) {
  constexpr Nanos kStep = std::chrono::microseconds(4);
  usual_delay_ += std::clamp(delay - usual_delay_, -kStep, kStep);
  const Nanos expected_utc = clock_.UtcOf(timeline_.PlanTime(next_) + usual_delay_).value_or(Nanos());
  rings_.SetNextSubframe(next_.count());
  int live = 0;
  int silent = 0;
  for (const ClientSlot& slot : rings_.client_slots()) {
    if (slot.state.load(std::memory_order_relaxed) == State::kGreeted) ++silent;
    if (!IsAttached(slot)) continue;
    slot.endpoint->SendHeartbeat(next_.count(), expected_utc.count());
    if (slot.endpoint->silent_heartbeats() < kSilentAfterHeartbeats) {
      ++live;
    } else {
      ++silent;
    }
  }
  metrics_.live_clients.Set(live);
  metrics_.silent_clients.Set(silent);
  metrics_.waiting.Set(scheduler_.waiting());
  mac_metrics_.SetStoredBytes(scheduler_.stored_bytes());
  metrics_.ues.Set(scheduler_.ues());
}

// Refuses every request that is waiting or still in a ring, and then lets the later stages run dry.
void ScheduleStage::Finish() {
  finished_ = true;
  ReleasePlans(Nanos::max());
  Journal({.type = Event::kStop, .tti = next_});
  scheduler_.Cancel(std::nullopt, Reason::kShutdown, next_, sink());
  metrics_.waiting.Set(0);
  for (int client = 0; client < std::ssize(rings_.client_slots()); ++client) {
    if (!IsAttached(rings_.client_slots()[client])) continue;
    ReadRequests(client, static_cast<int>(rings_.settings().slots), work::kUnlimited);
    EndpointOf(client).Close();
  }
  plans_.Close();
  if (uplink_ != nullptr) uplink_->plans.Close();
}

// Only for a client that has a request or the MAC in this cell. Its slot is not freed before Release has ended those.
RingEndpoint& ScheduleStage::EndpointOf(int client) {
  TACTUS_DEBUG_CHECK(client >= 0 && client < std::ssize(rings_.client_slots()));
  RingEndpoint* endpoint = rings_.client_slots()[client].endpoint.get();
  TACTUS_DEBUG_CHECK(endpoint != nullptr);
  return *endpoint;
}

// Writes a decision to the ring of the client that asked. RingEndpoint::Read has kept room for it.
void ScheduleStage::Answer(const Decision& decision) {
  const tactus_decision record = ToRecord(decision);
  EndpointOf(decision.ticket.client).Write(record);
  metrics_.decisions.Count(decision);
  JournalDecision(decision.ticket.client, record);
}

void ScheduleStage::JournalDecision(int client, const tactus_decision& record) {
  if (observers_.events)
    Journal({.type = Event::kDecision, .tti = next_, .client = client, .record = {.decision = record}});
}

void ScheduleStage::Journal(const JournalEvent& event) {
  if (observers_.events) observers_.events->PushOrDrop([&](JournalEvent& slot) { slot = event; });
}

}  // namespace tactus
