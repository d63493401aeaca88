#include "scheduler/mac/mac_pdus.h"

#include <algorithm>
#include <array>
#include <utility>

#include "lte/mac_pdu.h"

namespace tactus {

namespace {

void AddOwnElements(const ControlElements& own, MacElements& elements) {
  if (own.identity) elements.push_back({kContentionResolutionLcid, *own.identity});
  if (own.timing_advance) elements.push_back({kTimingAdvanceLcid, {&*own.timing_advance, 1}});
}

}  // namespace

MacPdus::MacPdus(const DataSettings& settings)
    : store_(settings.enabled ? settings.harq_bytes : 0),
      open_(settings.enabled ? kMostOpenPlans * kMaxPlannedPdschs * kMaxCodewords : 0) {}

void MacPdus::Open(Tti tti, Rnti rnti, const PdschCodeword& codeword, BlockStore::Handle block, bool is_new,
                   const ControlElements& own) {
  // Only the replay of a damaged journal leaves so many open. The oldest then stays all zeros.
  if (open_.full()) {
    store_.Release(open_.front().stored);
    open_.erase(open_.begin());
  }
  store_.Hold(block);
  open_.push_back({.tti = tti,
                   .rnti = rnti,
                   .is_new = is_new,
                   .takes_rlc_pdus = is_new,
                   .codeword = codeword,
                   .stored = block,
                   .own = own});
}

Refusal MacPdus::Fill(const RlcPdus& request, std::span<const uint8_t> data) {
  if (request.block >= kMaxCodewords) return Refusal::OutOfRange("block");
  if (request.count > kMaxRlcPdus) return Refusal::OutOfRange("count");
  MacElements elements;
  std::span<const uint8_t> rest = data;
  for (const auto [lcid, bytes] : std::span(request.pdus).first(request.count)) {
    if (!IsDownlinkElement(lcid, bytes)) return Refusal::OutOfRange("pdus");
    if (bytes > std::ssize(rest)) return Refusal::OutOfRange("data");
    elements.push_back({lcid, rest.first(bytes)});
    rest = rest.subspan(bytes);
  }
  if (!rest.empty()) return Refusal::OutOfRange("data");

  const auto is_of_subframe = [&](const OpenBlock& block) {
    return std::cmp_equal(block.tti.count(), request.pdsch_subframe);
  };
  const auto block = std::ranges::find_if(open_, [&](const OpenBlock& open) {
    return is_of_subframe(open) && open.rnti == request.rnti && open.codeword.block == request.block &&
           open.takes_rlc_pdus;
  });
  if (block == open_.end())
    return std::ranges::any_of(open_, is_of_subframe) ? Refusal::OutOfRange("block") : Refusal{Reason::kTooLate};
  AddOwnElements(block->own, elements);
  const int excess = MacPduBytes(elements) - block->codeword.bytes;
  if (excess > 0) return Refusal::TooLarge("data", std::max(0, static_cast<int>(data.size()) - excess));

  std::array<uint8_t, kMaxBlockBytes> buffer;
  const std::span<uint8_t> pdu = std::span(buffer).first(block->codeword.bytes);
  WriteMacPdu(elements, pdu);
  store_.Write(block->stored, pdu);
  block->takes_rlc_pdus = false;
  counts_.rlc_bytes += std::ssize(data);
  return {};
}

void MacPdus::StopFilling() {
  for (OpenBlock& block : open_) block.takes_rlc_pdus = false;
}

bool MacPdus::HasOpenBlocks(Tti tti) const { return std::ranges::find(open_, tti, &OpenBlock::tti) != open_.end(); }

bool MacPdus::AwaitsRlcPdus(Tti tti) const {
  return std::ranges::any_of(open_, [tti](const OpenBlock& block) { return block.tti == tti && block.takes_rlc_pdus; });
}

void MacPdus::Complete(SubframePlan& plan) {
  open_.erase_if([&](const OpenBlock& block) {
    if (block.tti != plan.tti) return false;
    const std::span<uint8_t> bytes = plan.BytesOf(block.codeword);
    if (store_.IsWritten(block.stored)) {
      store_.Read(block.stored, bytes);
      counts_.filled_blocks += block.is_new ? 1 : 0;
    } else {
      // A retransmission must have the same bytes, so the padding is kept too.
      MacElements elements;
      AddOwnElements(block.own, elements);
      WriteMacPdu(elements, bytes);
      store_.Write(block.stored, bytes);
      ++counts_.padded_blocks;
    }
    store_.Release(block.stored);
    return true;
  });
}

}  // namespace tactus
