#include "scheduler/mac/uplink_harq.h"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "scheduler/mac/free_prbs.h"

namespace tactus {
namespace {

bool HasArrived(std::optional<UplinkCrc::Result> result) {
  return result == UplinkCrc::Result::kOk || result == UplinkCrc::Result::kOkButEmpty;
}

// A scheduling request keeps its UE awake until it has had any grant: TS 36.321 §5.4.4 and §5.7.
bool IsRequestPending(const MacUe& ue, const UplinkBlock& block) {
  return block.answers_request && ue.uplink.last_pusch < block.first_sent;
}

}  // namespace

UplinkHarq::UplinkHarq(MacContext& context, PuschMap& map, SpsTable& sps) : context_(context), map_(map), sps_(sps) {
  for (FixedVector<UplinkBlock>& blocks : blocks_) blocks = FixedVector<UplinkBlock>(kMaxBlocks);
}

bool UplinkHarq::IsSending(Rnti rnti, Tti pusch) const {
  return std::ranges::any_of(BlocksOf(pusch),
                             [&](const UplinkBlock& block) { return block.rnti == rnti && block.sent == pusch; });
}

MacEvent& UplinkHarq::Start(const UplinkBlock& block, Tti pusch, bool by_dci) {
  UplinkBlock& started = BlocksOf(pusch).emplace_back(block);
  if (block.type == RntiType::kTemporary) had_msg3_.set(static_cast<uint16_t>(block.rnti));
  started.first_sent = started.opportunity = pusch;
  context_.counts(Direction::kUplink).scheduled_bytes += block.choice.bytes;
  return Transmit(started, pusch, by_dci);
}

MacEvent& UplinkHarq::Transmit(UplinkBlock& block, Tti pusch, bool by_dci) {
  TACTUS_DEBUG_CHECK(IsPuschWidth(block.prbs.count));
  ++block.transmissions;
  block.sent = pusch;
  block.by_dci = by_dci;
  block.result.reset();
  block.is_in_doubt = false;
  map_.Take(pusch, block.prbs, block.cyclic_shift);
  context_.counts(Direction::kUplink).used_prbs += block.prbs.count;
  return context_.events.emplace_back(MacEvent{.kind = MacEvent::Kind::kUplink,
                                               .tti = pusch,
                                               .rnti = block.rnti,
                                               .format = DciFormat::k0,
                                               .has_dci = by_dci,
                                               .semi_persistent = block.type == RntiType::kSps,
                                               .prbs = MaskOf(block.prbs),
                                               .harq = UplinkProcessOf(context_.cell, pusch),
                                               .transmission = block.transmissions,
                                               .cyclic_shift = block.cyclic_shift,
                                               .blocks = {{{block.choice.bytes, block.choice.mcs, block.modulation_bits,
                                                            RedundancyVersion(block.rv_index), block.ndi}}}});
}

void UplinkHarq::Drop(UplinkBlock& block) {
  context_.counts(Direction::kUplink).dropped_bytes += block.choice.bytes;
  context_.events.push_back({.kind = MacEvent::Kind::kUplinkDropped,
                             .tti = block.first_sent,
                             .rnti = block.rnti,
                             .format = DciFormat::k0,
                             .harq = UplinkProcessOf(context_.cell, block.first_sent),
                             .transmission = block.transmissions,
                             .blocks = {{{block.choice.bytes}}}});
  block.rnti = {};
}

void UplinkHarq::Flush(Rnti rnti, Tti pusch) {
  for (UplinkBlock& block : BlocksOf(pusch)) {
    if (block.rnti == rnti && block.opportunity == pusch && block.sent < pusch) Drop(block);
  }
}

std::optional<UplinkBlock> UplinkHarq::TakeBack(Rnti rnti, Tti pusch, bool by_dci) {
  // After a long stall there can be many. The rest are left to time out, so that the next subframe has room for its
  // events.
  if (context_.events.size() >= MacContext::kMaxEvents / 2) return std::nullopt;
  for (UplinkBlock& block : BlocksOf(pusch)) {
    if (block.rnti != rnti || block.first_sent != pusch || block.transmissions > 1 || block.by_dci != by_dci ||
        HasArrived(block.result))
      continue;
    const UplinkBlock before = block;
    Drop(block);
    return before;
  }
  return std::nullopt;
}

void UplinkHarq::Forget(Rnti rnti) {
  if (rnti == Rnti{}) had_msg3_.reset();
  for (FixedVector<UplinkBlock>& blocks : blocks_) {
    blocks.erase_if([&](const UplinkBlock& block) {
      const bool theirs = rnti == Rnti{} || block.rnti == rnti;
      if (theirs && block.rnti != Rnti{} && !HasArrived(block.result))
        context_.counts(Direction::kUplink).dropped_bytes += block.choice.bytes;
      return theirs;
    });
  }
}

void UplinkHarq::DropAll(Rnti rnti) {
  for (FixedVector<UplinkBlock>& blocks : blocks_) {
    for (UplinkBlock& block : blocks) {
      if (block.rnti == rnti && !HasArrived(block.result)) Drop(block);
    }
  }
}

const UplinkBlock* UplinkHarq::Awaited(Rnti rnti, Tti pusch) const {
  const FixedVector<UplinkBlock>& blocks = BlocksOf(pusch);
  const auto block = std::ranges::find_if(
      blocks, [&](const UplinkBlock& one) { return one.rnti == rnti && one.sent == pusch && !one.result; });
  return rnti == Rnti{} || block == blocks.end() ? nullptr : &*block;
}

Refusal UplinkHarq::Apply(const UplinkCrc& crc, bool impaired) {
  using enum UplinkCrc::Result;
  const Tti pusch(static_cast<int64_t>(crc.subframe));
  MacUe* ue = context_.ues.Find(crc.rnti);
  auto* block = const_cast<UplinkBlock*>(Awaited(crc.rnti, pusch));
  if (block == nullptr)
    return ue != nullptr || had_msg3_[static_cast<uint16_t>(crc.rnti)] ? Refusal{Reason::kTooLate}
                                                                       : Refusal{Reason::kUnknownUe, "rnti"};

  block->result = crc.result;
  MacCounts& counts = context_.counts(Direction::kUplink);
  counts.CountResult(crc.result == kDtx, HasArrived(crc.result));
  if (HasArrived(crc.result)) counts.delivered_bytes += block->choice.bytes;
  block->is_in_doubt = impaired;
  if (impaired || ue == nullptr || block->type == RntiType::kTemporary) return {};

  const bool disturbed = context_.disturbed(Direction::kUplink).Has(pusch);
  const bool detected = crc.result != kDtx;
  if (block->by_dci) NoteGrantResult(*ue, *block, disturbed);
  block->missed += detected ? 0 : 1;
  if (detected) {
    ue->uplink.last_pusch = std::max(ue->uplink.last_pusch, pusch);
    ue->uplink.missed_blocks = 0;
  }
  if (block->transmissions == 1 && detected && !disturbed)
    ue->uplink.outer_loop.Update(HasArrived(crc.result), block->choice.at_limit, context_.settings.target_bler);
  if (block->type == RntiType::kSps) NoteSpsResult(*ue, *block, crc.result);
  return {};
}

// A PUSCH tells whether the UE had its DCI. Silence counts against the channel only if the UE was awake: by its DRX
// timers, by its scheduling request, or by a block in its HARQ buffer. TS 36.321 §5.7.
void UplinkHarq::NoteGrantResult(MacUe& ue, const UplinkBlock& block, bool disturbed) {
  const bool detected = block.result != UplinkCrc::Result::kDtx;
  const Tti grant_time = GrantTimeOf(context_.cell, block.sent);
  const bool was_awake = ue.IsSurelyAwake(context_.cell, grant_time) || IsRequestPending(ue, block) ||
                         block.missed < block.transmissions - 1;
  if (was_awake && !disturbed) context_.NoteDciResult(ue, Direction::kUplink, detected);
  if (!detected) ue.NoteDciMissed();
  if (detected && block.transmissions == 1) ue.NoteNewTransmissionDetected(grant_time);
}

// After `release_after` empty blocks in a row, the UE releases the grant by itself: TS 36.321 §5.10.2. Reports may be
// lost, so only those of neighbouring occasions count. DTX leaves the grant in doubt, and a releasing DCI then settles
// it.
void UplinkHarq::NoteSpsResult(MacUe& ue, UplinkBlock& block, UplinkCrc::Result result) {
  using enum UplinkCrc::Result;
  const bool never_sent = result == kDtx && block.transmissions == 1;
  if (never_sent) block.max_transmissions = 1;
  SpsGrant& grant = ue.uplink.sps;
  if (!grant.active || block.first_sent < grant.start) return;
  if (result == kOkButEmpty) {
    const bool follows_last = block.first_sent - grant.last_idle == ue.config.sps.interval;
    grant.idle = follows_last ? grant.idle + 1 : 1;
    grant.last_idle = block.first_sent;
  }
  grant.wants_release |= never_sent;
  if ((never_sent && block.activates) || grant.idle >= ue.config.sps.release_after) sps_.Stop(ue);
}

void UplinkHarq::Answer(const UplinkBlock& block, bool ack, SubframePlan& plan) const {
  plan.phich.push_back({map_.PhichOf(block.sent, block.prbs.first, block.cyclic_shift), ack});
}

// Brings a block to this opportunity, and decides its PHICH. An ACK keeps the UE silent, and the block stays in its
// buffer. So an ACK is sent wherever a NACK might do harm: when the CRC has not been reported yet, and when the block
// needs other PRBs, since the UE might miss that DCI.
void UplinkHarq::Advance(UplinkBlock& block, Tti tti, const PuschTiming& timing, SubframePlan& plan, Regrant regrant) {
  const Cell& cell = context_.cell;
  const Tti pusch = tti + timing.grant_delay;
  const bool has_phich = block.sent == tti + -timing.phich_delay;
  // More than one round trip has passed if the daemon skipped subframes.
  const int64_t round_trips = (PuschNumber(cell, pusch) - PuschNumber(cell, block.opportunity)) / UplinkProcesses(cell);
  constexpr int kMostRoundTrips = 100;
  block.current_tx_nb += static_cast<int>(std::min<int64_t>(round_trips, kMostRoundTrips));
  block.opportunity = pusch;
  if (!block.result && !has_phich) {
    ++context_.counts(Direction::kUplink).timeouts;
    block.result = UplinkCrc::Result::kDtx;
  }
  MacUe* ue = context_.ues.Find(block.rnti);
  // If the UE has a PUSCH in this subframe already, that is a Msg3, which has taken its buffer for this process.
  const bool replaced = !HasArrived(block.result) && IsSending(block.rnti, pusch);
  // In an SPS occasion, only a DCI keeps the UE from sending a new block.
  block.is_non_adaptive = has_phich && !replaced && block.result == UplinkCrc::Result::kFailed && !block.is_in_doubt &&
                          !block.is_flushed() && (ue == nullptr || !sps_.IsDue(*ue, pusch)) &&
                          map_.IsFree(pusch, block.prbs, block.cyclic_shift);
  if (has_phich && !block.is_non_adaptive) Answer(block, true, plan);
  // With nothing in its HARQ buffer, a UE under DRX does not wake for a retransmission.
  const bool never_sent = ue != nullptr && block.type != RntiType::kTemporary && block.was_never_sent();
  if (HasArrived(block.result)) {
    block.rnti = {};
  } else if (replaced || (block.result && block.is_flushed()) ||
             (never_sent && !ue->IsAwake(cell, tti) && !IsRequestPending(*ue, block))) {
    if (never_sent) regrant(*ue, block);
    Drop(block);
  }
}

int UplinkHarq::Review(Tti tti, const PuschTiming& timing, CandidateList& list, SubframePlan& plan, Regrant regrant) {
  const Tti pusch = tti + timing.grant_delay;
  FixedVector<UplinkBlock>& blocks = BlocksOf(pusch);
  for (UplinkBlock& block : blocks) {
    if (block.rnti != Rnti{} && block.opportunity < pusch) Advance(block, tti, timing, plan, regrant);
  }
  blocks.erase_if([](const UplinkBlock& block) { return block.rnti == Rnti{}; });

  int non_adaptive_prbs = 0;
  for (int index = 0; index < std::ssize(blocks); ++index) {
    const UplinkBlock& block = blocks[index];
    MacUe* ue = context_.ues.Find(block.rnti);
    if (block.opportunity != pusch) continue;
    if (ue != nullptr) ue->uplink.busy_in = pusch;
    if (block.is_non_adaptive) non_adaptive_prbs += block.prbs.count;
    if (block.is_non_adaptive || !block.result) continue;
    list.candidates.push_back({.urgency = SchedulingCandidate::Urgency::kRetransmission,
                               .purpose = SchedulingCandidate::Purpose::kRetransmission,
                               .type = block.type,
                               .format = DciFormat::k0,
                               .rnti = block.rnti,
                               .metric = static_cast<float>(block.current_tx_nb),
                               .ue = block.type == RntiType::kTemporary ? nullptr : ue,
                               .item = index,
                               .bytes = block.choice.bytes,
                               .prbs = block.prbs.count});
  }
  return non_adaptive_prbs;
}

void UplinkHarq::RetransmitNonAdaptively(Tti pusch, SubframePlan& plan) {
  for (UplinkBlock& block : BlocksOf(pusch)) {
    if (!block.is_non_adaptive) continue;
    block.is_non_adaptive = false;
    const bool still_free = map_.IsFree(pusch, block.prbs, block.cyclic_shift) && !IsSending(block.rnti, pusch);
    Answer(block, !still_free, plan);
    if (!still_free) continue;
    ++block.rv_index;
    Transmit(block, pusch, false);
  }
}

std::optional<DciFields> UplinkHarq::RetransmitAdaptively(const SchedulingCandidate& candidate, Tti pusch) {
  UplinkBlock& block = BlocksOf(pusch)[candidate.item];
  if (block.rnti == Rnti{} || IsSending(block.rnti, pusch)) return std::nullopt;
  const PrbRange run = FindRun(context_.cell, map_.TakenIn(pusch), block.prbs.count);
  const std::optional<int> cyclic_shift = map_.CyclicShiftFor(pusch, run.first);
  if (run.count < block.prbs.count || !cyclic_shift) return std::nullopt;
  block.prbs.first = run.first;
  block.cyclic_shift = *cyclic_shift;
  // A UE that may have missed the grant needs the MCS again, which goes with RV 0: TS 36.213 Table 8.6.1-1.
  block.rv_index = block.result == UplinkCrc::Result::kFailed && !block.is_in_doubt ? block.rv_index + 1 : 0;
  // To a UE that has missed all its grants so far, this is the new block that it may have asked for since.
  if (candidate.ue != nullptr && block.was_never_sent())
    block.answers_request |= std::exchange(candidate.ue->uplink.wants_grant, false);
  block.ndi |= block.type == RntiType::kSps;
  TransportBlock& sent = Transmit(block, pusch, true).blocks[0];
  if (sent.rv != 0) sent.mcs = kMaxMcs + sent.rv;
  return GrantFields(block, sent.mcs);
}

DciFields GrantFields(const UplinkBlock& block, int mcs) {
  return {.first_prb = static_cast<uint32_t>(block.prbs.first),
          .prb_count = static_cast<uint32_t>(block.prbs.count),
          .mcs = static_cast<uint32_t>(mcs),
          .ndi = block.ndi ? 1U : 0U,
          .cyclic_shift = static_cast<uint32_t>(block.cyclic_shift)};
}

}  // namespace tactus
