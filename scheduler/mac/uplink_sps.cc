#include <algorithm>
#include <cstdint>
#include <optional>

#include "scheduler/mac/uplink.h"

namespace tactus {

// The PRBs that a semi-persistent grant must keep clear of in its occasions, as far as they are known.
PrbMask Uplink::ClosedToSpsIn(Tti pusch) {
  return map_.TakenIn(pusch) | map_.TakenIn(pusch + kSubframesPerFrame) |
         map_.TakenIn(pusch + 2 * int64_t{kSubframesPerFrame}) | sps_.reserved(pusch.subframe());
}

// Semi-persistent blocks and a Msg3 all have cyclic shift 0, so only their first PRB keeps their PHICHs apart.
bool Uplink::HasSpsPhich(Tti pusch, int first_prb) const {
  return std::ranges::any_of(sps_.UesIn(pusch.subframe()), [&](const MacUe* ue) {
    return map_.PhichOf(pusch, ue->uplink.sps.prbs.first, 0) == map_.PhichOf(pusch, first_prb, 0);
  });
}

// A semi-persistent grant that could start now, if the UE's bearer calls for one. A scheduling request is taken to be
// for that bearer, since a voice packet would be gone before any BSR told of it.
std::optional<SpsGrant> Uplink::PlanSps(const MacUe& ue) {
  if (ue.config.sps.uplink_bytes == 0 || ue.uplink.sps.active || ue.connection.awaits_c_rnti_grant ||
      (ue.uplink.queues[ue.sps_lcg()].bytes == 0 && !ue.uplink.wants_grant))
    return std::nullopt;
  const std::optional<Fit> fit =
      sps_.FitGrant(context_.cell, ClosedToSpsIn(pusch_),
                    std::min(sps_.RoomIn(context_.cell, pusch_.subframe()), ue.uplink.most_prbs),
                    ue.uplink.corrected_cqi(), ue.config.sps.uplink_bytes + kSubheaderBytes + kReportBytes,
                    PuschElements(context_.cell), [&](PrbRange prbs) { return RoomOf(&ue, prbs); });
  if (!fit || HasSpsPhich(pusch_, fit->prbs.first)) return std::nullopt;
  for (int64_t frames = 0; frames <= 2; ++frames) {
    if (!map_.IsPhichFree(pusch_ + frames * kSubframesPerFrame, fit->prbs.first, 0)) return std::nullopt;
  }
  return SpsGrant{.start = pusch_, .prbs = fit->prbs, .mcs = fit->choice.mcs};
}

void Uplink::Activate(const SchedulingCandidate& candidate, SubframePlan& plan) {
  const std::optional<SpsGrant> grant = PlanSps(*candidate.ue);
  if (!grant || !harq_.HasRoom(pusch_) || harq_.IsSending(candidate.rnti, pusch_)) return;
  sps_.Start(*candidate.ue, *grant);
  SendSemiPersistent(*candidate.ue, true);
  Send(candidate, GrantFields({.prbs = grant->prbs}, grant->mcs), plan);
}

void Uplink::SendSemiPersistent(MacUe& ue, bool activates) {
  SpsGrant& grant = ue.uplink.sps;
  const BlockRoom room = RoomOf(&ue, grant.prbs);
  grant.wants_release |= SpsTable::HasOutlived(grant, room, ue.uplink.corrected_cqi()) ||
                         map_.FixedIn(pusch_).Overlaps(MaskOf(grant.prbs));
  harq_.Flush(ue.rnti(), pusch_);
  if (!harq_.HasRoom(pusch_)) return;
  context_.counts(Direction::kUplink).semi_persistent_blocks += activates ? 0 : 1;
  Start(ue,
        {.type = RntiType::kSps,
         .prbs = grant.prbs,
         .choice = {grant.mcs, room.BytesAt(grant.mcs)},
         .activates = activates},
        activates);
}

}  // namespace tactus
