#include "tools/simulation/air/air_ue.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "lte/periodic_csi.h"
#include "lte/ue_category.h"
#include "scheduler/mac/mcs.h"

namespace tactus {
namespace {

// How much more than its first level a UE can send on one PRB.
constexpr float kSparePowerDb = 24;
// The PUCCH starts so far below the PUSCH.
constexpr float kPucchOffsetDb = -10;

float PowerStepDb(uint32_t command) { return std::array{-1.0F, 0.0F, 1.0F, 3.0F}[command]; }

bool ComesIn(const PeriodicResource& resource, Tti tti, int periods = 1) {
  return resource.period * periods != 0 && tti.count() % (resource.period * periods) == resource.offset;
}

Payload AckBits(const std::array<bool, 2>& acks, int count) {
  Payload bits;
  for (int index = 0; index < count; ++index) bits.Append(acks[index] ? 1 : 0, 1);
  return bits;
}

}  // namespace

AirUe::AirUe(const AirCell& cell, const AirScenario& scenario, int number, AirLedgers& ledgers, UePhy& phy)
    : air_(cell),
      cell_(cell.cell),
      scenario_(scenario),
      settings_(scenario.ues[number]),
      number_(number),
      ledgers_(ledgers),
      random_(scenario.seed * 1000 + number),
      downlink_(cell_, phy),
      harq_(cell_) {}

void AirUe::Receive(const ReceivedGrid& grid, Tti tti, float sinr_db) {
  sinr_db_ = sinr_db;
  const auto mode = static_cast<uint8_t>(setup_.transmission_mode);
  std::vector<Target> targets;
  if (rnti_ != Rnti{})
    targets.push_back(TargetFor(rnti_, RntiType::kC, {.transmission_mode = mode},
                                {DciFormat::k0, DciFormat::k1A, FormatOfTransmissionMode(mode)}));
  if (access_.step == Access::Step::kAwaitsRar && tti >= access_.earliest)
    targets.push_back(TargetFor(access_.ra_rnti, RntiType::kRa, {}, {DciFormat::k1A}));
  if (access_.step == Access::Step::kContends)
    targets.push_back(TargetFor(access_.temporary_rnti, RntiType::kTemporary, {}, {DciFormat::k0, DciFormat::k1A}));
  const std::vector<FoundDci> dcis = downlink_.FindDcis(grid, tti, targets);
  harq_.ReadPhichs(tti, [this](PhichResource resource) { return downlink_.IsNack(resource); });
  for (const FoundDci& dci : dcis) {
    if (dci.fields.pdcch_order != 0) {
      StartAccess(tti + 6);
    } else if (dci.format == DciFormat::k0) {
      TakeGrant(dci, tti);
    } else if (dci.type != RntiType::kRa) {
      TakeAssignment(dci, tti);
    } else if (const auto codewords = downlink_.ReceivePdsch(dci, 0); !codewords.empty()) {
      ReadRar(codewords[0].new_pdu, tti);
    }
  }
}

void AirUe::TakeGrant(const FoundDci& dci, Tti tti) {
  const DciFields& fields = dci.fields;
  const PrbRange prbs{static_cast<int>(fields.first_prb), static_cast<int>(fields.prb_count)};
  if (!aligned_until_ || !IsPuschWidth(prbs.count)) return;
  if (dci.type == RntiType::kC && access_.step == Access::Step::kContends && access_.has_sent_msg3)
    ResolveContention(true, tti);
  pusch_correction_db_ = std::min(pusch_correction_db_ + PowerStepDb(fields.tpc), kSparePowerDb);
  for (const PuschTiming& timing : PuschTimingsOf(cell_, tti.subframe())) {
    if (timing.ul_index != 0 && (timing.ul_index & static_cast<int>(fields.ul_index)) == 0) continue;
    harq_.AddGrant(tti + timing.grant_delay, {.rnti = dci.rnti,
                                              .type = dci.type,
                                              .prbs = prbs,
                                              .mcs = static_cast<int>(fields.mcs),
                                              .ndi = fields.ndi != 0,
                                              .cyclic_shift = static_cast<int>(fields.cyclic_shift),
                                              .dai = static_cast<int>(fields.dai)});
  }
}

void AirUe::TakeAssignment(const FoundDci& dci, Tti tti) {
  const std::vector<UeDownlink::Codeword> codewords =
      downlink_.ReceivePdsch(dci, SoftBufferBits(cell_, kAirUeCategory, setup_.transmission_mode));
  for (const UeDownlink::Codeword& codeword : codewords) {
    if (!codeword.new_pdu.empty()) ReadPdu(codeword.new_pdu, tti);
  }
  // Only the UE that has won its contention answers Msg4.
  if (dci.rnti != rnti_ || !aligned_until_ || codewords.empty()) return;
  pucch_correction_db_ = std::min(pucch_correction_db_ + PowerStepDb(dci.fields.tpc), kSparePowerDb - kPucchOffsetDb);
  Bundle& bundle = bundles_[tti + AckDelay(cell_, tti.subframe())];
  ++bundle.pdschs;
  bundle.last_dai = static_cast<int>(dci.fields.dai);
  bundle.resource = air_.uplink.config.pucch.n1 + PucchAckOffset(cell_, tti.subframe(), dci.cce);
  bundle.codewords = std::max(bundle.codewords, static_cast<int>(codewords.size()));
  for (size_t index = 0; index < codewords.size(); ++index)
    bundle.acks[index] = bundle.acks[index] && codewords[index].is_decoded;
}

void AirUe::ReadPdu(std::span<const uint8_t> pdu, Tti tti) {
  MacElements elements;
  if (!ReadMacPdu(Direction::kDownlink, pdu, elements)) return;
  for (const auto& [lcid, bytes] : elements) {
    if (lcid == kContentionResolutionLcid && rnti_ == Rnti{})
      ResolveContention(std::ranges::equal(bytes, access_.identity), tti);
    if (rnti_ == Rnti{}) return;
    if (lcid == kTimingAdvanceLcid) {
      timing_commands_[tti + 6] = bytes[0] & 63;
      StartAlignmentTimer(tti);
    }
    if (lcid <= 1 && bytes.size() == sizeof setup_) std::memcpy(&setup_, bytes.data(), sizeof setup_);
    if (lcid == kAirDataBearer) ledgers_.downlink.Check(number_, bytes);
  }
}

AirUe::Signal AirUe::Transmit(Tti tti, bool has_traffic, ReceivedGrid& grid) {
  constexpr int kMostWaitingBytes = 100'000;
  constexpr int kMsg3Transmissions = 4;
  constexpr int kContentionTimer = 64;
  if (const int packet = has_traffic && is_connected() ? DrawPacket(scenario_.uplink_kbps, random_) : 0; packet > 0) {
    if (waiting_bytes_ == 0 && !pending_srs_) pending_srs_ = 0;
    waiting_bytes_ = std::min(waiting_bytes_ + packet, kMostWaitingBytes);
  }
  RunTimers(tti);
  const Bundle bundle = bundles_.contains(tti) ? bundles_[tti] : Bundle{};
  bundles_.erase(bundles_.begin(), bundles_.upper_bound(tti));
  Signal signal;
  SendPreamble(tti, signal);
  if (!CarriesUplink(cell_, tti.subframe())) return signal;
  std::optional<UeUplinkHarq::Transmission> pusch =
      harq_.Transmit(tti, kAirUplinkTransmissions, kMsg3Transmissions,
                     [&](int bytes, bool is_msg3) { return is_msg3 ? MakeMsg3(bytes) : MakePdu(bytes, tti); });
  if (pusch && pusch->is_msg3) {
    access_.has_sent_msg3 = true;
    access_.deadline = tti + kContentionTimer;
  }
  if (signal.preamble || !aligned_until_) return signal;
  if (pusch) {
    SendPusch(*pusch, pusch->is_msg3 ? Bundle{} : bundle, tti, grid, signal);
  } else {
    SendPucch(bundle, tti, grid, signal);
  }
  return signal;
}

std::array<uint8_t, 3> AirUe::LongBsr() const {
  int level = 0;
  while (BufferSizeOf(level) < waiting_bytes_) ++level;
  const int bits = level << (18 - 6 * kAirDataLcg);
  return {static_cast<uint8_t>(bits >> 16), static_cast<uint8_t>(bits >> 8), static_cast<uint8_t>(bits)};
}

// Every block has a BSR, and now and then the headroom.
std::vector<uint8_t> AirUe::MakePdu(int bytes, Tti tti) {
  constexpr int kHeadroomPeriod = 200;
  constexpr int kBsrBytes = 4;
  std::vector<MacElement> elements;
  int room = bytes - kBsrBytes - 1;
  const auto headroom = static_cast<uint8_t>(std::clamp(static_cast<int>(headroom_db_) - kLowestHeadroomDb, 0, 63));
  if (room >= 1 && tti - last_headroom_ >= kHeadroomPeriod) {
    elements.push_back({kHeadroomLcid, {&headroom, 1}});
    last_headroom_ = tti;
    room -= 2;
  }
  std::vector<uint8_t> data;
  if (waiting_bytes_ > 0 && room > ByteLedger::kHeaderBytes) {
    const int size = std::clamp(waiting_bytes_, ByteLedger::kHeaderBytes, room);
    data = ledgers_.uplink.Make({number_, tti, UplinkProcessOf(cell_, tti)}, size);
    waiting_bytes_ = std::max(0, waiting_bytes_ - size);
    elements.push_back({kAirDataBearer, data});
  }
  const std::array bsr = LongBsr();
  if (bytes >= kBsrBytes) elements.push_back({kLongBsrLcid, bsr});
  pending_srs_.reset();
  last_bsr_ = tti;
  std::vector<uint8_t> pdu(bytes);
  WriteMacPdu(elements, pdu);
  return pdu;
}

// The report that is due, if any. Two layers each have a quarter of the SINR.
Payload AirUe::CsiIn(Tti tti, bool& is_ri) {
  constexpr float kTwoLayersFromDb = 22;
  if (!ComesIn(setup_.cqi_report, tti)) return {};
  is_ri = ComesIn(setup_.cqi_report, tti, setup_.ri_period);
  if (is_ri) {
    rank_ = sinr_db_ >= kTwoLayersFromDb ? 2 : 1;
    return {static_cast<uint32_t>(rank_ - 1), RiBits(cell_, kAirUeCategory)};
  }
  const int cqi = std::clamp(static_cast<int>(CqiOfSinr(sinr_db_ - (rank_ == 2 ? 9.0F : 3.0F))), 1, 15);
  return CqiLayout(cell_, setup_.transmission_mode, rank_).Pack({.cqi = {cqi, cqi}});
}

// TS 36.213 §7.3.2.1.
bool AirUe::HasMissedDci(const Bundle& bundle) const {
  return cell_.is_tdd() && cell_.tdd_config != 0 && bundle.pdschs > 0 && bundle.last_dai != (bundle.pdschs - 1) % 4;
}

void AirUe::SendPusch(UeUplinkHarq::Transmission& pusch, const Bundle& bundle, Tti tti, ReceivedGrid& grid,
                      Signal& signal) {
  const auto [beta_ack, beta_ri, beta_cqi] = UeConnection::kDefaultBetaOffsets;
  PuschMessage& message = pusch.message;
  Uci uci;
  bool is_ri = false;
  const Payload csi = pusch.is_msg3 ? Payload() : CsiIn(tti, is_ri);
  (is_ri ? uci.ri : uci.cqi) = csi;
  std::array<bool, 2> acks = {bundle.acks[0], bundle.acks[1] && bundle.codewords == 2};
  int ack_bits = bundle.pdschs > 0 ? bundle.codewords : 0;
  if (cell_.is_tdd()) {
    const bool has_dai = pusch.dai && cell_.tdd_config != 0;
    const bool has_missed = has_dai ? *pusch.dai != (bundle.pdschs + 3) % 4 : HasMissedDci(bundle);
    if (has_missed) acks = {};
    if (has_missed || bundle.pdschs > 0) {
      ack_bits = ReportsRank(setup_.transmission_mode) ? 2 : 1;
      message.bundled = has_dai ? *pusch.dai + (has_missed ? 3 : 1) : bundle.pdschs;
    }
  }
  uci.ack = AckBits(acks, ack_bits);
  message.ack = {ack_bits, beta_ack};
  message.ri = {uci.ri.size(), beta_ri};
  message.cqi = {uci.cqi.size(), beta_cqi};
  AddPusch(cell_, air_.uplink.config, tti.subframe(), message, pusch.pdu, uci, grid);
  const float most_db = kSparePowerDb - 10 * std::log10(static_cast<float>(message.prbs.count));
  headroom_db_ = most_db - pusch_correction_db_;
  signal.prbs = MaskOf(message.prbs);
  signal.level_db = settings_.snr_db + std::min(pusch_correction_db_, most_db);
}

void AirUe::SendPucch(const Bundle& bundle, Tti tti, ReceivedGrid& grid, Signal& signal) {
  constexpr int kDsrTransMax = 16;
  const bool has_sr = pending_srs_ && ComesIn(setup_.scheduling_request, tti);
  if (has_sr && ++*pending_srs_ > kDsrTransMax) return ReleasePucch();
  bool is_ri = false;
  PucchContent content;
  if (!has_sr && (bundle.pdschs == 0 || setup_.simultaneous_ack_and_cqi != 0)) content.cqi = CsiIn(tti, is_ri);
  const bool has_csi = content.cqi.size() > 0;
  const std::array<bool, 2> acks = HasMissedDci(bundle) ? std::array<bool, 2>{} : bundle.acks;
  if (bundle.pdschs > 0) content.ack = AckBits(acks, bundle.codewords);
  if (bundle.pdschs > 0 && cell_.is_tdd() && (has_sr || has_csi))
    content.ack = Payload(BitsOfAckCount(acks[0] && acks[1] ? bundle.pdschs : 0), 2);
  if (!has_sr && !has_csi && bundle.pdschs == 0) return;

  PucchMessage message{rnti_, PucchFormatFor(has_csi, content.ack.size()), bundle.resource, content.cqi.size()};
  if (has_sr) message.resource = setup_.scheduling_request.resource;
  if (has_csi) message.resource = setup_.cqi_report.resource;
  const UplinkConfig& config = air_.uplink.config;
  if (!CheckPucch(cell_, config, message).ok()) return;
  AddPucch(cell_, config, tti.subframe(), message, content, grid);
  signal.prbs = PucchPrbPair(cell_, PucchPrbNumber(cell_, config.pucch, message.format, message.resource));
  signal.level_db = settings_.snr_db + kPucchOffsetDb + pucch_correction_db_;
}

}  // namespace tactus
