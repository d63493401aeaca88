#include <algorithm>
#include <bit>

#include "lte/pusch.h"
#include "scheduler/mac/mac.h"
#include "scheduler/mac/mac_ue_config.h"

// How UEs come, stay aligned and go, in a MAC that receives: TS 36.321 §5.1 and §5.2.

namespace tactus {
namespace {

// What a UE has before its RRC is told anything: SRB0, SRB1 and five transmissions. TS 36.331 §9.2. Its category is not
// known yet, so it is taken for the lowest.
MacUeConfig FirstConfigOf(Rnti rnti) {
  constexpr Bearer kSignalling{.priority = 1, .downlink_kbps = 64, .uplink_kbps = 64};
  return {.rnti = rnti, .category = 1, .max_uplink_transmissions = 5, .bearers = {kSignalling, kSignalling}};
}

Refusal CheckConnection(const UeConnection& request) {
  if (request.ack_multiplexing) return Refusal::OutOfRange("ack_multiplexing");
  // TS 36.213 Table 7.2.2-1B.
  if (request.ri_period > 32 || std::popcount<unsigned>(request.ri_period) > 1) return Refusal::OutOfRange("ri_period");
  if (request.ri_offset > kPucchPeriods.back()) return Refusal::OutOfRange("ri_offset");
  const bool are_valid =
      request.has_beta_offsets ? AreBetaOffsets(request.beta_offsets) : request.beta_offsets == std::array<int, 3>{};
  return are_valid ? Refusal{} : Refusal::OutOfRange("beta_offsets");
}

}  // namespace

Refusal Mac::Apply(MacUe& ue, const UeConnection& request, Tti next) {
  if (!receives()) return {Reason::kNoUplink, "kind"};
  if (const Refusal refusal = CheckConnection(request)) return refusal;
  // Leaving the fallback state puts the DRX and the SPS in force that were configured meanwhile.
  MacUeConfig config = ue.config;
  config.drx = ue.connection.drx;
  config.sps = ue.connection.sps;
  const UeConnection before = std::exchange(ue.connection.settings, request);
  if (const Refusal refusal = SetUp(config, next)) {
    ue.connection.settings = before;
    return refusal;
  }
  context_.added.SetFallback(*context_.added.Find(ue.rnti()), request.fallback);
  return {};
}

// Returns the UE that sent it, if there now is one.
MacUe* Mac::TakeMsg3(const PuschReport& report, Tti tti, Tti next) {
  const std::optional<RandomAccess::Attempt> attempt = random_access_.End(report.rnti);
  if (!attempt) return nullptr;
  MacUe* ue = nullptr;
  if (report.c_rnti != Rnti{}) {
    ue = context_.ues.Find(report.c_rnti);
    if (ue != nullptr) NoteReturn(*ue, *attempt, tti);
  } else if (report.has_ccch) {
    ue = AddNewUe(*attempt, tti, next);
  }
  context_.connection_counts.refused_ues += ue == nullptr ? 1 : 0;
  return ue;
}

MacUe* Mac::AddNewUe(const RandomAccess::Attempt& attempt, Tti tti, Tti next) {
  const Rnti rnti = attempt.temporary_rnti;
  if (roster_.Apply({UeRequest::Action::kAdd, {.rnti = rnti}})) return nullptr;
  TACTUS_CHECK(!SetUp(FirstConfigOf(rnti), next));
  MacUe& ue = *context_.ues.Find(rnti);
  TACTUS_CHECK(!Apply(ue, UeConnection{.rnti = rnti, .fallback = true}, next));
  Connection& connection = ue.connection;
  connection.state = Connection::State::kContending;
  connection.was_added_by_mac = true;
  connection.last_heard = tti;
  connection.identity.emplace();  // The CCCH message comes next.
  connection.StartAlignmentTimer(attempt.start, context_.started.time_alignment_timer);
  ++context_.connection_counts.new_ues;
  context_.events.push_back({.kind = MacEvent::Kind::kNewUe,
                             .tti = tti,
                             .rnti = rnti,
                             .index = attempt.preamble.index,
                             .timing_advance = attempt.preamble.timing_advance});
  return &ue;
}

// A connected UE makes random access when it is out of sync, or has no SR resource that works. Unless it never had one,
// it has then released its resources: TS 36.321 §5.4.4. A grant for a new block ends its contention: §5.1.5.
void Mac::NoteReturn(MacUe& ue, const RandomAccess::Attempt& attempt, Tti tti) {
  Connection& connection = ue.connection;
  if (!connection.IsAligned(tti) || context_.added.Find(ue.rnti())->scheduling_request.period != 0)
    ReleaseResources(ue);
  if (!connection.IsAligned(tti)) connection.StartAlignmentTimer(attempt.start, context_.started.time_alignment_timer);
  // A UE in contention has had Msg4 after all, since it uses the RNTI as its own.
  context_.connection_counts.resolved_ues += connection.state == Connection::State::kContending ? 1 : 0;
  connection.state = Connection::State::kConnected;
  connection.wants_pdcch_order = false;
  connection.identity.reset();
  // The UE has not restarted its timer if that was still running.
  connection.timing.Refresh();
  ue.uplink.wants_grant = connection.awaits_c_rnti_grant = true;
  uplink_.Wake(ue);
  downlink_.Wake(ue);
  ++context_.connection_counts.returned_ues;
  context_.events.push_back({.kind = MacEvent::Kind::kUeReturned,
                             .tti = tti,
                             .rnti = ue.rnti(),
                             .index = attempt.preamble.index,
                             .timing_advance = attempt.preamble.timing_advance});
}

void Mac::WatchUes(Tti tti) {
  constexpr size_t kSubframesInARound = 32;
  if (!receives()) return;
  const std::span<MacUe> ues = context_.ues.all();
  for (size_t left = (ues.size() + kSubframesInARound - 1) / kSubframesInARound; left > 0; --left) {
    if (context_.events.size() >= MacContext::kMaxEvents / 2) return;
    next_watched_ = (next_watched_ + 1) % ues.size();
    if (ues[next_watched_].rnti() != Rnti{}) Watch(ues[next_watched_], tti);
  }
}

void Mac::Watch(MacUe& ue, Tti tti) {
  constexpr int kProdInterval = 100;
  Connection& connection = ue.connection;
  const int64_t silence = tti - connection.last_heard;
  if (connection.state == Connection::State::kContending) {
    const bool is_over = !connection.identity || silence > context_.started.contention_timer;
    if (is_over && ue.downlink.busy == 0) Lose(ue, tti);
    return;
  }
  // A UE under DRX must have had a few chances to answer.
  if (silence > context_.settings.lost_after_ms + 4 * ue.config.drx.cycle) return Lose(ue, tti);
  if (connection.state == Connection::State::kConnected && tti >= connection.aligned_until) LoseSync(ue, tti);

  const bool is_in_sync = connection.state == Connection::State::kConnected;
  if (is_in_sync && connection.aligned_until - tti < context_.started.time_alignment_timer / 2) {
    connection.timing.Refresh();
    downlink_.Wake(ue);
  }
  if (tti - connection.last_prodded < kProdInterval || (is_in_sync && silence < context_.settings.probe_ms)) return;
  connection.last_prodded = tti;
  connection.wants_probe = is_in_sync;
  connection.wants_pdcch_order = !is_in_sync;
  if (is_in_sync) {
    uplink_.Wake(ue);
  } else {
    downlink_.Wake(ue);
  }
}

void Mac::ReleaseResources(MacUe& ue) {
  ue.connection.has_pucch = false;
  downlink_.StopSps(ue);
  uplink_.StopSps(ue);
}

// The UE flushes its HARQ buffers, and gives up its PUCCH resources and its semi-persistent grants: TS 36.321 §5.2.
void Mac::LoseSync(MacUe& ue, Tti tti) {
  ue.connection.state = Connection::State::kOutOfSync;
  ue.uplink.wants_grant = false;
  ReleaseResources(ue);
  uplink_.harq().DropAll(ue.rnti());
  ++context_.connection_counts.out_of_sync_ues;
  context_.events.push_back({.kind = MacEvent::Kind::kUeOutOfSync, .tti = tti, .rnti = ue.rnti()});
}

void Mac::Lose(MacUe& ue, Tti tti) {
  ConnectionCounts& counts = context_.connection_counts;
  ++(ue.connection.state == Connection::State::kContending ? counts.unresolved_ues : counts.silent_ues);
  context_.events.push_back({.kind = MacEvent::Kind::kUeLost, .tti = tti, .rnti = ue.rnti()});
  Dismiss(ue, /*leaves_cell=*/true);
}

}  // namespace tactus
