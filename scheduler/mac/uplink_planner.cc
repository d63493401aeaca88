#include "scheduler/mac/uplink_planner.h"

#include <algorithm>

#include "lte/periodic_csi.h"

namespace tactus {
namespace {

bool IsOccasion(Tti tti, int period, int offset) { return period != 0 && (tti.count() - offset) % period == 0; }

bool HasPeriodicPucch(const MacUe& ue) {
  return ue.connection.state == Connection::State::kConnected && ue.connection.has_pucch;
}

// The UE's inactivity timer counts only subframes with a PDCCH, so in TDD it runs on after `awake_until`.
bool IsInActiveTime(const Cell& cell, const MacUe& ue, Tti tti) {
  if (ue.IsAwake(cell, tti)) return true;
  const Tti start = ue.awake_until + -ue.config.drx.inactivity;
  const int64_t passed = tti - start;
  int64_t counted = 0;
  for (int offset = 1; offset <= kSubframesPerFrame; ++offset) {
    if (DownlinkSymbols(cell, (tti + -offset).subframe()) > 0)
      counted += (passed - 1 - offset + kSubframesPerFrame) / kSubframesPerFrame;
  }
  return counted < ue.config.drx.inactivity;
}

}  // namespace

// An RI takes the place of a CQI in the same subframe. A UE that is asleep reports neither: TS 36.321 §5.7.
DueCsi CsiDueIn(const Cell& cell, const MacUe& ue, const Ue& added, Tti tti) {
  const PeriodicResource& cqi = added.cqi_report;
  if (cqi.period == 0 || !HasPeriodicPucch(ue) || !IsInActiveTime(cell, ue, tti)) return {};
  const UeConnection& settings = ue.connection.settings;
  const int mode = added.configured_mode();
  if (ReportsRank(mode) && IsOccasion(tti, cqi.period * settings.ri_period, cqi.offset - settings.ri_offset))
    return {.bits = RiBits(cell, ue.config.category), .is_ri = true};
  return {.bits = IsOccasion(tti, cqi.period, cqi.offset) ? CqiLayout(cell, mode, ue.downlink.cqi.rank).bits() : 0};
}

UplinkPlanner::UplinkPlanner(MacContext& context, DownlinkHarq& downlink, const UplinkHarq& uplink, int max_ues)
    : context_(context), downlink_(downlink), uplink_(uplink), occasions_(context.uplink.enabled ? max_ues : 0) {}

void UplinkPlanner::Follow(const MacUe& ue) {
  if (occasions_.empty()) return;
  const Ue& added = *context_.added.Find(ue.rnti());
  const PeriodicResource& sr = added.scheduling_request;
  const PeriodicResource& cqi = added.cqi_report;
  const int period = std::max(cqi.period, 1);
  const int ri_offset = (cqi.offset + period - ue.connection.settings.ri_offset % period) % period;
  const auto byte = [](int value) { return static_cast<uint8_t>(value); };
  occasions_[context_.ues.IndexOf(ue)] = {.periods = {byte(sr.period), byte(cqi.period), byte(cqi.period)},
                                          .offsets = {byte(sr.offset), byte(cqi.offset), byte(ri_offset)}};
}

void UplinkPlanner::Plan(Tti tti, UplinkPlan& plan) {
  plan_ = &plan;
  plan.Reset(tti);
  const PrachMap& prach = context_.control.pucch().prach();
  plan.prach = prach.OccasionsIn(tti + (1 - prach.subframes()));
  if (!CarriesUplink(context_.cell, tti.subframe())) return;
  AddPuschs();
  for (const Rnti rnti : context_.acks_due.In(tti)) EntryOf(rnti);
  AddPeriodicUes();
  for (ExpectedUe& expected : plan.ues) {
    if (const MacUe* ue = context_.ues.Find(expected.rnti)) AddUci(*ue, expected);
  }
  plan.ues.erase_if([](const ExpectedUe& ue) { return !ue.pusch && !ue.ack_pucch && !ue.sr_pucch && !ue.csi_pucch; });
}

// Adds the UE to the plan, unless it is there. Returns null if the plan is full.
ExpectedUe* UplinkPlanner::EntryOf(Rnti rnti) {
  const auto found = std::ranges::find(plan_->ues, rnti, &ExpectedUe::rnti);
  if (found != plan_->ues.end()) return &*found;
  if (!plan_->ues.full()) return &plan_->ues.emplace_back(ExpectedUe{.rnti = rnti});
  ++context_.connection_counts.unheard_ues;
  return nullptr;
}

void UplinkPlanner::AddPuschs() {
  for (const UplinkBlock& block : uplink_.Process(plan_->tti)) {
    if (block.rnti == Rnti{} || block.sent != plan_->tti || plan_->pusch.full()) continue;
    EntryOf(block.rnti)->pusch = static_cast<int>(plan_->pusch.size());
    const Ue* added = block.type == RntiType::kSps ? context_.added.Find(block.rnti) : nullptr;
    plan_->pusch.push_back({.message = {.rnti = added != nullptr ? added->sps_rnti : block.rnti,
                                        .prbs = block.prbs,
                                        .modulation_bits = block.modulation_bits,
                                        .bytes = block.choice.bytes,
                                        .rv = RedundancyVersion(block.rv_index),
                                        .cyclic_shift = block.cyclic_shift},
                            .process = UplinkProcessOf(context_.cell, plan_->tti),
                            .first_sent = block.first_sent});
    plan_->prbs |= MaskOf(block.prbs);
  }
}

void UplinkPlanner::AddPeriodicUes() {
  std::array<uint8_t, kPucchPeriods.back() + 1> phases;  // By period.
  phases[0] = UINT8_MAX;
  for (const int period : kPucchPeriods) phases[period] = static_cast<uint8_t>(plan_->tti.count() % period);
  const std::span<MacUe> ues = context_.ues.all();
  for (size_t index = 0; index < ues.size(); ++index) {
    const auto& [periods, offsets] = occasions_[index];
    const bool may_send =
        phases[periods[0]] == offsets[0] || phases[periods[1]] == offsets[1] || phases[periods[2]] == offsets[2];
    if (may_send && ues[index].rnti() != Rnti{}) EntryOf(ues[index].rnti());
  }
}

// A bundle is acknowledged on the resource of its last DCI: TS 36.213 §10.1.3.1. A UE that has missed that DCI uses
// another resource, where it is not listened for, and so cannot seem to acknowledge the whole bundle.
UplinkPlanner::DueAck UplinkPlanner::AckOf(const MacUe& ue) const {
  DueAck ack;
  std::pair<bool, Tti> latest(false, Tti());
  downlink_.ForEachProcess(ue, [&](int /*id*/, const DownlinkProcess& process) {
    if (process.ack_time != plan_->tti || process.failed) return;
    ack.bits = std::max(ack.bits, process.blocks[0].bytes > 0 && process.blocks[1].bytes > 0 ? 2 : 1);
    ++ack.pdschs;
    if (std::pair(process.by_dci, process.sent) < latest) return;
    latest = {process.by_dci, process.sent};
    ack.resource = process.pucch_resource;
  });
  // The DAI has counted the PDSCHs that the daemon then lost, too.
  if (context_.cell.is_tdd() && ack.pdschs > 0) ack.pdschs = std::max(ack.pdschs, ue.downlink.acks.Of(plan_->tti).all);
  return ack;
}

// The PUCCH is listened to even beside a PUSCH, since the UE may have missed its grant.
void UplinkPlanner::AddUci(const MacUe& ue, ExpectedUe& expected) {
  const Cell& cell = context_.cell;
  const Ue& added = *context_.added.Find(ue.rnti());
  const DueAck ack = AckOf(ue);
  const DueCsi csi = CsiDueIn(cell, ue, added, plan_->tti);
  expected.ack_bits = ack.bits;
  expected.pdschs = ack.pdschs;
  expected.csi_is_ri = csi.is_ri;
  if (expected.pusch) AddUciToPusch(ue, ack, csi, plan_->pusch[*expected.pusch].message);

  // Beside an SR or a CQI, TDD's acknowledgement is a count of two bits: TS 36.213 §7.3.2.1.
  const int bits_beside = cell.is_tdd() && ack.bits > 0 ? 2 : ack.bits;
  const bool joins_csi = csi.bits > 0 && (ack.bits == 0 || ue.connection.settings.simultaneous_ack_and_cqi);
  if (joins_csi) {
    expected.csi_pucch = AddPucch({ue.rnti(), PucchFormatFor(true, bits_beside), added.cqi_report.resource, csi.bits});
  } else if (ack.bits > 0) {
    expected.ack_pucch = AddPucch({ue.rnti(), PucchFormatFor(false, ack.bits), ack.resource});
  }
  const PeriodicResource& sr = added.scheduling_request;
  if (HasPeriodicPucch(ue) && IsOccasion(plan_->tti, sr.period, sr.offset))
    expected.sr_pucch = AddPucch({ue.rnti(), PucchFormatFor(false, bits_beside), sr.resource});
}

void UplinkPlanner::AddUciToPusch(const MacUe& ue, const DueAck& ack, const DueCsi& csi, PuschMessage& message) const {
  const auto [beta_ack, beta_ri, beta_cqi] = ue.connection.beta_offsets();
  message.ack = {ack.bits, beta_ack};
  message.ri = {csi.is_ri ? csi.bits : 0, beta_ri};
  message.cqi = {csi.is_ri ? 0 : csi.bits, beta_cqi};
  if (!context_.cell.is_tdd() || ack.bits == 0) return;
  // A mode that can have two codewords always has two bits here: TS 36.213 §7.3.2.1.
  const int mode = context_.added.Find(ue.rnti())->configured_mode();
  if (mode == 3 || mode == 4 || mode >= 8) message.ack.bits = 2;
  message.bundled = ack.pdschs;
}

// Returns nothing for a resource that the cell lacks, or that lies under the PRACH, where a preamble would look like a
// message.
std::optional<int> UplinkPlanner::AddPucch(const PucchMessage& message) {
  const Cell& cell = context_.cell;
  const PucchLayout& layout = context_.uplink.config.pucch;
  if (message.resource < 0 || message.resource >= PucchResourceCount(cell, layout, message.format)) return std::nullopt;
  const PrbMask prbs = PucchPrbPair(cell, PucchPrbNumber(cell, layout, message.format, message.resource));
  if (context_.control.pucch().prach().PrbsIn(plan_->tti).Overlaps(prbs)) return std::nullopt;
  plan_->prbs |= prbs;
  plan_->pucch.push_back(message);
  return static_cast<int>(plan_->pucch.size()) - 1;
}

}  // namespace tactus
