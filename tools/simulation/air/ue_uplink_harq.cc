#include "tools/simulation/air/ue_uplink_harq.h"

#include <algorithm>

#include "lte/ack_resources.h"
#include "lte/transport_block.h"

namespace tactus {

void UeUplinkHarq::ReadPhichs(Tti tti, absl::FunctionRef<bool(PhichResource)> is_nack) {
  for (const PuschTiming& timing : PuschTimingsOf(cell_, tti.subframe())) {
    Process& process = processes_[UplinkProcessOf(cell_, tti + timing.grant_delay)];
    if (process.latest.pdu.empty() || process.sent != tti + -timing.phich_delay) continue;
    const PuschMessage& sent = process.latest.message;
    process.has_nack =
        is_nack(PhichForPusch(cell_, sent.prbs.first, sent.cyclic_shift, HasSecondPhichSet(cell_, process.sent)));
  }
}

std::optional<UeUplinkHarq::Transmission> UeUplinkHarq::Transmit(
    Tti pusch, int max_transmissions, int max_msg3_transmissions,
    absl::FunctionRef<std::vector<uint8_t>(int, bool)> make_pdu) {
  Process& process = processes_[UplinkProcessOf(cell_, pusch)];
  Transmission& latest = process.latest;
  const auto found = grants_.extract(pusch);
  const Grant* grant = found.empty() ? nullptr : &found.mapped();
  grants_.erase(grants_.begin(), grants_.upper_bound(pusch));

  const bool is_for_c_rnti = grant != nullptr && grant->type == RntiType::kC;
  const bool is_new = grant != nullptr && (grant->type == RntiType::kRa ||
                                           (is_for_c_rnti && (grant->ndi != process.ndi || latest.pdu.empty())));
  if (is_new && grant->mcs <= kMaxMcs) {
    const int bytes = TransportBlockBytes(TbsIndexOf(Direction::kUplink, grant->mcs), grant->prbs.count);
    const int modulation_bits = std::min(ModulationBits(Direction::kUplink, grant->mcs), 4);
    latest = {.message = {.rnti = grant->rnti, .modulation_bits = modulation_bits, .bytes = bytes},
              .pdu = make_pdu(bytes, !is_for_c_rnti),
              .is_msg3 = !is_for_c_rnti};
    if (is_for_c_rnti) process.ndi = grant->ndi;
    process.current_tx_nb = 0;
  } else if (is_new || latest.pdu.empty()) {
    return std::nullopt;
  } else {
    ++process.current_tx_nb;
  }

  std::optional<Transmission> transmission;
  if (grant != nullptr) {
    latest.message.prbs = grant->prbs;
    latest.message.cyclic_shift = grant->cyclic_shift;
    // MCS 29 to 31 stand for RV 1 to 3, which come in the order 0, 2, 3, 1.
    process.current_irv = std::array{0, 3, 1, 2}[std::max(grant->mcs - kMaxMcs, 0)];
  }
  if (grant != nullptr || process.has_nack) {
    latest.message.rv = RedundancyVersion(process.current_irv++);
    latest.dai = is_for_c_rnti ? std::optional(grant->dai) : std::nullopt;
    process.sent = pusch;
    process.has_nack = false;
    transmission = latest;
  }
  if (process.current_tx_nb + 1 >= (latest.is_msg3 ? max_msg3_transmissions : max_transmissions)) latest.pdu.clear();
  return transmission;
}

void UeUplinkHarq::FlushMsg3() {
  for (Process& process : processes_) {
    if (process.latest.is_msg3) process.latest = {};
  }
}

void UeUplinkHarq::Flush() {
  processes_ = {};
  grants_.clear();
}

}  // namespace tactus
