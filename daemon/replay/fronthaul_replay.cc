#include "daemon/replay/fronthaul_replay.h"

#include <utility>
#include "lte/frame_structure.h"

namespace tactus {

FronthaulReplay::FronthaulReplay(const CellConfig& config, FrameSink sink)
    : config_(config),
      sink_(std::move(sink)),
      encoder_(config.cell, CrsMagnitude(config.level_dbfs)),
      encoded_(config.cell),
      framer_(config.cell, config.format) {}

void FronthaulReplay::Add(const SentSubframe& sent) {
  const Tti tti = sent.plan.tti;
  const bool stepped_back = tti <= std::exchange(last_, tti);
  Release(stepped_back ? kEnd : config_.timeline.control.Opens(AirTime(tti)));
  encoder_.Encode(sent.plan, encoded_.grid);
  encoded_.sections.Build(config_.cell, config_.format, tti.subframe(), encoded_.grid);
  framer_.sequence_ids() = sent.first_sequence_ids;
  Frame(sent, Plane::kControl, sent.cut_at ? sent.unannounced_from : kMaxSymbols);
  Frame(sent, Plane::kUser, sent.cut_at.value_or(kMaxSymbols));
}

void FronthaulReplay::Frame(const SentSubframe& sent, Plane plane, int symbols) {
  const TransmitWindow& window = plane == Plane::kControl ? config_.timeline.control : config_.timeline.user;
  for (int symbol = 0; symbol < symbols; ++symbol) {
    if ((encoded_.sections.symbols(plane) >> symbol & 1) == 0) continue;
    const Nanos time = window.Opens(AirTime(sent.plan.tti) + SymbolStart(config_.cell.cp, symbol));
    framer_.WriteSymbol(plane, sent.plan.tti, symbol, encoded_.sections, encoded_.grid, [&](size_t size) {
      return held_.emplace(Place(time, plane == Plane::kUser, frames_++), size + kCompressionSlack)
          .first->second.data();
    });
  }
}

void FronthaulReplay::Release(Nanos before) {
  for (auto next = held_.begin(); next != held_.end() && std::get<Nanos>(next->first) < before;
       next = held_.erase(next))
    sink_(std::get<Nanos>(next->first), std::span(next->second).first(next->second.size() - kCompressionSlack));
}

}  // namespace tactus
