#include "daemon/pipeline/encode_stage.h"

namespace tactus {

EncodeStage::EncodeStage(const CellConfig& config, const Clock& clock, Link<SubframePlan>& plans,
                         Link<EncodedSubframe>& grids, Registry& registry)
    : cell_(config.cell),
      format_(config.format),
      timeline_(config.timeline),
      clock_(clock),
      plans_(plans),
      grids_(grids),
      metrics_(registry, config.name, "encode"),
      saturated_(registry.AddTally(metrics::kSaturated, {{"cell", config.name}})),
      encoder_(config.cell, CrsMagnitude(config.level_dbfs)) {}

Nanos EncodeStage::Poll() {
  if (plans_.Drained()) {
    grids_.End();
    return kFinished;
  }
  const Nanos now = clock_.Now();
  const SubframePlan* plan = plans_.Peek();
  EncodedSubframe* subframe = plan != nullptr ? grids_.Reserve() : nullptr;
  if (subframe != nullptr) {
    subframe->plan = *plan;
    plans_.Pop();
    last_seen_ = subframe->plan.tti;
    if (subframe->plan.cfi != 0 && now > timeline_.control.Closes(AirTime(last_seen_))) {
      // Passed on all the same, so that the journal hears of its loss in order.
      subframe->progress = {.cut_at = 0};
      metrics_.late_subframes.Add();
    } else {
      Encode(*subframe);
    }
    grids_.Push();
    if (plans_.Peek() != nullptr) return now;
  }
  return NextLook(last_seen_, timeline_.lead, now);
}

void EncodeStage::Encode(EncodedSubframe& subframe) {
  const Stopwatch stopwatch;
  saturated_.Add(encoder_.Encode(subframe.plan, subframe.grid));
  subframe.sections.Build(cell_, format_, subframe.plan.tti.subframe(), subframe.grid);
  subframe.progress = {subframe.sections.symbols(Plane::kControl), subframe.sections.symbols(Plane::kUser)};
  metrics_.duration.Observe(stopwatch.Elapsed().count());
}

}  // namespace tactus
