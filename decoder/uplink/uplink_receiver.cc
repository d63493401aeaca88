#include "decoder/uplink/uplink_receiver.h"

#include <algorithm>
#include <cmath>

#include "decoder/turbo/turbo_decoder.h"
#include "lte/pdsch_message.h"

namespace tactus {
namespace {

using Ack = UciReport::Ack;

int Centibels(float db) { return static_cast<int>(std::lround(10 * std::clamp(db, -50.0F, 100.0F))); }
int ValueOf(const Payload& payload) { return static_cast<int>(payload.Read(0, payload.size())); }

// Noise alone reads as a low SINR, and the lower the more DM-RS elements there are to average. In white noise, it
// passes this threshold less than once in a hundred times.
float DtxThresholdDb(int prbs, int antennas) {
  return -2 - 7.5F * std::log10(static_cast<float>(prbs)) + 5 * std::log10(static_cast<float>(antennas));
}

std::array<Ack, 2> AcksIn(const Payload& bits) {
  const auto of_codeword = [&](int index) {
    return index < bits.size() && bits.Read(index, 1) == 1 ? Ack::kAck : Ack::kNack;
  };
  return {of_codeword(0), of_codeword(1)};
}

std::array<Ack, 2> DtxIfExpected(const ExpectedUe& ue) {
  return ue.ack_bits > 0 ? std::array{Ack::kDtx, Ack::kDtx} : std::array<Ack, 2>{};
}

void SetCsi(const Payload& bits, bool is_ri, UciReport& report) {
  if (bits.size() == 0) return;
  (is_ri ? report.ri : report.cqi) = ValueOf(bits);
  report.cqi_bits = is_ri ? 0 : bits.size();
}

UciReport UciOnPusch(const ExpectedUe& ue, const Uci& uci, bool crc_ok) {
  UciReport report{.rnti = ue.rnti, .acks = DtxIfExpected(ue)};
  if (ue.ack_bits > 0 && uci.ack_detected) report.acks = AcksIn(uci.ack);
  // CSI has no check of its own, and may have been left out by a UE under DRX.
  if (crc_ok) SetCsi(ue.csi_is_ri ? uci.ri : uci.cqi, ue.csi_is_ri, report);
  return report;
}

bool HasNews(const UciReport& report) {
  return report.scheduling_request || report.acks[0] != Ack::kNotExpected || report.ri != kNotReported ||
         report.cqi != kNotReported;
}

// TS 36.321 §6.1.3.1. A short BSR also says that the other LCGs are empty, and a truncated one does not.
void ReadBsr(const MacElement& bsr, std::array<int, kLcgCount>& levels) {
  constexpr int kLevelMask = 63;
  if (bsr.lcid == kLongBsrLcid) {
    const int bits = bsr.bytes[0] << 16 | bsr.bytes[1] << 8 | bsr.bytes[2];
    for (int lcg = 0; lcg < kLcgCount; ++lcg) levels[lcg] = bits >> (18 - 6 * lcg) & kLevelMask;
    return;
  }
  if (bsr.lcid == kShortBsrLcid) levels.fill(0);
  levels[bsr.bytes[0] >> 6] = bsr.bytes[0] & kLevelMask;
}

PrachConfig WithFormat(PrachConfig config, int format) {
  config.format = format;
  return config;
}

}  // namespace

UplinkReceiver::UplinkReceiver(const Settings& settings)
    : cell_(settings.cell),
      config_(settings.config),
      pucch_(cell_, config_),
      pusch_(cell_, config_),
      long_prach_(WithFormat(settings.prach, 0)),
      soft_buffers_(settings.soft_bytes),
      pucch_results_(UplinkPlan::kMaxPucchs),
      soft_(SoftBufferSize(kMaxBlockBytes)),
      block_(kMaxBlockBytes) {
  if (cell_.is_tdd() && AllowsShortPrach(settings.prach))
    short_prach_.emplace(WithFormat(settings.prach, PrachFormat::kShort));
}

void UplinkReceiver::Begin(const UplinkPlan& plan, const ReceivedGrid* grid, const PrbMask& missing) {
  plan_ = &plan;
  grid_ = grid;
  missing_ = grid != nullptr ? missing : PrbMask::Below(cell_.prbs);
  soft_buffers_.Expire(plan.tti);
  const std::span<PucchResult> results = std::span(pucch_results_).first(plan.pucch.size());
  if (grid == nullptr) {
    std::ranges::fill(results, PucchResult());
  } else {
    pucch_.Receive(*grid, plan.tti.subframe(), plan.pucch, results);
  }
}

// Room is kept for two reports on each UE.
bool UplinkReceiver::HasRoomFor(const ExpectedUe& ue, const UplinkReports& out) const {
  return out.reports.size() + elements_.capacity() + 2 * plan_->ues.size() <= out.reports.capacity() &&
         out.data.size() + plan_->pusch[*ue.pusch].message.bytes <= out.data.capacity();
}

std::optional<PuschReport> UplinkReceiver::Report(const ExpectedUe& ue, bool tries_pusch, UplinkReports& out) {
  UciReport control = UciOnPucch(ue);
  std::optional<PuschReport> block;
  elements_.clear();
  if (ue.pusch) {
    Uci uci;
    block = {.rnti = ue.rnti, .result = PuschReport::Result::kFailed, .impaired = true};
    if (tries_pusch && grid_ != nullptr) block = ReceivePusch(ue, uci);
    const bool crc_ok = block->result == PuschReport::Result::kOk;
    if (crc_ok || (block->result == PuschReport::Result::kFailed && !block->impaired))
      control = UciOnPusch(ue, uci, crc_ok);
    control.impaired |= block->impaired;
  }
  if (HasNews(control)) out.reports.push_back({plan_->tti, control});
  if (block) out.reports.push_back({plan_->tti, *block});
  for (const MacElement& sdu : elements_) {
    out.reports.push_back({plan_->tti, SduReport{sdu.lcid, static_cast<int>(sdu.bytes.size())}});
    out.data.append(sdu.bytes);
  }
  return block;
}

PuschReport UplinkReceiver::ReceivePusch(const ExpectedUe& ue, Uci& uci) {
  const ExpectedPusch& expected = plan_->pusch[*ue.pusch];
  const PuschMessage& message = expected.message;
  const std::span<int16_t> soft = std::span(soft_).first(SoftBufferSize(message.bytes));
  const std::span<uint8_t> block = std::span(block_).first(message.bytes);
  soft_buffers_.Take(expected, soft);
  const PuschResult result = pusch_.Receive(*grid_, plan_->tti.subframe(), message, soft, block);
  uci = result.uci;
  PuschReport report{.rnti = ue.rnti};
  if (result.crc_ok) {
    report.result = PuschReport::Result::kOk;
    ReadPdu(block, report);
  } else {
    counts_.lost_soft_buffers += soft_buffers_.Keep(expected, soft);
    report.impaired = missing_.Overlaps(MaskOf(message.prbs));
    if (report.impaired || result.sinr_db > DtxThresholdDb(message.prbs.count, grid_->antennas()))
      report.result = PuschReport::Result::kFailed;
  }
  if (report.result != PuschReport::Result::kDtx && !missing_.Overlaps(MaskOf(message.prbs))) {
    report.sinr_cb = Centibels(result.sinr_db);
    report.delay_ns = static_cast<int>(std::lround(1000 * std::clamp(result.delay_us, -100.0F, 100.0F)));
  }
  return report;
}

// Puts the control elements in the report, and leaves the SDUs in `elements_`. A malformed PDU is discarded: TS 36.321
// §5.11.
void UplinkReceiver::ReadPdu(std::span<const uint8_t> pdu, PuschReport& report) {
  if (!ReadMacPdu(Direction::kUplink, pdu, elements_)) {
    ++counts_.malformed_pdus;
    elements_.clear();
  }
  for (const MacElement& element : elements_) {
    if (element.lcid == kCRntiLcid) report.c_rnti = static_cast<Rnti>(element.bytes[0] << 8 | element.bytes[1]);
    if (element.lcid == kHeadroomLcid) report.headroom_level = element.bytes[0] & 63;
    if (element.lcid >= kTruncatedBsrLcid) ReadBsr(element, report.buffer_levels);
  }
  const auto is_no_sdu = [](const MacElement& element) { return element.is_control() || element.bytes.empty(); };
  elements_.erase(std::remove_if(elements_.begin(), elements_.end(), is_no_sdu), elements_.end());
  report.sdus = static_cast<int>(elements_.size());
  for (const MacElement& sdu : elements_) {
    report.sdu_bytes += static_cast<int>(sdu.bytes.size());
    report.has_ccch |= sdu.lcid == 0 && sdu.bytes.size() >= ContentionIdentity().size();
  }
}

bool UplinkReceiver::LacksSamples(const std::optional<int>& pucch) const {
  if (!pucch) return false;
  const PucchMessage& message = plan_->pucch[*pucch];
  return missing_.Overlaps(PucchPrbPair(cell_, PucchPrbNumber(cell_, config_.pucch, message.format, message.resource)));
}

// A UE sends on only one resource. If several seem to be in use, all but the strongest are false alarms.
UciReport UplinkReceiver::UciOnPucch(const ExpectedUe& ue) const {
  UciReport report{.rnti = ue.rnti, .acks = DtxIfExpected(ue)};
  std::optional<int> used;
  for (const std::optional<int>& index : {ue.ack_pucch, ue.sr_pucch, ue.csi_pucch}) {
    report.impaired |= LacksSamples(index);
    if (!index || !pucch_results_[*index].detected) continue;
    if (!used || pucch_results_[*index].sinr_db > pucch_results_[*used].sinr_db) used = index;
  }
  if (!used) return report;
  const PucchResult& result = pucch_results_[*used];
  report.scheduling_request = used == ue.sr_pucch;
  if (!report.impaired) report.pucch_sinr_cb = Centibels(result.sinr_db);
  SetCsi(result.cqi, ue.csi_is_ri, report);
  if (result.ack.size() == 0) return report;
  report.acks = AcksIn(result.ack);
  if (cell_.is_tdd() && used != ue.ack_pucch)
    report.acks.fill(result.ack.Read(0, 2) == BitsOfAckCount(ue.pdschs) ? Ack::kAck : Ack::kNack);
  return report;
}

void UplinkReceiver::DetectPreambles(const PrachOccasions& occasions, int frequency_index,
                                     std::span<const Complex> subcarriers, UplinkReports& out) {
  const bool is_short = occasions.format == PrachFormat::kShort;
  PrachDetector& detector = is_short ? *short_prach_ : long_prach_;
  const int branches = static_cast<int>(subcarriers.size()) / (is_short ? kShortPrachLength : kLongPrachLength);
  for (const DetectedPreamble& preamble : detector.Detect(subcarriers, branches))
    out.reports.push_back({occasions.start, PreambleReport{preamble.index, frequency_index, preamble.timing_advance}});
}

}  // namespace tactus
