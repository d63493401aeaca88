#include <algorithm>

#include "tools/simulation/air/air_ue.h"

// A simulated UE's random access and time alignment: TS 36.321 §5.1 and §5.2.

namespace tactus {

void AirUe::StartAccess(Tti tti) {
  if (access_.step == Access::Step::kNone) access_ = {.step = Access::Step::kSendsPreamble, .earliest = tti};
}

void AirUe::SendPreamble(Tti tti, Signal& signal) {
  constexpr int kResponseWindow = 10;
  constexpr float kRampingDb = 2;
  const PrachOccasions occasions = air_.prach.OccasionsIn(tti);
  if (access_.step != Access::Step::kSendsPreamble || tti < access_.earliest || occasions.count == 0) return;
  const bool is_set = preambles_++ == 0 && settings_.first_preamble;
  const int frequency_index = is_set ? 0 : random_.Between(0, occasions.count - 1);
  access_.preamble = is_set ? *settings_.first_preamble : random_.Between(0, kPrachPreambles - 1);
  access_.ra_rnti = RaRntiOf(tti, frequency_index);
  access_.earliest = tti + (air_.prach.subframes() + 2);
  access_.deadline = access_.earliest + kResponseWindow;
  access_.step = Access::Step::kAwaitsRar;
  signal.preamble = access_.preamble;
  signal.prach_first_prb = occasions.first_prbs[frequency_index];
  signal.level_db = settings_.snr_db - 20 + kRampingDb * static_cast<float>(access_.attempts);
}

// §6.1.5 and §6.2.3, and TS 36.213 §6.2 for the grant.
void AirUe::ReadRar(std::span<const uint8_t> pdu, Tti tti) {
  constexpr size_t kRarBytes = 6;
  std::optional<size_t> own;
  size_t headers = 0;
  access_.backoff_ms = 0;
  for (size_t responses = 0, more = 1; more != 0 && headers < pdu.size(); more = pdu[headers++] & 0x80) {
    if ((pdu[headers] & 0x40) == 0) {
      access_.backoff_ms = kBackoffMs[std::min<size_t>(pdu[headers] & 15, kBackoffMs.size() - 1)];
      continue;
    }
    if ((pdu[headers] & 63) == access_.preamble) own = responses;
    ++responses;
  }
  if (!own || headers + (*own + 1) * kRarBytes > pdu.size()) return;
  uint64_t bits = 0;
  for (const uint8_t byte : pdu.subspan(headers + *own * kRarBytes, kRarBytes)) bits = bits << 8 | byte;
  const auto field = [bits](int lowest, int width) { return static_cast<int>(bits >> lowest) & ((1 << width) - 1); };

  // A UE whose timer is running keeps its timing.
  access_.started_timer = !aligned_until_;
  if (access_.started_timer) {
    timing_advance_ = field(36, 11);
    StartAlignmentTimer(tti);
  }
  access_.temporary_rnti = static_cast<Rnti>(field(0, 16));
  access_.step = Access::Step::kContends;
  Tti pusch = NextPusch(cell_, tti + 6);
  if (field(17, 1) != 0) pusch = NextPusch(cell_, pusch + 1);
  access_.deadline = pusch + 1;
  const int riv = field(25, 10);
  harq_.AddGrant(pusch, {.rnti = access_.temporary_rnti,
                         .type = RntiType::kRa,
                         .prbs = {riv % cell_.prbs, riv / cell_.prbs + 1},
                         .mcs = field(21, 4)});
  pusch_correction_db_ = 0;
}

std::vector<uint8_t> AirUe::MakeMsg3(int bytes) {
  std::vector<uint8_t> pdu(bytes);
  if (rnti_ == Rnti{}) {
    random_.Fill(access_.identity);
    access_.identity[0] = static_cast<uint8_t>(number_);
    WriteMacPdu(std::array{MacElement{0, access_.identity}}, pdu);
  } else {
    const std::array rnti = {static_cast<uint8_t>(static_cast<int>(rnti_) >> 8), static_cast<uint8_t>(rnti_)};
    const std::array bsr = LongBsr();
    WriteMacPdu(std::array{MacElement{kCRntiLcid, rnti}, MacElement{kLongBsrLcid, bsr}}, pdu);
  }
  return pdu;
}

void AirUe::ResolveContention(bool has_won, Tti tti) {
  if (!has_won) return FailAccess(tti);
  if (rnti_ == Rnti{}) rnti_ = access_.temporary_rnti;
  harq_.FlushMsg3();
  access_ = {};
}

// A connected UE that fails again and again takes the cell to have lost it, and starts anew.
void AirUe::FailAccess(Tti tti) {
  constexpr int kPreambleTransMax = 10;
  if (access_.started_timer) aligned_until_.reset();
  harq_.FlushMsg3();
  int attempts = access_.attempts + 1;
  if (attempts == kPreambleTransMax) {
    attempts = 0;
    rnti_ = {};
    setup_ = {};
    rank_ = 1;
    aligned_until_.reset();
    harq_.Flush();
  }
  if (rnti_ == Rnti{}) downlink_.Flush();
  access_ = {.step = Access::Step::kSendsPreamble,
             .attempts = attempts,
             .earliest = tti + random_.Between(0, access_.backoff_ms)};
}

void AirUe::StartAlignmentTimer(Tti tti) {
  aligned_until_ = air_.time_alignment_timer == 0 ? Tti(INT64_MAX) : tti + air_.time_alignment_timer;
}

void AirUe::ReleasePucch() { setup_.scheduling_request = setup_.cqi_report = {}; }

// `tti` is the subframe that is about to be sent, which is four after the last that was received.
void AirUe::RunTimers(Tti tti) {
  constexpr int kRetxBsrTimer = 160;
  for (; !timing_commands_.empty() && timing_commands_.begin()->first <= tti;
       timing_commands_.erase(timing_commands_.begin()))
    timing_advance_ = std::max(0, timing_advance_ + timing_commands_.begin()->second - kNoTimingChange);
  if (aligned_until_ && tti >= *aligned_until_) {
    aligned_until_.reset();
    ReleasePucch();
    harq_.Flush();
    downlink_.Flush();
  }
  if (access_.step >= Access::Step::kAwaitsRar && tti + -4 >= access_.deadline) FailAccess(tti);
  if (rnti_ == Rnti{}) return StartAccess(tti);
  if (waiting_bytes_ > 0 && tti - last_bsr_ >= kRetxBsrTimer && !pending_srs_) pending_srs_ = 0;
  if (pending_srs_ && setup_.scheduling_request.period == 0 && !harq_.HasGrants()) {
    pending_srs_.reset();
    last_bsr_ = tti;
    StartAccess(tti);
  }
}

}  // namespace tactus
