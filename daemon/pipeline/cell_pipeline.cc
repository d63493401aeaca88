#include "daemon/pipeline/cell_pipeline.h"

#include <algorithm>

#include "io/radio/oran_radio.h"

namespace tactus {
namespace {

// A subframe is under way from its planning until its last symbol has left.
int SubframesUnderWay(const CellConfig& config) {
  return static_cast<int>((config.lead + 2 * kSubframeDuration - Nanos(1)) / kSubframeDuration);
}

int EpdcchPrbsOf(const CellConfig& config) { return static_cast<int>(PrbsOfSets(config.scheduler.epdcch_sets).size()); }

Timeline TimelineOf(const CellConfig& config, const Radio& radio) {
  return {.lead = config.lead - config.plan_delay, .notice = radio.notice()};
}

void CopyFrame(const LeavingFrame& frame, Tap<SentFrame>& tap) {
  tap.Offer([&](SentFrame& copy) {
    copy.time = frame.time;
    copy.size = std::ranges::copy(frame.bytes, copy.bytes.begin()).out - copy.bytes.begin();
    copy.number = frame.number;
  });
}

// Nothing else in the pipeline knows which kind of radio a cell has.
std::unique_ptr<Radio> MakeRadio(const CellConfig& config, const CellResources& resources, size_t subframes,
                                 Taps& taps) {
  OranRadio::Settings settings{.cell = config.cell,
                               .format = config.format,
                               .windows = config.windows,
                               .epdcch_prbs = EpdcchPrbsOf(config),
                               .subframes = static_cast<int>(subframes),
                               .lead = config.lead};
  if (taps.frames || taps.monitor) {
    settings.observer = [&taps](const LeavingFrame& frame) {
      if (taps.frames) CopyFrame(frame, *taps.frames);
      if (taps.monitor && frame.plane == Plane::kUser && taps.monitor->Samples(frame.tti))
        CopyFrame(frame, taps.monitor->frames);
    };
  }
  return std::make_unique<OranRadio>(std::move(settings), resources.clock, resources.pool, resources.port);
}

}  // namespace

int FramesWaitingIn(const CellConfig& config) {
  const auto subframes = (config.lead - config.windows.user.min + 2 * kSubframeDuration - Nanos(1)) / kSubframeDuration;
  const OranFramer framer(config.cell, config.format);
  return kSubframesPerFrame * framer.MaxFramesOfCellSignals() +
         static_cast<int>(subframes) * framer.MaxFramesPerSubframe(EpdcchPrbsOf(config));
}

CellPipeline::CellPipeline(const CellConfig& config, const RecordConfig& record, const CellResources& resources)
    : taps(config, record, resources.rings.settings(), resources.registry),
      // On one thread each plan is encoded at once, and the same slot stays in the cache.
      plans(config.schedule_thread == config.encode_thread ? 1 : SubframesUnderWay(config)),
      encoded(SubframesUnderWay(config) + 1,
              {.plan = std::vector<SubframePlan>(taps.subframes || taps.monitor ? 1 : 0)}),
      verdicts(plans.capacity() + encoded.capacity() + 1),
      radio(MakeRadio(config, resources, encoded.capacity(), taps)),
      schedule(config, TimelineOf(config, *radio), radio->clock(), {resources.rings, plans, verdicts, taps},
               resources.schedule_thread, resources.registry),
      encode(config, TimelineOf(config, *radio), plans, encoded, *radio, taps, resources.encode_thread,
             resources.registry),
      transmit(config, encoded, *radio, verdicts, taps, encode.late_subframes(), resources.registry),
      lockstep(radio->clock(), schedule, taps) {}

}  // namespace tactus
