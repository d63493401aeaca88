#include "scheduler/mac/uplink.h"

#include <algorithm>
#include <climits>
#include <cstdint>

#include "lte/pusch.h"
#include "scheduler/mac/free_prbs.h"
#include "scheduler/mac/uplink_planner.h"

namespace tactus {

Uplink::Uplink(MacContext& context, DciSelector& selector, int max_ues)
    : context_(context),
      selector_(selector),
      map_(context),
      harq_(context, map_, sps_),
      active_(&MacUe::uplink, max_ues) {}

void Uplink::Clear() {
  harq_.Forget({});
  map_.Clear();
  last_assigned_ = {};
}

void Uplink::TakeForClient(Tti tti, const DciFields& fields, const PrbMask& prbs) {
  const auto take = [&](int ahead) {
    map_.Take(tti + ahead, prbs);
    map_.Take(tti + ahead, {static_cast<int>(fields.first_prb), 0}, static_cast<int>(fields.cyclic_shift));
  };
  // The UL index may name a PUSCH subframe that the MAC itself grants from another subframe: TS 36.213 §8.0.
  if ((fields.ul_index & 0b10) != 0) take(tti.subframe() % 5 == 0 ? 4 : 6);
  if ((fields.ul_index & 0b01) != 0) take(7);
  if (fields.ul_index == 0) take(PuschTimingsOf(context_.cell, tti.subframe()).front().grant_delay);
}

void Uplink::Gather(Tti tti, const PuschTiming& timing, CandidateList& list, SubframePlan& plan) {
  tti_ = tti;
  pusch_ = tti + timing.grant_delay;
  for (MacUe* ue : sps_.UesIn(pusch_.subframe())) {
    if (!sps_.IsDue(*ue, pusch_)) continue;
    map_.Take(pusch_, ue->uplink.sps.prbs, 0);
    ue->uplink.busy_in = pusch_;
  }
  list.ul_index = timing.ul_index;
  list.free_prbs = context_.cell.prbs - map_.TakenIn(pusch_).count();
  list.free_prbs -=
      harq_.Review(tti, timing, list, plan, [this](MacUe& ue, const UplinkBlock& block) { Regrant(ue, block); });
  active_.Sweep(context_.control.work(), [&](MacUe& ue) { return Consider(ue, list); });
}

// Returns whether the UE should stay on the active list.
bool Uplink::Consider(MacUe& ue, CandidateList& list) {
  MacUplink& uplink = ue.uplink;
  const int elapsed = uplink.Advance(tti_);
  for (Queue& queue : uplink.queues) queue.Earn(elapsed);
  const SchedulingCandidate candidate = DataCandidate(ue);
  // A UE with a semi-persistent grant stays on the list, since any report may call for its release.
  const bool has_work = candidate.bytes > 0 || uplink.sps.active || uplink.sps.wants_release;
  if (!has_work || uplink.busy_in == pusch_ || !ue.IsAwake(context_.cell, tti_) || !ue.connection.MayBeServed(tti_))
    return has_work;

  const auto add_sps_candidate = [&](SchedulingCandidate::Purpose purpose, int prbs) {
    list.candidates.push_back({.urgency = SchedulingCandidate::Urgency::kGuaranteed,
                               .purpose = purpose,
                               .type = RntiType::kSps,
                               .format = DciFormat::k0,
                               .rnti = ue.rnti(),
                               .ue = &ue,
                               .bytes = ue.config.sps.uplink_bytes,
                               .prbs = prbs});
  };
  if (uplink.sps.wants_release) {
    add_sps_candidate(SchedulingCandidate::Purpose::kSpsRelease, 0);
  } else if (const std::optional<SpsGrant> grant = PlanSps(ue)) {
    add_sps_candidate(SchedulingCandidate::Purpose::kSpsActivation, grant->prbs.count);
  } else if (candidate.bytes > 0) {
    list.candidates.push_back(candidate);
  }
  return true;
}

SchedulingCandidate Uplink::DataCandidate(MacUe& ue) const {
  // A scheduling request gives no size. This is room for a report and a short message.
  constexpr int kFirstGrantBytes = 48;
  constexpr int kProbeBytes = 8;
  const MacUplink& uplink = ue.uplink;
  SchedulingCandidate candidate{.format = DciFormat::k0, .rnti = ue.rnti(), .ue = &ue};
  for (int lcg = 0; lcg < kLcgCount; ++lcg) {
    const int covered = uplink.sps.active && lcg == ue.sps_lcg() ? ue.config.sps.uplink_bytes : 0;
    const int bytes = uplink.queues[lcg].waiting() - covered;
    if (bytes <= 0) continue;
    candidate.bytes += bytes + kSubheaderBytes;
    const int guaranteed = std::min(bytes, uplink.queues[lcg].guaranteed());
    if (guaranteed > 0)
      candidate.Guarantee(guaranteed + kSubheaderBytes, ue.PriorityOfLcg(lcg), tti_ - uplink.last_served);
  }
  if (uplink.wants_grant) candidate.Guarantee(kFirstGrantBytes, 1, tti_ - uplink.last_served);
  if (ue.connection.wants_probe) candidate.Guarantee(kProbeBytes, UINT8_MAX, tti_ - uplink.last_served);
  candidate.bytes = std::max(candidate.bytes, candidate.guaranteed_bytes);
  if (candidate.bytes == 0) return candidate;

  const float bits_per_prb = static_cast<float>(PuschElements(context_.cell)) * ue.UplinkEfficiency();
  candidate.bytes = std::min(candidate.bytes + kReportBytes, ue.MostBytes(Direction::kUplink));
  candidate.prbs = std::min(PrbsFor(candidate.bytes, bits_per_prb), uplink.most_prbs);
  if (candidate.urgency == SchedulingCandidate::Urgency::kBestEffort)
    candidate.metric = context_.SchedulingMetric(uplink, bits_per_prb, tti_);
  return candidate;
}

void Uplink::Assign(Tti tti, const PuschTiming& timing, const CandidateList& list, SubframePlan& plan) {
  last_assigned_ = pusch_ = tti + timing.grant_delay;
  ul_index_ = timing.ul_index;
  context_.counts(Direction::kUplink).available_prbs += context_.cell.prbs - map_.FixedIn(pusch_).count();
  harq_.RetransmitNonAdaptively(pusch_, plan);
  // Each new block leaves those after it an equal share of the PRBs, or what they need if that is less. Small
  // best-effort blocks come last, so that they fill the gaps which the large ones leave.
  const auto is_new = [](const SchedulingCandidate& candidate) {
    return candidate.purpose == SchedulingCandidate::Purpose::kNewData;
  };
  const int share = list.free_prbs / std::max(1, static_cast<int>(std::ranges::count_if(list.candidates, is_new)));
  const auto fills_gap = [&](const SchedulingCandidate& candidate) {
    return is_new(candidate) && candidate.guaranteed_bytes == 0 && candidate.prbs <= share;
  };
  int promised = 0;
  int promised_to_small = 0;
  for (const SchedulingCandidate& candidate : list.candidates) {
    promised += is_new(candidate) ? std::min(candidate.prbs, share) : 0;
    promised_to_small += fills_gap(candidate) ? candidate.prbs : 0;
  }
  const auto grant = [&](const SchedulingCandidate& candidate) {
    promised -= std::min(candidate.prbs, share);
    const int free_prbs = context_.cell.prbs - map_.TakenIn(pusch_).count();
    GrantNewData(candidate, std::max(share, free_prbs - promised), free_prbs - promised_to_small, plan);
  };

  for (const SchedulingCandidate& candidate : list.candidates) {
    using enum SchedulingCandidate::Purpose;
    if (candidate.purpose == kRetransmission) {
      if (const std::optional<DciFields> fields = harq_.RetransmitAdaptively(candidate, pusch_))
        Send(candidate, *fields, plan);
    } else if (candidate.purpose == kSpsActivation) {
      Activate(candidate, plan);
    } else if (candidate.purpose == kSpsRelease && candidate.ue->uplink.sps.wants_release &&
               !sps_.IsDue(*candidate.ue, pusch_)) {
      Send(candidate, {.sps_release = 1, .mcs = kSpsReleaseMcs}, plan);
      sps_.Stop(*candidate.ue);
      candidate.ue->uplink.sps_released = tti;
    } else if (is_new(candidate) && !fills_gap(candidate)) {
      grant(candidate);
    }
  }
  for (const SchedulingCandidate& candidate : list.candidates) {
    if (fills_gap(candidate)) grant(candidate);
  }
  for (MacUe* ue : sps_.UesIn(pusch_.subframe())) {
    if (sps_.IsDue(*ue, pusch_) && !harq_.IsSending(ue->rnti(), pusch_)) SendSemiPersistent(*ue, false);
  }
}

// The room that the UE's control information may take in this PUSCH. A MAC that does not receive leaves none.
int Uplink::UciBitsOf(const MacUe& ue) const {
  if (!context_.started.with_uplink) return 0;
  const auto [beta_ack, beta_ri, beta_cqi] = ue.connection.beta_offsets();
  const DueCsi csi = CsiDueIn(context_.cell, ue, *context_.added.Find(ue.rnti()), pusch_);
  return BlockBitsOfUci({ue.downlink.busy != 0 ? kMaxCodewords : 0, beta_ack}, {csi.is_ri ? csi.bits : 0, beta_ri},
                        {csi.is_ri ? 0 : csi.bits, beta_cqi});
}

BlockRoom Uplink::RoomOf(const MacUe* ue, PrbRange prbs) const {
  // Category 1 also stands for one that is not known yet. A UE of category 5 would send the higher MCSs in 64-QAM.
  constexpr int kLast16QamMcs = 20;
  BlockRoom room{.direction = Direction::kUplink,
                 .tbs_prbs = prbs.count,
                 .elements = prbs.count * PuschElements(context_.cell),
                 .max_bytes = ue != nullptr ? ue->MostBytes(Direction::kUplink) : INT_MAX,
                 .max_modulation_bits = ue != nullptr ? ue->uplink.most_modulation_bits : 4};
  if (context_.started.enable_64qam && (ue == nullptr || ue->config.category == 1)) room.max_mcs = kLast16QamMcs;
  return room;
}

// The grant has up to `most_prbs`. If that would leave only a few PRBs of a free run, which nobody could use well, it
// may take the whole run, up to `most_with_scrap`.
void Uplink::GrantNewData(const SchedulingCandidate& candidate, int most_prbs, int most_with_scrap,
                          SubframePlan& plan) {
  MacUe& ue = *candidate.ue;
  // In TDD configuration 0, a grant for the other subframe may have met its need.
  const SchedulingCandidate now = ul_index_ == 0b01 ? DataCandidate(ue) : candidate;
  if (now.bytes == 0 || !harq_.HasRoom(pusch_) || harq_.IsSending(candidate.rnti, pusch_)) return;
  const float efficiency = ue.UplinkEfficiency();
  if (now.guaranteed_bytes > 0)
    most_prbs = std::max(
        most_prbs, PrbsFor(now.guaranteed_bytes, efficiency * static_cast<float>(PuschElements(context_.cell))) + 1);
  // The steps between MCSs and between widths can make a block need half as much again as its estimate.
  most_prbs = std::min({most_prbs, ue.uplink.most_prbs, now.prbs + now.prbs / 2 + 2});
  PrbRange run = FindRun(context_.cell, map_.TakenIn(pusch_), std::min(now.prbs, most_prbs));
  const int scrap_prbs = context_.cell.prbs / 12;
  if (run.count > std::min({most_prbs + scrap_prbs, most_with_scrap, now.prbs}))
    run.count = std::min(run.count, most_prbs);
  const std::optional<int> cyclic_shift = map_.CyclicShiftFor(pusch_, run.first);
  if (run.count <= 0 || !cyclic_shift) return;
  const Fit fit = FitInRun(run, now.prbs, efficiency, now.bytes, [&, uci_bits = UciBitsOf(ue)](PrbRange prbs) {
    BlockRoom room = RoomOf(&ue, prbs);
    room.uci_bits = uci_bits;
    return room;
  });
  if (fit.choice.bytes <= kReportBytes) return;

  const int process = UplinkProcessOf(context_.cell, pusch_);
  ue.uplink.ndis ^= static_cast<uint8_t>(1 << process);
  const UplinkBlock block{.prbs = fit.prbs,
                          .choice = fit.choice,
                          .ndi = (ue.uplink.ndis >> process & 1) != 0,
                          .toggled_ndi = true,
                          .cyclic_shift = *cyclic_shift};
  Start(ue, block, true);
  Send(candidate, GrantFields(block, block.choice.mcs), plan);
}

// The UE chooses what goes in the block. The MAC assumes that it does as TS 36.321 §5.4.3.1 says, with LCGs for
// bearers.
void Uplink::Start(MacUe& ue, UplinkBlock block, bool by_dci) {
  MacUplink& uplink = ue.uplink;
  block.rnti = ue.rnti();
  block.max_transmissions = ue.config.max_uplink_transmissions;
  block.modulation_bits = RoomOf(&ue, block.prbs).ModulationAt(block.choice.mcs);
  int room = std::max(0, block.choice.bytes - kReportBytes - kSubheaderBytes);
  uplink.granted[UplinkProcessOf(context_.cell, pusch_)] = {pusch_, room};
  const auto take = [&](int lcg, int most) {
    const int bytes = uplink.queues[lcg].Take(std::min(room, most));
    block.bytes_taken[lcg] += static_cast<uint16_t>(bytes);
    room -= bytes;
  };
  if (block.type == RntiType::kSps) take(ue.sps_lcg(), room);
  for (int lcg = 0; lcg < kLcgCount; ++lcg) take(lcg, uplink.queues[lcg].guaranteed());
  for (int lcg = 0; lcg < kLcgCount; ++lcg) take(lcg, room);
  ue.connection.awaits_c_rnti_grant &= block.type == RntiType::kSps;
  block.answers_request = !ue.connection.awaits_c_rnti_grant && std::exchange(uplink.wants_grant, false);
  ue.connection.wants_probe = false;
  harq_.Start(block, pusch_, by_dci);
  uplink.NoteServed(tti_, block.choice.bytes);
  if (by_dci) ue.NoteNewTransmission(tti_);
}

void Uplink::TakeBackGrant(MacUe& ue, Tti pusch) {
  const std::optional<UplinkBlock> block = harq_.TakeBack(ue.rnti(), pusch, true);
  if (!block) return;
  if (block->activates && ue.uplink.sps.start == pusch) sps_.Stop(ue);
  ue.NoteDciMissed();
  ue.uplink.wants_grant |= block->answers_request;
  ue.uplink.missed_blocks = 0;  // The fault was the daemon's.
  Regrant(ue, *block);
}

// Undoes the grant of a block that the UE never sent, so that its bytes are granted again.
void Uplink::Regrant(MacUe& ue, const UplinkBlock& block) {
  // Without this limit, a UE that has left would be granted its last BSR's bytes for ever.
  constexpr int kMostMissedBlocks = 32;
  MacUplink& uplink = ue.uplink;
  const int process = UplinkProcessOf(context_.cell, block.first_sent);
  if (block.toggled_ndi) uplink.ndis ^= static_cast<uint8_t>(1 << process);
  if (uplink.granted[process].tti == block.first_sent) uplink.granted[process] = {};
  if (uplink.missed_blocks == kMostMissedBlocks) return;
  ++uplink.missed_blocks;
  for (int lcg = 0; lcg < kLcgCount; ++lcg) {
    uint32_t& bytes = uplink.queues[lcg].bytes;
    bytes += std::min<uint32_t>(block.bytes_taken[lcg], UINT32_MAX - bytes);
  }
  Wake(ue);
}

void Uplink::RepeatRelease(MacUe& ue, Tti tti) {
  if (ue.uplink.sps_released != tti || ue.uplink.sps.active || ue.config.sps.uplink_bytes == 0) return;
  ue.uplink.sps.wants_release = true;
  Wake(ue);
}

// Sends the DCI. Unless it is an SPS release, the block's event has just been made.
void Uplink::Send(const SchedulingCandidate& candidate, DciFields fields, SubframePlan& plan) {
  fields.ul_index = ul_index_;
  if (context_.cell.is_tdd() && ul_index_ == 0) {
    // The DAI is one less than the PDSCHs that this PUSCH acknowledges, modulo 4: TS 36.213 Table 7.3-X.
    const int pdschs = candidate.ue != nullptr ? candidate.ue->downlink.acks.Of(pusch_).all : 0;
    fields.dai = (pdschs + 3) % 4;
  }
  if (candidate.has_tpc_command()) {
    MacEvent& event = context_.events.back();
    if (candidate.ue != nullptr)
      event.tpc = candidate.ue->uplink.power.TakeCommand(tti_, candidate.ue->uplink.has_headroom);
    fields.tpc = event.tpc;
  }
  selector_.Send(candidate, fields, plan);
}

// The grant in a RAR has only four bits for the MCS: TS 36.213 §6.2.
McsChoice Uplink::ChooseMsg3Mcs(int prbs, int bytes) const {
  constexpr int kHighestMcs = 15;
  BlockRoom room = RoomOf(nullptr, {0, prbs});
  room.max_mcs = kHighestMcs;
  return ChooseMcs(room, kAnyEfficiency, bytes);
}

int Uplink::MostMsg3Bytes() const {
  const int prbs =
      std::min(FindRun(context_.cell, context_.control.pucch().prbs(), kMostMsg3Prbs).count, kMostMsg3Prbs);
  return prbs > 0 ? ChooseMsg3Mcs(prbs, INT_MAX).bytes : 0;
}

// A Msg3 cannot be segmented. It has three PRBs, or fewer where no three are free.
std::optional<Fit> Uplink::FitMsg3(Tti pusch, int bytes) {
  const PrbMask taken = map_.TakenIn(pusch) | sps_.reserved(pusch.subframe());
  for (int count = kMostMsg3Prbs; count > 0; --count) {
    const McsChoice choice = ChooseMsg3Mcs(count, bytes);
    for (PrbRange prbs{0, count}; choice.bytes >= bytes && prbs.end() <= context_.cell.prbs; ++prbs.first) {
      if (!taken.Overlaps(MaskOf(prbs)) && map_.IsPhichFree(pusch, prbs.first, 0) && !HasSpsPhich(pusch, prbs.first))
        return Fit{prbs, choice};
    }
  }
  return std::nullopt;
}

// TS 36.213 §6.1.1 and §6.2.
bool Uplink::GrantMsg3(Tti tti, const Preamble& preamble) {
  const MacCell& settings = context_.started;
  constexpr int kRarToMsg3 = 6;
  constexpr uint32_t kZeroDb = 3;  // As a TPC command of the RAR.
  Tti pusch = NextPusch(context_.cell, tti + kRarToMsg3);
  // In TDD that subframe may have been filled already, or belong to the PRACH alone.
  const bool delayed = pusch <= last_assigned_ || map_.FixedIn(pusch).count() == context_.cell.prbs;
  if (delayed) pusch = NextPusch(context_.cell, pusch + 1);
  const std::optional<Fit> fit = FitMsg3(pusch, settings.msg3_bytes);
  if (!fit || !harq_.HasRoom(pusch) || harq_.IsSending(preamble.rnti, pusch)) return false;

  const auto [prbs, choice] = *fit;
  const MacUe* ue = context_.ues.Find(preamble.rnti);
  MacEvent& event = harq_.Start(
      {.rnti = preamble.rnti,
       .type = ue != nullptr ? RntiType::kC : RntiType::kTemporary,
       .max_transmissions = ue != nullptr ? ue->config.max_uplink_transmissions : settings.max_msg3_transmissions,
       .prbs = prbs,
       .choice = choice,
       .modulation_bits = ModulationBits(Direction::kUplink, choice.mcs),
       .ndi = ue != nullptr && (ue->uplink.ndis >> UplinkProcessOf(context_.cell, pusch) & 1) != 0},
      pusch, false);
  event.kind = MacEvent::Kind::kMsg3;
  event.index = preamble.index;
  const int riv = context_.cell.prbs * (prbs.count - 1) + prbs.first;
  // From the top: the hopping flag, 10 bits of RIV, 4 of MCS, 3 of TPC, the UL delay and the CSI request.
  event.response_grant = riv << 9 | choice.mcs << 5 | kZeroDb << 2 | (delayed ? 2 : 0);
  return true;
}

}  // namespace tactus
