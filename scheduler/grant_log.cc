#include "scheduler/grant_log.h"

#include <algorithm>

namespace tactus {
namespace {

size_t MostGrantsInASubframe(const Cell& cell) {
  constexpr int kMostPagesAndPreambles = 64;
  int most_phichs = 0;
  for (int subframe = 0; subframe < kSubframesPerFrame; ++subframe)
    most_phichs = std::max(most_phichs, PhichGroups(cell, subframe) * PhichSequences(cell));
  return kMaxCces + kMaxPlannedEpdcchs + most_phichs + kMostPagesAndPreambles;
}

}  // namespace

// Symbol 0 has the PCFICH, without which a UE cannot find the PDCCH. An EPDCCH is spread evenly over the later symbols.
Damage GrantLog::Subframe::DamageTo(Channel channel, SymbolMask lost) const {
  const SymbolMask control_region = SymbolsBelow(control_symbols);
  if (channel == Channel::kEpdcch) {
    if ((SymbolsBelow(symbols) & ~control_region & ~lost) == 0) return Damage::kTotal;
    return lost != 0 ? Damage::kPartial : Damage::kNone;
  }
  if ((lost & 1) != 0) return Damage::kTotal;
  return (lost & control_region) != 0 ? Damage::kPartial : Damage::kNone;
}

GrantLog::GrantLog(const Cell& cell)
    : cell_(cell), most_in_a_subframe_(MostGrantsInASubframe(cell)), grants_((kSubframes + 1) * most_in_a_subframe_) {}

void GrantLog::Begin(Tti tti) {
  const size_t last_end = subframes_[newest_].end;
  const size_t first = last_end + most_in_a_subframe_ <= grants_.size() ? last_end : 0;
  newest_ = (newest_ + 1) % kSubframes;
  subframes_[newest_] = {.tti = tti, .symbols = DownlinkSymbols(cell_, tti.subframe()), .first = first, .end = first};
}

const GrantLog::Subframe* GrantLog::Find(Tti tti) const {
  for (int age = 0; age < kSubframes; ++age) {
    const Subframe& subframe = subframes_[(newest_ + kSubframes - age) % kSubframes];
    if (subframe.tti == tti && subframe.symbols > 0) return &subframe;
  }
  return nullptr;
}

void GrantLog::Forget(int client) {
  for (Subframe& subframe : subframes_) {
    const std::span grants = std::span(grants_).subspan(subframe.first, subframe.end - subframe.first);
    subframe.end -= std::ranges::remove(grants, client, &LoggedGrant::client).size();
  }
}

}  // namespace tactus
