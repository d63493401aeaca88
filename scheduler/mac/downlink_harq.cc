#include "scheduler/mac/downlink_harq.h"

#include <algorithm>
#include <utility>

namespace tactus {
namespace {

constexpr int kPoolSize = 2048;
// A block is dropped after so many subframes as a candidate, since it may be one that fits no subframe.
constexpr int kMostTimesACandidate = 100;
// Lost DCIs beyond this many count as transmissions, so that a dead port cannot keep a block for ever.
constexpr int kMostLostTransmissions = 16;

}  // namespace

DownlinkHarq::DownlinkHarq(MacContext& context, SpsTable& sps)
    : context_(context), sps_(sps), pool_(kPoolSize), free_(kPoolSize) {
  for (int index = kPoolSize - 1; index >= 0; --index) free_.push_back(static_cast<uint16_t>(index));
}

std::optional<int> DownlinkHarq::FreeId(const MacUe& ue) const {
  const int first = ue.config.sps.downlink_bytes > 0 ? ue.config.sps.processes : 0;
  const int id = first + std::countr_one<unsigned>(ue.downlink.busy >> first);
  return id < DownlinkProcesses(context_.cell) && has_room() ? std::optional(id) : std::nullopt;
}

DownlinkProcess& DownlinkHarq::Start(MacUe& ue, int id) {
  TACTUS_CHECK(!IsBusy(ue, id) && has_room());
  ue.downlink.busy |= static_cast<uint16_t>(1 << id);
  ue.downlink.processes[id] = free_.back();
  free_.pop_back();
  return At(ue, id) = {};
}

void DownlinkHarq::Free(MacUe& ue, int id) {
  TACTUS_CHECK(IsBusy(ue, id));
  if (At(ue, id).own.timing_advance) ue.connection.timing.Settle(At(ue, id).sent);
  for (const BlockStore::Handle block : At(ue, id).stored) context_.pdus.store().Release(block);
  ue.downlink.busy &= static_cast<uint16_t>(~(1 << id));
  free_.push_back(ue.downlink.processes[id]);
}

void DownlinkHarq::Drop(MacUe& ue, int id) {
  const DownlinkProcess& process = At(ue, id);
  if (id != kReleaseSlot) {
    context_.events.push_back({.kind = MacEvent::Kind::kDownlinkDropped,
                               .tti = process.first_sent,
                               .rnti = ue.rnti(),
                               .harq = id,
                               .transmission = process.transmissions,
                               .blocks = process.blocks});
  }
  // If the UE missed every DCI, it still has the old NDI. Toggling again for the next block would look like a
  // retransmission.
  for (size_t block = 0; block < process.blocks.size(); ++block) {
    if (process.type == RntiType::kC && process.missed == process.transmissions && process.blocks[block].bytes > 0)
      ToggleNdi(ue, id, block);
  }
  context_.counts(Direction::kDownlink).dropped_bytes += process.blocks[0].bytes + process.blocks[1].bytes;
  Free(ue, id);
}

void DownlinkHarq::GiveUp(DownlinkProcess& process) { process.times_a_candidate = kMostTimesACandidate; }

void DownlinkHarq::Forget(MacUe& ue) {
  ForEachProcess(ue, [&](int id, const DownlinkProcess& process) {
    context_.counts(Direction::kDownlink).dropped_bytes += process.blocks[0].bytes + process.blocks[1].bytes;
    Free(ue, id);
  });
}

std::optional<int> DownlinkHarq::SentIn(const MacUe& ue, Tti sent) const {
  std::optional<int> found;
  ForEachProcess(ue, [&](int id, const DownlinkProcess& process) {
    if (process.sent == sent && !process.failed) found = id;
  });
  return found;
}

// The block goes again with the same NDI, which is right whether or not the UE has had it.
void DownlinkHarq::NoteLostAssignment(MacUe& ue, Tti sent, Damage damage) {
  const std::optional<int> id = SentIn(ue, sent);
  if (!id) return;
  DownlinkProcess& process = At(ue, *id);
  process.failed = process.retransmit_at_once = true;
  process.nacked = false;
  process.lost = std::min(process.lost + 1, kMostLostTransmissions);
  if (damage == Damage::kTotal) ++process.missed;
  if (process.transmissions > 1) return;
  ue.NoteDciMissed();
  if (!process.activates || ue.downlink.sps.start != sent) return;
  if (damage == Damage::kTotal) {
    sps_.Stop(ue);
  } else {
    ue.downlink.sps.wants_release = true;
  }
}

Refusal DownlinkHarq::Apply(MacUe& ue, const HarqFeedback& feedback, Tti next, bool impaired, bool is_bundled) {
  using enum HarqFeedback::Result;
  const int id = SentIn(ue, Tti(static_cast<int64_t>(feedback.subframe))).value_or(-1);
  if (id < 0) return {Reason::kTooLate};
  DownlinkProcess& process = At(ue, id);
  if (process.ack_time >= next) return Refusal::OutOfRange("subframe");

  // The result of a block that was not sent does not count.
  const bool has_only_second_block = process.blocks[0].bytes == 0 && process.blocks[1].bytes > 0;
  const bool detected = feedback.blocks[has_only_second_block ? 1 : 0] != kDtx;
  // A UE that fails to decode Msg4 stays silent: TS 36.321 §5.3.2.2.
  const bool disturbed =
      impaired || context_.disturbed(Direction::kDownlink).Has(process.sent) || (process.own.identity && !detected);
  if (process.by_dci) {
    // A UE that may have been asleep says nothing of its channel by its silence.
    if (!disturbed && ue.IsSurelyAwake(context_.cell, process.sent))
      context_.NoteDciResult(ue, Direction::kDownlink, detected);
    if (!detected) ue.NoteDciMissed();
    if (detected && process.transmissions == 1 && id != kReleaseSlot) ue.NoteNewTransmissionDetected(process.sent);
  }
  if (process.activates && process.transmissions == 1 && !detected && ue.downlink.sps.start == process.sent)
    sps_.Stop(ue);
  for (size_t index = 0; index < process.blocks.size(); ++index)
    ApplyToBlock(ue, process, index, feedback.blocks[index], disturbed);
  process.failed =
      id == kReleaseSlot ? feedback.blocks[0] != kAck : process.blocks[0].bytes + process.blocks[1].bytes > 0;
  process.nacked = detected;
  process.received += detected && !disturbed && !is_bundled ? 1 : 0;
  process.missed += detected || impaired || is_bundled ? 0 : 1;
  if (!process.failed) Free(ue, id);
  return {};
}

void DownlinkHarq::ApplyToBlock(MacUe& ue, DownlinkProcess& process, size_t index, HarqFeedback::Result result,
                                bool disturbed) {
  using enum HarqFeedback::Result;
  if (process.blocks[index].bytes == 0) return;
  MacCounts& counts = context_.counts(Direction::kDownlink);
  counts.CountResult(result == kDtx, result == kAck);
  if (process.transmissions == 1 && result != kDtx && !process.mcs_was_forced && !disturbed)
    ue.downlink.outer_loop.Update(result == kAck, process.at_limit[index], context_.settings.target_bler);
  if (result != kAck) return;
  counts.delivered_bytes += process.blocks[index].bytes;
  process.blocks[index] = {};
  if (index == 0) NoteOwnElementsArrived(ue, process);
}

void DownlinkHarq::NoteOwnElementsArrived(MacUe& ue, DownlinkProcess& process) {
  Connection& connection = ue.connection;
  if (process.own.identity && connection.state == Connection::State::kContending) {
    connection.state = Connection::State::kConnected;
    connection.last_heard = process.ack_time;
    ++context_.connection_counts.resolved_ues;
  }
  if (process.own.timing_advance) {
    connection.timing.Settle(process.sent);
    // The UE may have had the first transmission already.
    connection.StartAlignmentTimer(process.first_sent, context_.started.time_alignment_timer);
  }
  process.own = {};
}

std::optional<int> DownlinkHarq::Review(MacUe& ue, Tti tti) {
  // After a long pause, many processes are overdue at once. They must leave room for the subframe's other events.
  constexpr size_t kMostDrops = MacContext::kMaxEvents / 4;
  std::optional<int> oldest;
  for (unsigned rest = ue.downlink.busy; rest != 0; rest &= rest - 1) {
    const int id = std::countr_zero(rest);
    DownlinkProcess& process = At(ue, id);
    const int64_t overdue = tti - process.ack_time - kAckToRetransmission;
    if (!process.failed && overdue >= context_.settings.feedback_timeout) {
      ++context_.counts(Direction::kDownlink).timeouts;
      process.failed = true;
      process.nacked = false;
      ue.downlink.sps.wants_release |= process.activates && ue.downlink.sps.active;
    }
    if (!process.failed) continue;
    if (process.transmissions - process.lost >= context_.settings.max_downlink_transmissions ||
        process.times_a_candidate >= kMostTimesACandidate || !ue.connection.IsAligned(tti)) {
      if (context_.events.size() < kMostDrops) Drop(ue, id);
      continue;
    }
    // A UE that sent a NACK wakes for the retransmission: drx-RetransmissionTimer.
    const bool awake = ue.IsAwake(context_.cell, tti) || (process.nacked && overdue < ue.config.drx.retransmission);
    const bool due = overdue >= 0 || process.retransmit_at_once;
    if (due && awake && (!oldest || process.first_sent < At(ue, *oldest).first_sent)) oldest = id;
  }
  return oldest;
}

int64_t DownlinkHarq::BytesSentAfter(const MacUe& ue, int bearer, Tti tti) const {
  int64_t bytes = 0;
  ForEachProcess(ue, [&](int /*id*/, const DownlinkProcess& process) {
    if (process.first_sent > tti)
      bytes += process.blocks[0].bearer_bytes[bearer] + process.blocks[1].bearer_bytes[bearer];
  });
  return bytes;
}

}  // namespace tactus
