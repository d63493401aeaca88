#include <algorithm>
#include <cstdint>
#include <optional>

#include "scheduler/mac/uplink.h"

namespace tactus {

// What a grant that recurs in every frame must keep clear of, as far as that is known.
PrbMask Uplink::StandingIn(Tti pusch) {
  return map_.TakenIn(pusch) | map_.TakenIn(pusch + kSubframesPerFrame) |
         map_.TakenIn(pusch + 2 * int64_t{kSubframesPerFrame}) | sps_.reserved(pusch.subframe());
}

// Semi-persistent blocks and a Msg3 all have cyclic shift 0, so only their first PRB keeps their PHICHs apart.
bool Uplink::HasStandingPhich(Tti pusch, int first_prb) const {
  return std::ranges::any_of(sps_.UesIn(pusch.subframe()), [&](const MacUe* ue) {
    return map_.PhichOf(pusch, ue->uplink.sps.prbs.first, 0) == map_.PhichOf(pusch, first_prb, 0);
  });
}

// A grant that could start now, if the UE's bearer calls for one. A scheduling request is taken to be for that bearer,
// since a voice packet would be gone before any report told of it.
std::optional<SpsGrant> Uplink::PlanSps(const MacUe& ue) {
  if (ue.config.sps.uplink_bytes == 0 || ue.uplink.sps.active ||
      (ue.uplink.queues[ue.sps_group()].bytes == 0 && !ue.uplink.wants_grant))
    return std::nullopt;
  const std::optional<Fit> fit = sps_.FitGrant(
      context_.cell, StandingIn(pusch_), std::min(sps_.RoomIn(context_.cell, pusch_.subframe()), ue.uplink.most_prbs),
      ue.uplink.corrected_cqi(), ue.config.sps.uplink_bytes + kSubheaderBytes + kReportBytes,
      PuschElements(context_.cell), [&](PrbRange prbs) { return RoomOf(&ue, prbs); });
  if (!fit || HasStandingPhich(pusch_, fit->prbs.first)) return std::nullopt;
  for (int64_t frames = 0; frames <= 2; ++frames) {
    if (!map_.IsPhichFree(pusch_ + frames * kSubframesPerFrame, fit->prbs.first, 0)) return std::nullopt;
  }
  return SpsGrant{.start = pusch_, .prbs = fit->prbs, .mcs = fit->choice.mcs};
}

void Uplink::Activate(const Offer& offer, SubframePlan& plan) {
  const std::optional<SpsGrant> grant = PlanSps(*offer.ue);
  if (!grant || !harq_.HasRoom(pusch_) || harq_.IsSending(offer.rnti, pusch_)) return;
  sps_.Start(*offer.ue, *grant);
  SendSemiPersistent(*offer.ue, true);
  Send(offer, GrantFields({.prbs = grant->prbs}, grant->mcs), plan);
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
