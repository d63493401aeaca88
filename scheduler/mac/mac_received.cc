#include <algorithm>

#include "lte/periodic_csi.h"
#include "scheduler/mac/mac.h"

// What the MAC does with its own receiver's reports. Most become the reports that a client would otherwise send. One
// that comes too late, or for a UE that has gone, is refused there and changes nothing.

namespace tactus {
namespace {

HarqFeedback::Result FeedbackOf(UciReport::Ack ack) {
  if (ack == UciReport::Ack::kAck) return HarqFeedback::Result::kAck;
  return ack == UciReport::Ack::kNack ? HarqFeedback::Result::kNack : HarqFeedback::Result::kDtx;
}

UplinkCrc::Result CrcResultOf(const PuschReport& report) {
  if (report.result == PuschReport::Result::kDtx) return UplinkCrc::Result::kDtx;
  if (report.result == PuschReport::Result::kFailed) return UplinkCrc::Result::kFailed;
  return report.sdus > 0 ? UplinkCrc::Result::kOk : UplinkCrc::Result::kOkButEmpty;
}

}  // namespace

void Mac::Receive(const UplinkReport& report, std::span<const uint8_t> data, Tti next) {
  if (!receives() || report.tti >= next) return;
  if (const auto* sdu = std::get_if<SduReport>(&report.content)) return Receive(*sdu, data, report.tti);
  sdus_left_ = 0;
  if (const auto* preamble = std::get_if<PreambleReport>(&report.content)) Receive(*preamble, report.tti, next);
  if (const auto* uci = std::get_if<UciReport>(&report.content)) Receive(*uci, report.tti, next);
  if (const auto* block = std::get_if<PuschReport>(&report.content)) Receive(*block, report.tti, next);
}

void Mac::Receive(const PreambleReport& report, Tti tti, Tti next) {
  const std::optional<Rnti> rnti = random_access_.Begin(tti, report);
  const Preamble preamble{.rnti = rnti.value_or(Rnti{}),
                          .subframe = static_cast<uint64_t>(tti.count()),
                          .index = report.index,
                          .frequency_index = report.frequency_index,
                          .timing_advance = report.timing_advance};
  if (!rnti || !broadcast_.AddReceived(*client_, preamble, next)) ++context_.connection_counts.unanswered_preambles;
  broadcast_.SetBackoff(random_access_.Backoff(tti));
}

void Mac::Receive(const UciReport& report, Tti tti, Tti next) {
  MacUe* ue = context_.ues.Find(report.rnti);
  if (ue == nullptr) return;
  if (report.acks[0] != UciReport::Ack::kNotExpected) ApplyAcks(*ue, report, tti, next);
  if (report.scheduling_request) Apply(*ue, SchedulingRequest{}, next);
  ApplyCsi(*ue, report, next);
  // An SR alone may be a false alarm, whose SINR is that of noise.
  if (report.pucch_sinr_cb != kNotReported && !report.scheduling_request) {
    const float sinr_db = ue->connection.pucch_sinr.Add(report.pucch_sinr_cb);
    Apply(*ue, UplinkMeasurement{.measure = UplinkMeasurement::Kind::kPucchSinr, .db = sinr_db}, next);
  }
}

// In TDD the result holds for every PDSCH of the bundle. A lone second block is sent as codeword 0: TS 36.212 Table
// 5.3.3.1.5-2.
void Mac::ApplyAcks(MacUe& ue, const UciReport& report, Tti tti, Tti next) {
  InplaceVector<HarqFeedback, MacDownlink::kSlots> bundle;
  downlink_.harq().ForEachProcess(ue, [&](int /*id*/, const DownlinkProcess& process) {
    if (process.ack_time != tti || process.failed) return;
    const int codeword_of_second = process.blocks[0].bytes > 0 ? 1 : 0;
    bundle.push_back({.subframe = static_cast<uint64_t>(process.sent.count()),
                      .blocks = {FeedbackOf(report.acks[0]), FeedbackOf(report.acks[codeword_of_second])}});
  });
  // A failed bundle shows only that one of its PDSCHs failed, so only the first counts against the channel.
  for (const HarqFeedback& feedback : bundle) {
    const bool repeats_failure = &feedback != bundle.data() && report.acks[0] != UciReport::Ack::kAck;
    const bool impaired = (report.impaired && report.acks[0] != UciReport::Ack::kAck) || repeats_failure;
    static_cast<void>(downlink_.harq().Apply(ue, feedback, next, impaired, /*is_bundled=*/bundle.size() > 1));
  }
}

void Mac::ApplyCsi(MacUe& ue, const UciReport& report, Tti next) {
  if (report.ri == kNotReported && report.cqi == kNotReported) return;
  CqiReport csi = ue.downlink.cqi;
  if (report.ri != kNotReported) {
    if (report.ri + 1 == csi.rank) return;
    csi.rank = report.ri + 1;
    csi.pmi = 0;  // The last one was for the other rank.
  } else {
    const CqiLayout layout(context_.cell, context_.added.Find(ue.rnti())->configured_mode(), csi.rank);
    if (layout.bits() != report.cqi_bits) return;  // An RI has come since this report was planned for.
    const WidebandCsi wideband = layout.Unpack(Payload(report.cqi, report.cqi_bits));
    csi = {.wideband = {static_cast<uint8_t>(wideband.cqi[0]), static_cast<uint8_t>(wideband.cqi[1])},
           .rank = csi.rank,
           .pmi = wideband.pmi};
  }
  Apply(ue, csi, next);
}

void Mac::Receive(const PuschReport& report, Tti tti, Tti next) {
  const UplinkBlock* awaited = uplink_.harq().Awaited(report.rnti, tti);
  if (awaited == nullptr) return;
  const UplinkBlock block = *awaited;
  if (context_.events.empty()) received_.clear();
  // A block that cannot be passed on is sent again. The other half of the events is for those of the next subframe.
  const bool has_room = context_.events.size() + report.sdus + 1 < MacContext::kMaxEvents / 2 &&
                        received_.size() + report.sdu_bytes <= received_.capacity();
  const bool is_refused = report.result == PuschReport::Result::kOk && !has_room;
  context_.connection_counts.blocks_without_room += is_refused ? 1 : 0;
  const UplinkCrc crc{report.rnti, static_cast<uint64_t>(tti.count()),
                      is_refused ? UplinkCrc::Result::kFailed : CrcResultOf(report)};
  TACTUS_CHECK(!uplink_.harq().Apply(crc, report.impaired || is_refused));

  const bool has_arrived = report.result == PuschReport::Result::kOk && has_room;
  MacUe* ue = context_.ues.Find(report.rnti);
  if (block.type == RntiType::kTemporary) ue = has_arrived ? TakeMsg3(report, tti, next) : nullptr;
  if (ue == nullptr) return;
  if (report.sinr_cb != kNotReported) {
    const float sinr_db = ue->connection.pusch_sinr.Add(report.sinr_cb);
    Apply(*ue, UplinkMeasurement{.measure = UplinkMeasurement::Kind::kPuschSinr, .db = sinr_db}, next);
  }
  if (!has_arrived) return;
  ue->connection.last_heard = std::max(ue->connection.last_heard, tti);
  // A UE whose timer still runs keeps its own timing, whatever the RAR said. Its Msg3 shows that timing too.
  if (report.sinr_cb != kNotReported) ue->connection.timing.Observe(tti, report.delay_ns);
  if (ue->connection.timing.wants_command()) downlink_.Wake(*ue);
  ApplyControlElements(*ue, report, block, next);
  sdus_from_ = ue->rnti();
  sdus_left_ = report.sdus;
}

void Mac::ApplyControlElements(MacUe& ue, const PuschReport& report, const UplinkBlock& block, Tti next) {
  if (report.headroom_level != kNotReported) {
    const auto headroom_db = static_cast<float>(kLowestHeadroomDb + report.headroom_level);
    Apply(ue,
          UplinkMeasurement{.measure = UplinkMeasurement::Kind::kHeadroom, .db = headroom_db, .prbs = block.prbs.count},
          next);
  }
  // A retransmission may bring a BSR that is older than one which has come already.
  if (std::ranges::max(report.buffer_levels) == kNotReported || block.first_sent < ue.connection.last_bsr) return;
  ue.connection.last_bsr = block.first_sent;
  BufferStatus status{.subframe = static_cast<uint64_t>(block.first_sent.count())};
  for (int lcg = 0; lcg < kLcgCount; ++lcg) {
    const int level = report.buffer_levels[lcg];
    status.bytes[lcg] = level != kNotReported ? BufferSizeOf(level) : ue.uplink.queues[lcg].bytes;
  }
  Apply(ue, status, next);
}

void Mac::Receive(const SduReport& report, std::span<const uint8_t> data, Tti tti) {
  MacUe* ue = sdus_left_ > 0 ? context_.ues.Find(sdus_from_) : nullptr;
  if (ue == nullptr || context_.events.size() >= MacContext::kMaxEvents / 2 ||
      received_.size() + data.size() > received_.capacity())
    return;
  --sdus_left_;
  std::optional<ContentionIdentity>& identity = ue->connection.identity;
  if (identity && report.lcid == kCcch && data.size() >= identity->size())
    std::copy_n(data.begin(), identity->size(), identity->begin());
  context_.events.push_back({.kind = MacEvent::Kind::kRlcPdu,
                             .tti = tti,
                             .rnti = ue->rnti(),
                             .lcid = report.lcid,
                             .data_bytes = report.bytes,
                             .data_offset = static_cast<int>(received_.size())});
  received_.append(data);
  context_.connection_counts.rlc_bytes += report.bytes;
}

}  // namespace tactus
