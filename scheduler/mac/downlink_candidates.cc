#include <algorithm>
#include <optional>

#include "lte/frame_structure.h"
#include "scheduler/mac/downlink.h"

namespace tactus {

void Downlink::Gather(Tti tti, const PrbMask& sps_prbs, CandidateList& list) {
  tti_ = tti;
  if (!CarriesPdsch(context_.cell, tti.subframe())) return;
  elements_ = context_.pdsch.PerPrbPair(tti.subframe(), context_.control.cfis().min);
  const PucchMap& pucch = context_.control.pucch();
  can_acknowledge_ = pucch.CanAcknowledge(tti, pucch.prach());
  list.free_prbs = context_.cell.prbs - sps_prbs.count();
  active_.Sweep(context_.control.work(), [&](MacUe& ue) { return Consider(ue, list); });
}

// A UE has one PDSCH in a subframe, so it is at most one candidate. Returns whether it should stay on the active list.
bool Downlink::Consider(MacUe& ue, CandidateList& list) {
  MacDownlink& downlink = ue.downlink;
  const int elapsed = downlink.Advance(tti_);
  for (const int bearer : ue.bearers) downlink.queues[bearer].Earn(elapsed);
  const std::optional<int> again = harq_.Review(ue, tti_);
  if (!ue.connection.MayBeServed(tti_)) return ConsiderUnconnected(ue, again, list);
  SchedulingCandidate candidate = ue.CcchBlockBytes() > 0 ? CcchCandidate(ue) : DataCandidate(ue);
  const bool has_work = candidate.bytes > 0 || downlink.busy != 0 || downlink.sps.wants_release;
  // Beside its RAR, a UE need not decode a PDSCH of its own: TS 36.213 §7.1.
  if (!can_acknowledge_ || downlink.rar_due_in == tti_ || sps_.IsDue(ue, tti_)) return has_work;
  if (again && AddRetransmissionCandidate(ue, *again, list)) return true;
  if (!has_work || !ue.IsAwake(context_.cell, tti_) || !harq_.has_room()) return has_work;

  const auto add_sps_candidate = [&](SchedulingCandidate::Purpose purpose, int prbs) {
    list.candidates.push_back({.urgency = SchedulingCandidate::Urgency::kGuaranteed,
                               .purpose = purpose,
                               .type = RntiType::kSps,
                               .rnti = ue.rnti(),
                               .ue = &ue,
                               .bytes = ue.config.sps.downlink_bytes,
                               .prbs = prbs});
  };
  if (downlink.sps.wants_release) {
    add_sps_candidate(SchedulingCandidate::Purpose::kSpsRelease, 0);
  } else if (const std::optional<SpsGrant> grant = PlanSps(ue, {})) {
    add_sps_candidate(SchedulingCandidate::Purpose::kSpsActivation, grant->prbs.count);
  } else if (const std::optional<int> id = harq_.FreeId(ue); id && candidate.bytes > 0) {
    candidate.item = *id;
    list.candidates.push_back(candidate);
  }
  return true;
}

// A UE in contention gets only Msg4, and one that is out of sync only a PDCCH order. It stays on the active list, since
// it is soon either connected or lost.
bool Downlink::ConsiderUnconnected(MacUe& ue, const std::optional<int>& again, CandidateList& list) {
  if (ue.connection.wants_pdcch_order && ue.IsAwake(context_.cell, tti_)) {
    list.candidates.push_back({.urgency = SchedulingCandidate::Urgency::kGuaranteed,
                               .purpose = SchedulingCandidate::Purpose::kPdcchOrder,
                               .rnti = ue.rnti(),
                               .ue = &ue});
  }
  if (!can_acknowledge_ || !ue.connection.IsAligned(tti_)) return true;
  if (again) {
    AddRetransmissionCandidate(ue, *again, list);
  } else if (const std::optional<int> id = harq_.FreeId(ue); id && ue.connection.identity && ue.CcchBlockBytes() > 0) {
    list.candidates.emplace_back(CcchCandidate(ue)).item = *id;
  }
  return true;
}

SchedulingCandidate Downlink::DataCandidate(MacUe& ue) const {
  const MacDownlink& downlink = ue.downlink;
  SchedulingCandidate candidate{.rnti = ue.rnti(), .ue = &ue};
  for (const int bearer : ue.bearers) {
    const int bytes = ue.DynamicBytes(bearer);
    if (bytes == 0) continue;
    candidate.bytes += std::max(bytes, FewestBytesOfBearer()) + kSubheaderBytes;
    const int guaranteed = std::min(bytes, downlink.queues[bearer].guaranteed());
    if (guaranteed > 0)
      candidate.Guarantee(std::max(guaranteed, FewestBytesOfBearer()) + kSubheaderBytes,
                          ue.config.bearers[bearer].priority, tti_ - downlink.last_served);
  }
  if (ue.connection.timing.wants_command()) {
    candidate.bytes = std::max(candidate.bytes + kTimingAdvanceBytes, kSubheaderBytes + FewestBytesOfBearer());
    candidate.Guarantee(kTimingAdvanceBytes, 1, tti_ - downlink.last_served);
  }
  if (candidate.bytes == 0) return candidate;

  candidate.bytes = std::min(candidate.bytes, ue.MostBytes(Direction::kDownlink));
  const auto bits_per_prb = [&](int block) {
    return static_cast<float>(elements_) * downlink.Efficiency(downlink.cqi.wideband[0], block);
  };
  float bits = bits_per_prb(0);
  // A small packet keeps format 1A, which is shorter and wastes no part of an RBG.
  if (PrbsFor(candidate.bytes, bits) > RbgSize(context_.cell.prbs) + 1) candidate.format = ModeFormatOf(ue);
  if (BlocksOf(ue, candidate.format) == 2) bits += bits_per_prb(1);
  candidate.prbs = PrbsFor(candidate.bytes, bits);
  if (candidate.urgency == SchedulingCandidate::Urgency::kBestEffort)
    candidate.metric = context_.SchedulingMetric(downlink, bits, tti_);
  return candidate;
}

// Contention resolution runs against a timer, so the message goes before all other new data.
SchedulingCandidate Downlink::CcchCandidate(MacUe& ue) const {
  SchedulingCandidate candidate{.purpose = SchedulingCandidate::Purpose::kCcchMessage,
                                .rnti = ue.rnti(),
                                .ue = &ue,
                                .bytes = ue.CcchBlockBytes()};
  candidate.Guarantee(candidate.bytes, 0, tti_ - ue.downlink.last_served);
  const float bits_per_prb = static_cast<float>(elements_) * ue.downlink.Efficiency(ue.downlink.cqi.wideband[0], 0);
  candidate.prbs = PrbsFor(candidate.bytes, bits_per_prb);
  return candidate;
}

// A block that filled the band may not fit a subframe with a larger CFI, the PBCH or a guard period. Once that has
// happened, it is a candidate only in subframes where it can fit, and it holds the CFI down there.
bool Downlink::MakeRoomFor(const MacUe& ue, DownlinkProcess& process, DciFormat format) {
  constexpr int kMostMisfits = 16;
  const CfiRange cfis = context_.control.cfis();
  for (int cfi = cfis.max; cfi >= cfis.min; --cfi) {
    Transmission again{.cfi = cfi};
    if (!FindRetransmissionPrbs(ue, process, format, PdschMap(context_, tti_, cfi, {}), again)) continue;
    if (cfi < cfis.max && ++process.misfits >= kMostMisfits) DownlinkHarq::GiveUp(process);
    selector_.LimitCfi(cfi);
    return true;
  }
  return false;
}

// Returns whether it added a candidate.
bool Downlink::AddRetransmissionCandidate(MacUe& ue, int id, CandidateList& list) {
  DownlinkProcess& process = harq_.At(ue, id);
  ++process.times_a_candidate;
  const bool has_broadcast =
      !list.candidates.empty() && list.candidates.front().urgency == SchedulingCandidate::Urgency::kBroadcast;
  // The UE's transmission mode may have changed since the first transmission.
  const DciFormat format = process.format == ModeFormatOf(ue) ? process.format : DciFormat::k1A;
  // A retransmission to the SPS C-RNTI counts as old data, which a UE that never had the block would discard: TS 36.321
  // §5.3.1. So such a block goes again as a new one, to the C-RNTI.
  if (process.type == RntiType::kSps && process.received == 0 && id != DownlinkHarq::kReleaseSlot) {
    process.type = RntiType::kC;
    process.missed = process.transmissions;
    process.blocks[0].ndi = DownlinkHarq::ToggleNdi(ue, id, 0);
  }
  const bool has_rnti = process.type != RntiType::kSps || context_.added.Find(ue.rnti())->sps_rnti != Rnti{};
  if (!has_rnti || (format == DciFormat::k1A && process.blocks[1].bytes > 0)) {
    DownlinkHarq::GiveUp(process);
    return false;
  }
  if (process.misfits > 0 && (has_broadcast || !MakeRoomFor(ue, process, format))) return false;
  const bool is_release = id == DownlinkHarq::kReleaseSlot;
  list.candidates.push_back({.urgency = SchedulingCandidate::Urgency::kRetransmission,
                             .purpose = is_release ? SchedulingCandidate::Purpose::kSpsRelease
                                                   : SchedulingCandidate::Purpose::kRetransmission,
                             .type = process.type,
                             .format = format,
                             .rnti = ue.rnti(),
                             .metric = static_cast<float>(tti_ - process.first_sent),
                             .ue = &ue,
                             .item = id,
                             .bytes = process.blocks[0].bytes + process.blocks[1].bytes,
                             .prbs = process.prbs});
  return true;
}

// Modes above 4 need more channel state than the MAC is told, so they get the fallback format.
DciFormat Downlink::ModeFormatOf(const MacUe& ue) const {
  const int mode = context_.added.Find(ue.rnti())->options.transmission_mode;
  return mode <= 4 && !ue.connection.settings.fallback ? FormatOfTransmissionMode(mode) : DciFormat::k1A;
}

int Downlink::BlocksOf(const MacUe& ue, DciFormat format) {
  return format >= DciFormat::k2 && ue.downlink.cqi.rank > 1 && ue.config.category > 1 ? 2 : 1;
}

}  // namespace tactus
