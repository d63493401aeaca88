#include "daemon/pipeline/cell_pipeline.h"

namespace tactus {
namespace {

// A subframe is under way from its planning until its last symbol has left.
size_t SubframesUnderWay(const Timeline& timeline) {
  return (timeline.lead + 2 * kSubframeDuration - Nanos(1)) / kSubframeDuration + 1;
}

}  // namespace

CellPipeline::CellPipeline(const CellConfig& config, const RecordConfig& record, const Clock& clock, RingServer& rings,
                           TxQueue& port, Registry& registry)
    : plans(SubframesUnderWay(config.timeline)),
      grids(SubframesUnderWay(config.timeline), EncodedSubframe(config.cell)),
      schedule(config, clock, rings, plans, taps, registry),
      encode(config, clock, plans, grids, registry),
      transmit(config, clock, grids, port, taps, registry),
      lockstep(clock, schedule, taps) {
  // Each tap rides out a pause of the recorder of some 100 ms in a busy cell.
  const auto dropped = [&](const std::string& what) -> Tally& {
    return registry.AddTally(metrics::kRecordsDropped, {{"cell", config.name}, {"record", what}});
  };
  if (!record.journal.empty()) {
    // Half of it holds the most that one beat can bring: a full ring from each client, all answered at once.
    const size_t most = size_t{2} * rings.settings().slots * rings.settings().max_clients;
    taps.events.emplace(std::clamp<size_t>(2 * most, 1 << 14, 1 << 18), JournalEvent(), dropped("event"));
  }
  if (!record.journal.empty() || !record.subframes.empty())
    taps.subframes.emplace(256, SentSubframe(), dropped("subframe"));
  const SentFrame prototype{.bytes = std::vector<uint8_t>(OranFramer(config.cell, config.format).max_frame_size())};
  if (!record.pcap.empty()) taps.frames.emplace(8192, prototype, dropped("frame"));
  // Room for each port's control symbols at their most scattered, and for a few frames in each of the others.
  const size_t frames = config.cell.ports * (config.cell.prbs + 4 * kMaxSymbols);
  if (config.monitor_period > 0) taps.monitor.emplace(config.monitor_period, frames, prototype, dropped("monitor"));
}

}  // namespace tactus
