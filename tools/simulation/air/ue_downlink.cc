#include "tools/simulation/air/ue_downlink.h"

#include <algorithm>

#include "lte/pdsch_assignment.h"
#include "tools/simulation/air/multipath.h"

namespace tactus {

UePhy::UePhy(const Cell& cell) : listener(cell), demodulator(cell) {
  Random random(1);
  ReceivedGrid noise(1, cell.prbs);
  for (int symbol = 0; symbol < kMaxSymbols; ++symbol) FillWithNoise(noise.Row(0, symbol), random);
  listener.Begin(noise, 0);
  demodulator.Begin(noise, 0);
  demodulator.Demodulate(*AssignedPdsch({cell, DciFormat::k1A}, 0, {.prb_count = static_cast<uint32_t>(cell.prbs)}));
}

std::vector<FoundDci> UeDownlink::FindDcis(const ReceivedGrid& grid, Tti tti, std::span<const Target> targets) {
  tti_ = tti;
  phy_.listener.Begin(grid, tti.subframe());
  phy_.demodulator.Begin(grid, tti.subframe());
  // One path, as a phone keeps, and enough evidence that noise is not taken for a grant.
  return phy_.listener.Find(targets, {.list_size = 1, .min_evidence = 5});
}

bool UeDownlink::IsNack(PhichResource resource) const {
  return std::ranges::any_of(phy_.listener.Phichs(),
                             [&](const PhichMessage& phich) { return phich.resource == resource && !phich.ack; });
}

std::vector<UeDownlink::Codeword> UeDownlink::ReceivePdsch(const FoundDci& dci, int soft_buffer_bits) {
  std::optional<PdschMessage> message = AssignedPdsch({cell_, dci.format, dci.type}, tti_.subframe(), dci.fields);
  if (!message) return {};
  message->rnti = dci.rnti;
  message->rate_matching.start_symbol = ControlSymbols(cell_, phy_.listener.region().cfi());
  std::vector<SoftCodeword> received = phy_.demodulator.Demodulate(*message);
  std::vector<Codeword> results(received.size());
  for (size_t index = 0; index < received.size(); ++index) {
    const PdschCodeword& codeword = message->codewords[index];
    Block alone;
    Block& block = IsUnicast(dci.type) ? blocks_[dci.fields.harq][codeword.block] : alone;
    const uint32_t ndi = codeword.block == 0 ? dci.fields.ndi : dci.fields.ndi2;
    // MCS 29 to 31 give no size, and are of no use to a UE that has missed the block's earlier DCIs.
    if (block.ndi != ndi && codeword.bytes == 0) continue;
    if (block.ndi != ndi || (codeword.bytes != 0 && codeword.bytes != block.bytes))
      block = {.ndi = ndi, .bytes = codeword.bytes, .soft = std::vector<int16_t>(SoftBufferSize(codeword.bytes))};
    received[index].selection.soft_bits = IsUnicast(dci.type) ? soft_buffer_bits : 0;
    results[index] = Decode(received[index], block);
  }
  return results;
}

UeDownlink::Codeword UeDownlink::Decode(const SoftCodeword& received, Block& block) {
  constexpr int kIterations = 6;
  if (block.is_decoded) return {.is_decoded = true};
  std::vector<uint8_t> pdu(block.bytes);
  CombineTransmission(block.bytes, received.selection, received.bits, block.soft);
  block.is_decoded = phy_.decoder.Decode(block.soft, kIterations, pdu).crc_ok;
  return block.is_decoded ? Codeword{true, std::move(pdu)} : Codeword{};
}

}  // namespace tactus
