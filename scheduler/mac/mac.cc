#include "scheduler/mac/mac.h"

#include <algorithm>
#include <variant>

#include "lte/allocated_prbs.h"
#include "lte/dci_codec.h"
#include "lte/frame_structure.h"
#include "scheduler/mac/mac_ue_config.h"

namespace tactus {
namespace {

// What the blocks that are under way can hold when the client stops reading, and the MAC stops granting.
constexpr size_t kMostReceivedBytes = size_t{128} << 10;

std::optional<Refusal> UnlessWaiting(const Refusal& refusal) { return refusal ? std::optional(refusal) : std::nullopt; }

}  // namespace

Mac::Mac(const Cell& cell, const SchedulerSettings& settings, const UeRoster& roster, const LinkAdaptation& link,
         ControlPlanner& control)
    : roster_(roster),
      context_(cell, settings, roster.table, link, control),
      selector_(context_),
      downlink_(context_, selector_, settings),
      uplink_(context_, selector_, settings.max_ues),
      broadcast_(context_, selector_, uplink_),
      uplink_planner_(context_, downlink_.harq(), uplink_.harq(), settings.max_ues),
      random_access_(roster),
      received_(settings.uplink.enabled ? kMostReceivedBytes : 0) {
  // A list has room for one candidate of each UE, and for the broadcasts or the Msg3 retransmissions besides.
  const size_t lists_in_use = cell.is_tdd() && cell.tdd_config == 0 ? 3 : 2;
  for (size_t index = 0; index < lists_.size(); ++index) {
    lists_[index].direction = index == kPdschList ? Direction::kDownlink : Direction::kUplink;
    if (index < lists_in_use)
      lists_[index].candidates = FixedVector<SchedulingCandidate>(settings.max_ues + UplinkHarq::kMaxBlocks);
  }
}

// Returns nothing if the request is left waiting, as pages and preambles are.
template <typename Report>
std::optional<Refusal> Mac::Take(const Ticket& ticket, const Report& report, std::span<const uint8_t> data, Tti& next) {
  if constexpr (std::is_same_v<Report, UplinkCrc> || std::is_same_v<Report, HarqFeedback> ||
                std::is_same_v<Report, Preamble>) {
    if (receives()) return Refusal::OutOfRange("kind");  // These come from the receiver.
  }
  if constexpr (requires { report.subframe; }) {
    if (std::cmp_greater_equal(report.subframe, next.count())) return Refusal::OutOfRange("subframe");
  }
  if constexpr (std::is_same_v<Report, MacCell>) {
    return Start(ticket.client, report);
  } else if constexpr (std::is_same_v<Report, MacUeConfig>) {
    return SetUp(report, next);
  } else if constexpr (std::is_same_v<Report, UplinkCrc>) {
    return report.result > UplinkCrc::Result::kOkButEmpty ? Refusal::OutOfRange("result")
                                                          : uplink_.harq().Apply(report);
  } else if constexpr (std::is_same_v<Report, Preamble>) {
    return UnlessWaiting(broadcast_.Add(ticket, report, next));
  } else if constexpr (std::is_same_v<Report, Page>) {
    return UnlessWaiting(broadcast_.Add(ticket, report, data, next));
  } else if constexpr (std::is_same_v<Report, RlcPdus>) {
    return TakeRlcPdus(ticket, report, data);
  } else if constexpr (std::is_same_v<Report, SiChange>) {
    const Refusal refusal = CheckMayGiveData(ticket);
    return refusal ? refusal : broadcast_.AnnounceChange(report, next, next);
  } else if constexpr (std::is_same_v<Report, SystemInformation>) {
    const Refusal refusal = CheckMayGiveData(ticket);
    return refusal ? refusal : broadcast_.SetSystemInformation(report.index, data);
  } else {
    MacUe* ue = context_.ues.Find(report.rnti);
    return ue != nullptr ? Apply(*ue, report, next) : Refusal{Reason::kUnknownUe, "rnti"};
  }
}

std::optional<Decision> Mac::Submit(const Ticket& ticket, const MacRequest& request, std::span<const uint8_t> data,
                                    Tti next) {
  Decision decision{.ticket = ticket, .refusal = {Reason::kNoMac, "kind"}, .tti = next};
  if (!running_ && !std::holds_alternative<MacCell>(request)) return decision;
  const std::optional<Refusal> refusal = std::visit(
      [&](const auto& report) {
        if constexpr (requires { report.rnti; }) decision.rnti = report.rnti;
        return Take(ticket, report, data, decision.tti);
      },
      request);
  if (!refusal) return std::nullopt;
  decision.refusal = *refusal;
  return decision;
}

Refusal Mac::Start(int client, const MacCell& settings) {
  if (client_ && client_ != client) return {Reason::kMacInUse, "kind"};
  if (settings.with_data && !context_.data.enabled) return {Reason::kNoData, "kind"};
  if (settings.with_uplink && !context_.uplink.enabled) return {Reason::kNoUplink, "kind"};
  // The blocks that HARQ holds either all have bytes, or none has, and likewise for the state of the UEs.
  const MacCell& before = context_.started;
  if (running_ && (settings.with_data != before.with_data || settings.with_uplink != before.with_uplink))
    return Refusal::OutOfRange("kind");
  if (const Refusal refusal = broadcast_.Configure(settings)) return refusal;
  client_ = client;
  running_ = true;
  return {};
}

Refusal Mac::CheckMayGiveData(const Ticket& ticket) const {
  if (ticket.client != client_) return {Reason::kMacInUse, "kind"};
  return context_.started.with_data ? Refusal{} : Refusal{Reason::kNoData, "kind"};
}

// A MAC that receives writes the contention resolution identity and the timing advance commands itself.
Refusal Mac::TakeRlcPdus(const Ticket& ticket, const RlcPdus& request, std::span<const uint8_t> data) {
  if (const Refusal refusal = CheckMayGiveData(ticket)) return refusal;
  const auto is_the_macs = [](const RlcPdus::Pdu& pdu) {
    return pdu.lcid == kContentionResolutionLcid || pdu.lcid == kTimingAdvanceLcid;
  };
  if (receives() &&
      std::ranges::any_of(std::span(request.pdus).first(std::min(request.count, kMaxRlcPdus)), is_the_macs))
    return Refusal::OutOfRange("pdus");
  return context_.pdus.Fill(request, data);
}

void Mac::EndSps(MacUe& ue) {
  downlink_.StopSps(ue);
  uplink_.StopSps(ue);
  if (ue.config.sps.downlink_bytes > 0) context_.control.pucch().ReserveAlways(ue.config.sps.pucch_resource, -1);
  ue.config.sps = {};
  downlink_.Wake(ue);
}

void Mac::Remove(MacUe& ue) {
  EndSps(ue);
  downlink_.harq().Forget(ue);
  uplink_.harq().Forget(ue.rnti());
  context_.ues.Erase(ue);
}

void Mac::Dismiss(MacUe& ue, bool leaves_cell) {
  const Rnti rnti = ue.rnti();
  context_.added.SetFallback(*context_.added.Find(rnti), false);
  Remove(ue);
  if (leaves_cell) TACTUS_CHECK(!roster_.Apply({UeRequest::Action::kRemove, {.rnti = rnti}}));
}

// The receiver finds format 2 only where the PUCCH's layout has room for it.
bool Mac::HasCqiResource(const UeConfig& ue) const {
  return !receives() || ue.cqi_report.period == 0 ||
         ue.cqi_report.resource < PucchResourceCount(context_.cell, context_.uplink.config.pucch, PucchFormat::k2);
}

// A new SPS C-RNTI ends SPS anyway.
Refusal Mac::Check(const UeConfig& after) {
  const MacUe* ue = context_.ues.Find(after.rnti);
  if (ue != nullptr && !HasCqiResource(after)) return Refusal::OutOfRange("cqi_report");
  const bool keeps_sps =
      ue != nullptr && ue->config.sps.downlink_bytes > 0 && context_.added.Find(after.rnti)->sps_rnti == after.sps_rnti;
  return keeps_sps && !AllowsDownlinkSps(after.options.transmission_mode) ? Refusal::OutOfRange("transmission_mode")
                                                                          : Refusal{};
}

void Mac::Follow(const UeConfig& before) {
  MacUe* ue = context_.ues.Find(before.rnti);
  if (ue == nullptr) return;
  const Ue* after = context_.added.Find(before.rnti);
  if (after == nullptr) return Remove(*ue);
  if (after->sps_rnti != before.sps_rnti) {
    EndSps(*ue);
    ue->connection.sps = {};
  }
  ue->connection.has_pucch = true;
  uplink_planner_.Follow(*ue);
}

// The MAC stops when its client detaches, since nobody else has the data of its blocks. It also stops after a clock
// step, since no UE then has the cell's timing.
void Mac::Cancel(std::optional<int> client, Reason reason, Tti next, DecisionSink sink) {
  const bool stops = client_ && (!client || client == client_);
  broadcast_.Cancel(stops ? std::nullopt : client, reason, next, sink);
  if (!stops) return;
  uplink_.Clear();
  context_.pdus.StopFilling();
  context_.control.pucch().SetPrach({});
  for (MacUe& ue : context_.ues.all()) {
    if (ue.rnti() != Rnti{}) Dismiss(ue, /*leaves_cell=*/ue.connection.was_added_by_mac);
  }
  random_access_.Clear();
  sdus_left_ = 0;
  running_ = false;
  context_.events.clear();
  if (client) client_.reset();
  if (reason == Reason::kClockStep) context_.events.push_back({.kind = MacEvent::Kind::kStopped, .tti = next});
}

void Mac::NoteLoss(Tti tti, Damage damage, Tti next) {
  // No subframe is planned further ahead than this, and no acknowledgement comes later after its PDSCH.
  constexpr int kLongestDelay = 13;
  if (!running_) return;
  const Cell& cell = context_.cell;
  const auto ack_time = [&](Tti pdsch) { return pdsch + AckDelay(cell, pdsch.subframe()); };
  for (Tti other = tti + -kLongestDelay; other <= tti + kLongestDelay; ++other) {
    if (DownlinkSymbols(cell, other.subframe()) == 0) continue;
    // A subframe that was planned after the lost one may rely on a DRX timer which the lost DCI never started.
    const bool planned_unaware = other == tti || (damage != Damage::kNone && tti < other && other < next);
    // In TDD, a UE that finds an assignment missing acknowledges none of its bundle: TS 36.213 §7.3.2.1.
    if (planned_unaware || ack_time(other) == ack_time(tti)) context_.disturbed(Direction::kDownlink).Add(other);
    if (!planned_unaware) continue;
    for (const PuschTiming& timing : PuschTimingsOf(cell, other.subframe()))
      context_.disturbed(Direction::kUplink).Add(other + timing.grant_delay);
  }
  broadcast_.NoteLoss(tti, damage);
}

void Mac::NoteLostDci(Tti tti, Rnti rnti, DciFormat format, Damage damage) {
  MacUe* ue = context_.ues.Find(rnti);
  if (ue == nullptr) return;
  if (!IsUplinkGrant(format)) return downlink_.harq().NoteLostAssignment(*ue, tti, damage);
  uplink_.RepeatRelease(*ue, tti);
  // If the UE may have decoded the grant, it will transmit, and HARQ deals with the outcome.
  if (damage != Damage::kTotal) return;
  for (const PuschTiming& timing : PuschTimingsOf(context_.cell, tti.subframe()))
    uplink_.TakeBackGrant(*ue, tti + timing.grant_delay);
}

int Mac::WorkNeeded() const {
  constexpr int kUsualDcis = 16;
  const int active_ues = downlink_.active_ues() + uplink_.active_ues();
  return active_ues * work::kActiveUe + std::min(active_ues, kUsualDcis) * work::kMacDci;
}

void Mac::Gather(SubframePlan& plan) {
  for (CandidateList& list : lists_) {
    list.candidates.clear();
    list.free_prbs = 0;
  }
  sps_prbs_ = downlink_.SpsPrbsIn(plan.tti);
  selector_.Begin(plan.tti);
  broadcast_.Gather(plan.tti, sps_prbs_, lists_[kPdschList]);
  selector_.AddBroadcast(lists_[kPdschList]);
  downlink_.Gather(plan.tti, sps_prbs_, lists_[kPdschList]);
  size_t index = kPdschList;
  for (const PuschTiming& timing : PuschTimingsOf(context_.cell, plan.tti.subframe()))
    uplink_.Gather(plan.tti, timing, lists_[++index], plan);
}

void Mac::Assign(const PrbMask& epdcch_prbs, SubframePlan& plan) {
  PdschMap map(context_, plan.tti, plan.cfi, epdcch_prbs | sps_prbs_ | KeepClearOfClientsDcis(plan));
  if (CarriesPdsch(context_.cell, plan.tti.subframe())) {
    context_.counts(Direction::kDownlink).available_prbs += context_.cell.prbs;
    broadcast_.Assign(lists_[kPdschList], map, plan);
    downlink_.Assign(lists_[kPdschList], map, plan);
  }
  size_t index = kPdschList;
  for (const PuschTiming& timing : PuschTimingsOf(context_.cell, plan.tti.subframe()))
    uplink_.Assign(plan.tti, timing, lists_[++index], plan);
}

// At this point the plan has only the DCIs that clients composed. This reserves the PRBs of their uplink grants, and
// returns the PRBs of their downlink assignments.
PrbMask Mac::KeepClearOfClientsDcis(const SubframePlan& plan) {
  PrbMask downlink;
  const auto note = [&](const auto& message) {
    DciContext context{context_.cell, *message.format, message.addressee.type, message.addressee.options};
    DciFields fields;
    // A DCI in the common search space lacks the UE's optional fields.
    if (message.payload.size() != DciSize(context)) context.options = {};
    if (IsPowerControl(context.format) || context.rnti_type == RntiType::kMbms ||
        UnpackDci(context, message.payload, fields) || fields.carrier != 0)
      return;
    const PrbMask prbs = AllocatedPrbs(context.cell, context.format, fields);
    if (IsUplinkGrant(context.format)) {
      uplink_.TakeForClient(plan.tti, fields, prbs);
    } else {
      downlink |= prbs;
    }
  };
  std::ranges::for_each(plan.pdcch, note);
  std::ranges::for_each(plan.epdcch, note);
  return downlink;
}

}  // namespace tactus
