#include "io/subframe_assembler.h"

#include <algorithm>

#include "absl/strings/str_format.h"

namespace tactus {
namespace {

constexpr size_t kMaxOpenSubframes = 12;  // More than the longest T1a that the daemon accepts.

void Merge(const OranMessage& message, ReceivedStream& stream) {
  stream.lte_slots |= message.slot > 0;
  const int first_row = message.slot * kMaxSymbols / 2 + message.symbol;
  for (const OranSection& section : message.sections) {
    const auto prbs = ~ReceivedStream::PrbSet() >> (kMaxPrbs - section.prbs.count) << section.prbs.first;
    if (message.plane == Plane::kControl) {
      for (int row = first_row; row < std::min(first_row + section.symbol_count, kMaxSymbols); ++row)
        stream.announced[row] |= prbs;
      continue;
    }
    stream.received[first_row] |= prbs;
    stream.rows[first_row].resize(size_t{kMaxPrbs} * kSubcarriersPerPrb);
    std::ranges::copy(section.samples, SubcarriersOf(std::span(stream.rows[first_row]), section.prbs).begin());
  }
}

}  // namespace

std::vector<std::string> ReceivedSubframe::MissingPieces() const {
  std::vector<std::string> pieces;
  for (const auto& [eaxc, stream] : streams) {
    for (int symbol = 0; symbol < kMaxSymbols; ++symbol) {
      const ReceivedStream::PrbSet missing = stream.announced[symbol] & ~stream.received[symbol];
      for (int prb = 0; missing.any() && prb < kMaxPrbs; ++prb) {
        if (!missing[prb]) continue;
        const int first = prb;
        while (prb + 1 < kMaxPrbs && missing[prb + 1]) ++prb;
        pieces.push_back(absl::StrFormat("frame %d, subframe %d, symbol %d, eAxC %d: PRBs %d to %d are missing", frame,
                                         subframe, symbol, eaxc, first, prb));
      }
    }
  }
  return pieces;
}

std::optional<ReceivedSubframe> SubframeAssembler::Add(const OranMessage& message) {
  auto subframe = std::ranges::find_if(open_, [&](const ReceivedSubframe& open) {
    return open.frame == message.frame && open.subframe == message.subframe;
  });
  if (subframe == open_.end()) subframe = open_.insert(subframe, {message.frame, message.subframe});
  Merge(message, subframe->streams[message.eaxc]);
  return open_.size() > kMaxOpenSubframes ? TakeOldest() : std::nullopt;
}

std::optional<ReceivedSubframe> SubframeAssembler::TakeOldest() {
  if (open_.empty()) return std::nullopt;
  ReceivedSubframe oldest = std::move(open_.front());
  open_.pop_front();
  return oldest;
}

}  // namespace tactus
