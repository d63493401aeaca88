#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>

#include "lte/frame_structure.h"
#include "scheduler/mac/mac.h"
#include "scheduler/mac/mac_ue_config.h"

namespace tactus {
namespace {

// The CQI that is assumed until the first report.
constexpr float kFirstCqi = 4;

// TS 36.213 Table 7.2.2-3.
int PmiCount(int ports, int rank) {
  if (ports == 2) return rank == 1 ? 4 : 2;
  return ports == 4 ? 16 : 1;
}

// A short on-duration may always fall where the PRACH, or a short DwPTS, allows no PDSCH.
bool HasPdschInOnDuration(const Cell& cell, const PucchMap& pucch, const Drx& drx) {
  for (int cycle = 0; cycle < PrachMap::kPeriod; ++cycle) {
    int left = std::min(drx.on_duration, PrachMap::kPeriod);
    for (Tti tti(drx.offset + cycle * drx.cycle); left > 0; ++tti) {
      if (CarriesPdsch(cell, tti.subframe()) && pucch.CanAcknowledge(tti, pucch.prach())) return true;
      if (DownlinkSymbols(cell, tti.subframe()) > 0) --left;
    }
  }
  return false;
}

}  // namespace

Refusal Mac::SetUp(const MacUeConfig& request, Tti next) {
  const Ue* added = context_.added.Find(request.rnti);
  if (added == nullptr || added->rnti != request.rnti) return {Reason::kUnknownUe, "rnti"};
  MacUeConfig config = request;
  if (!HasCqiResource(*added)) return Refusal::OutOfRange("cqi_report");
  if (const Refusal refusal = CompleteConfig(context_.cell, context_.control.pucch().region(), *added, config))
    return refusal;
  if (config.drx.cycle != 0 && !HasPdschInOnDuration(context_.cell, context_.control.pucch(), config.drx))
    return Refusal::OutOfRange("drx.offset");

  MacUe* ue = context_.ues.Find(config.rnti);
  if (ue == nullptr) {
    ue = &context_.ues.Insert(config.rnti);
    const std::optional<double> sinr_db = SinrOf(added->quality);
    constexpr float kRoundingMargin = 0.01F;  // So that the SINR of a whole CQI gives that CQI back.
    const float cqi = sinr_db ? CqiOfSinr(static_cast<float>(*sinr_db)) + kRoundingMargin : kFirstCqi;
    ue->downlink.cqi = {.wideband = {static_cast<uint8_t>(std::clamp(cqi, 0.0F, 15.0F))}, .rank = 1};
    ue->uplink.cqi = kFirstCqi;
    ue->downlink.last_served = ue->uplink.last_served = ue->connection.last_heard = next;
    ue->connection.StartAlignmentTimer(next, context_.started.time_alignment_timer);
  }
  ue->connection.drx = config.drx;
  ue->connection.sps = config.sps;
  if (ue->connection.settings.fallback) {
    config.drx = ue->config.drx;
    config.sps = ue->config.sps;
  }
  if (config.sps != ue->config.sps) {
    EndSps(*ue);
    if (config.sps.downlink_bytes > 0) context_.control.pucch().ReserveAlways(config.sps.pucch_resource, 1);
  }
  Configure(config, *ue);
  // Only category 5 can send 64-QAM, and only if the cell allows it: TS 36.213 §8.6.1.
  const bool allows_64qam = !context_.started.with_uplink || context_.started.enable_64qam;
  ue->uplink.most_modulation_bits = config.category == 5 && allows_64qam ? 6 : 4;
  uplink_planner_.Follow(*ue);
  return {};
}

// The report cannot allow for assignments that the client had not been told of yet, so those are subtracted.
Refusal Mac::Apply(MacUe& ue, const DownlinkBuffer& report, Tti /*next*/) {
  if (report.bearer < 0 || report.bearer >= kMaxBearers || ue.config.bearers[report.bearer].priority == 0)
    return Refusal::OutOfRange("bearer");
  const int64_t since = report.subframe == 0 ? 0
                                             : downlink_.harq().BytesSentAfter(
                                                   ue, report.bearer, Tti(static_cast<int64_t>(report.subframe)));
  if (report.bearer == kCcch) ue.downlink.ccch_is_one_message = report.bytes <= kLongestCcchMessage;
  ue.downlink.queues[report.bearer].bytes = static_cast<uint32_t>(std::max<int64_t>(0, report.bytes - since));
  if (report.bytes > 0) downlink_.Wake(ue);
  return {};
}

Refusal Mac::Apply(MacUe& ue, const SchedulingRequest& /*report*/, Tti /*next*/) {
  ue.uplink.wants_grant = true;
  uplink_.Wake(ue);
  return {};
}

// A BSR cannot allow for grants whose PUSCH came after its own, so those are subtracted.
Refusal Mac::Apply(MacUe& ue, const BufferStatus& report, Tti /*next*/) {
  uint32_t since = 0;
  for (const auto& [tti, bytes] : ue.uplink.granted)
    since += report.subframe != 0 && std::cmp_greater(tti.count(), report.subframe) ? bytes : 0;
  for (int lcg = 0; lcg < kLcgCount; ++lcg) {
    const uint32_t granted = std::min(since, report.bytes[lcg]);
    ue.uplink.queues[lcg].bytes = report.bytes[lcg] - granted;
    since -= granted;
  }
  uplink_.Wake(ue);
  return {};
}

Refusal Mac::Apply(MacUe& ue, const CqiReport& report, Tti /*next*/) {
  const Cell& cell = context_.cell;
  const int rank = std::max(report.rank, 1);
  if (report.rank < 0 || rank > cell.ports) return Refusal::OutOfRange("rank");
  if (std::ranges::max(report.wideband) > 15) return Refusal::OutOfRange("wideband");
  if (report.pmi < 0 || report.pmi >= PmiCount(cell.ports, rank)) return Refusal::OutOfRange("pmi");
  if (report.subband_count != 0 && report.subband_count != SubbandCount(cell))
    return Refusal::OutOfRange("subband_count");
  if (std::ranges::max(report.subbands) > 15) return Refusal::OutOfRange("subbands");
  ue.downlink.cqi = report;
  ue.downlink.cqi.rank = rank;
  // In mode 3, one CQI serves both codewords.
  if (report.wideband[1] == 0) ue.downlink.cqi.wideband[1] = report.wideband[0];
  context_.added.Find(ue.rnti())->quality = {ChannelQuality::Kind::kCqi, report.wideband[0]};
  return {};
}

Refusal Mac::Apply(MacUe& ue, const UplinkMeasurement& report, Tti next) {
  using enum UplinkMeasurement::Kind;
  // A PUSCH is never held to fewer PRBs than this, or not even a BSR would fit.
  constexpr float kFewestPrbs = 3;
  if (report.measure > kHeadroom) return Refusal::OutOfRange("measure");
  if (std::isnan(report.db) || std::abs(report.db) > 100) return Refusal::OutOfRange("db");
  if (report.measure == kHeadroom ? report.prbs < 1 || report.prbs > context_.cell.prbs : report.prbs != 0)
    return Refusal::OutOfRange("prbs");
  MacUplink& uplink = ue.uplink;
  if (report.measure == kPucchSinr)
    ue.downlink.pucch_power.Observe(static_cast<float>(context_.settings.pucch_target_db) - report.db, next);
  if (report.measure == kPuschSinr) {
    uplink.cqi = CqiOfSinr(report.db);
    uplink.power.Observe(static_cast<float>(context_.settings.pusch_target_db) - report.db, next);
  }
  if (report.measure == kHeadroom) {
    const float prbs = static_cast<float>(report.prbs) * GainOf(report.db);
    uplink.most_prbs = static_cast<int>(std::clamp(prbs, kFewestPrbs, float{kMaxPrbs}));
    // With less headroom than this, more power in each PRB would leave the UE too few PRBs.
    uplink.has_headroom = prbs > 2 * kFewestPrbs;
  }
  return {};
}

Refusal Mac::Apply(MacUe& ue, const HarqFeedback& report, Tti next) {
  if (std::ranges::max(report.blocks) > HarqFeedback::Result::kDtx) return Refusal::OutOfRange("blocks");
  return downlink_.harq().Apply(ue, report, next);
}

}  // namespace tactus
