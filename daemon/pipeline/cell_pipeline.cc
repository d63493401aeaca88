#include "daemon/pipeline/cell_pipeline.h"

#include <algorithm>
#include <chrono>

#include "io/radio/baseband_radio.h"
#include "io/radio/baseband_uplink.h"
#include "io/radio/oran_radio.h"
#include "io/radio/oran_uplink.h"
#include "lte/check.h"

namespace tactus {
namespace {

// The most subframes that a stretch of time can overlap, if it may start anywhere within one.
int SubframesOverlapping(Nanos duration) {
  return static_cast<int>(std::chrono::ceil<std::chrono::milliseconds>(duration) / kSubframeDuration) + 1;
}

// A subframe is under way from its planning until its last symbol has left.
int SubframesUnderWay(const CellConfig& config) { return SubframesOverlapping(config.lead); }

// The most runs of PRBs that a symbol after the control region can have.
int MostRunsOf(const CellConfig& config) {
  if (config.scheduler.data.enabled) return (config.cell.prbs + 1) / 2;
  return static_cast<int>(PrbsOfSets(config.scheduler.epdcch_sets).size());
}

// When both stages share a thread and no plan waits for data, each plan is encoded at once. A single slot is then
// enough, and stays in the cache.
int PlansUnderWay(const CellConfig& config) {
  return config.schedule_thread == config.encode_thread && !config.scheduler.data.enabled ? 1
                                                                                          : SubframesUnderWay(config);
}

EncodedSubframe EmptyEncodedSubframe(const CellConfig& config, const ObserverQueues& observers) {
  EncodedSubframe subframe;
  if (observers.subframes || observers.monitor) subframe.plan.push_back(EmptyPlanFor(config));
  return subframe;
}

Timeline TimelineOf(const CellConfig& config, const Radio& radio) {
  return {.lead = config.lead - config.plan_delay, .radio_lead = radio.radio_lead()};
}

// Gives the recorder or the monitor its copy of a frame that is about to be sent.
void CopyFrame(const LeavingFrame& frame, ObserverQueue<SentFrame>& queue) {
  queue.PushOrDrop([&](SentFrame& copy) {
    TACTUS_DEBUG_CHECK(frame.bytes.size() <= copy.bytes.size());
    copy.time = frame.time;
    std::ranges::copy(frame.bytes, copy.bytes.begin());
    copy.size = frame.bytes.size();
    copy.number = frame.number;
  });
}

std::unique_ptr<Radio> MakeOranRadio(const CellConfig& config, const CellResources& resources, size_t subframes,
                                     ObserverQueues& observers) {
  OranRadio::Settings settings{.cell = config.cell,
                               .format = config.format,
                               .windows = config.windows,
                               .most_runs = MostRunsOf(config),
                               .subframes = static_cast<int>(subframes),
                               .lead = config.lead};
  if (observers.frames || observers.monitor) {
    settings.observer = [&observers](const LeavingFrame& frame) {
      if (observers.frames) CopyFrame(frame, *observers.frames);
      if (observers.monitor && frame.plane == Plane::kUser && observers.monitor->Samples(frame.tti))
        CopyFrame(frame, observers.monitor->frames);
    };
  }
  return std::make_unique<OranRadio>(std::move(settings), resources.clock, *resources.pool, *resources.port);
}

std::unique_ptr<Radio> MakeBasebandRadio(const CellConfig& config, const Clock& clock, SampleQueues& samples,
                                         ObserverQueues& observers) {
  BasebandRadio::Settings settings{.cell = config.cell, .streams = config.baseband->streams};
  if (observers.monitor) {
    settings.observer = [&monitor = *observers.monitor, cell = config.cell](Tti tti, const SampledSubframe& subframe) {
      if (monitor.Samples(tti) && DownlinkSymbols(cell, tti.subframe()) > 0)
        monitor.baseband->PushOrDrop([&](SampledSubframe& copy) { copy = subframe; });
    };
  }
  return std::make_unique<BasebandRadio>(std::move(settings), clock, samples);
}

// No stage knows which kind of radio a cell has.
std::unique_ptr<Radio> MakeRadio(const CellConfig& config, const CellResources& resources, size_t subframes,
                                 std::optional<SampleQueues>& samples, ObserverQueues& observers) {
  if (!config.baseband) return MakeOranRadio(config, resources, subframes, observers);
  return MakeBasebandRadio(config, resources.clock, samples.emplace(subframes, config.baseband->streams), observers);
}

std::unique_ptr<UplinkQueues> MakeUplink(const CellConfig& config, const CellResources& resources,
                                         std::optional<SampleQueues>& samples) {
  if (!config.scheduler.uplink.enabled) return nullptr;
  auto uplink = std::make_unique<UplinkQueues>(config.lead);
  const size_t requests = uplink->plans.capacity();
  const int antennas = config.scheduler.uplink.antennas;
  if (config.baseband) {
    const SampleStreams& streams = config.baseband->streams;
    uplink->radio = std::make_unique<BasebandUplink>(config.cell, streams, antennas, resources.clock,
                                                     samples->uplink.emplace(requests, antennas, streams));
  } else {
    uplink->radio = std::make_unique<OranUplink>(
        OranUplink::Settings{config.cell, config.format, config.uplink_format, static_cast<int>(requests)},
        resources.clock, OranUplink::Port{*resources.request_pool, *resources.port, *resources.receive_queue});
  }
  return uplink;
}

}  // namespace

int FramesWaitingIn(const CellConfig& config) {
  const int subframes = SubframesOverlapping(config.lead - config.windows.user.min);
  const OranFramer framer(config.cell, config.format);
  return kSubframesPerFrame * framer.MaxFramesOfCellSignals() +
         subframes * framer.MaxFramesPerSubframe(MostRunsOf(config));
}

CellPipeline::CellPipeline(const CellConfig& config, const RecordConfig& record, const CellResources& resources)
    : observers(config, record, resources.rings.settings(), resources.registry),
      lost(config.cell, config.name, resources.registry),
      plans(PlansUnderWay(config), [&] { return PlannedSubframe{.plan = EmptyPlanFor(config)}; }),
      encoded(SubframesUnderWay(config) + 1, [&] { return EmptyEncodedSubframe(config, observers); }),
      // Room for the outcome of every plan in the two queues before, and of the one being planned.
      outcomes(plans.capacity() + encoded.capacity() + 1),
      radio(MakeRadio(config, resources, encoded.capacity(), samples, observers)),
      uplink(MakeUplink(config, resources, samples)),
      schedule(config, TimelineOf(config, *radio), radio->clock(),
               {.rings = resources.rings,
                .plans = plans,
                .outcomes = outcomes,
                .observers = observers,
                .uplink = uplink.get()},
               lost, resources.schedule_thread, resources.registry),
      encode(config, TimelineOf(config, *radio), plans, encoded, *radio, observers, resources.encode_thread,
             resources.registry),
      transmit(config, encoded, *radio, outcomes, observers, lost, resources.registry),
      lockstep(*radio, schedule, observers) {
  if (!uplink) return;
  receive.emplace(config.name, *uplink, resources.registry);
  decode.emplace(config, resources.clock, *uplink, resources.registry);
}

}  // namespace tactus
