#include "daemon/pipeline/decode_stage.h"

#include <cstdlib>

namespace tactus {

DecodeStage::DecodeStage(const CellConfig& config, const Clock& clock, UplinkQueues& queues, Registry& registry)
    : clock_(clock),
      queues_(queues),
      grid_(config.scheduler.uplink.antennas, config.cell.prbs),
      receiver_({.cell = config.cell,
                 .config = config.scheduler.uplink.config,
                 .prach = config.scheduler.uplink.prach,
                 .soft_bytes = config.scheduler.uplink.soft_bytes}),
      metrics_(registry, config.name, "decode"),
      blocks_without_samples_(
          registry.AddCounter(metrics::kUplinkBlocks, {{"cell", config.name}, {"result", "no_samples"}})),
      blocks_without_room_(registry.AddCounter(metrics::kUplinkOverflows, {{"cell", config.name}, {"what", "report"}})),
      shed_blocks_(registry.AddCounter(metrics::kUplinkShed, {{"cell", config.name}, {"channel", "pusch"}})),
      shed_pucchs_(registry.AddCounter(metrics::kUplinkShed, {{"cell", config.name}, {"channel", "pucch"}})),
      shed_occasions_(registry.AddCounter(metrics::kUplinkShed, {{"cell", config.name}, {"channel", "prach"}})),
      malformed_pdus_(registry.AddCounter(metrics::kUplinkMalformedPdus, {{"cell", config.name}})),
      lost_soft_buffers_(registry.AddCounter(metrics::kUplinkLostSoftBuffers, {{"cell", config.name}})),
      sinr_(
          registry.AddHistogram(metrics::kUplinkSinr, {{"cell", config.name}}, {-50, 0, 50, 100, 150, 200, 250, 300})),
      timing_error_(
          registry.AddHistogram(metrics::kUplinkTimingError, {{"cell", config.name}}, {250, 500, 1000, 2000, 4000})) {
  constexpr std::array kResultNames = {"ok", "failed", "dtx"};
  for (size_t result = 0; result < blocks_.size(); ++result)
    blocks_[result] =
        &registry.AddCounter(metrics::kUplinkBlocks, {{"cell", config.name}, {"result", kResultNames[result]}});
}

// One poll takes one subframe, so that the cells of a thread take turns.
Nanos DecodeStage::Poll() {
  if (queues_.plans.closed()) return kFinished;
  const UplinkPlan* plan = queues_.plans.Peek();
  // A plan comes several subframes before its samples. The schedule stage takes the reports once in each subframe.
  if (plan == nullptr || queues_.reports.Reserve(1) == nullptr) return clock_.Now() + kSubframeDuration;
  if (const std::optional<Nanos> next = queues_.radio->NextLook(RequestFor(*plan))) return *next;

  const Stopwatch stopwatch;
  const Nanos end_of_subframe = AirTime(plan->tti + 1);
  if (!plan->ues.empty()) DecodeUes(*plan, end_of_subframe);
  if (plan->prach.count > 0) DetectPreambles(*plan, end_of_subframe);
  queues_.radio->Release();
  queues_.plans.Pop();
  metrics_.duration.Observe(stopwatch.Elapsed().count());
  return clock_.Now();
}

void DecodeStage::DecodeUes(const UplinkPlan& plan, Nanos end_of_subframe) {
  std::optional<PrbMask> missing;
  if (clock_.Now() < end_of_subframe + 2 * kDeadline) {
    missing = queues_.radio->ReadGrid(RequestFor(plan), plan.prbs, grid_);
  } else {
    shed_pucchs_.Add(std::ssize(plan.pucch));
  }
  receiver_.Begin(plan, missing ? &grid_ : nullptr, missing.value_or(PrbMask()));
  UplinkReports& reports = queues_.reports.MustReserve();
  reports.clear();
  for (const ExpectedUe& ue : plan.ues) {
    const bool tries_pusch = ue.pusch && MayTryPusch(ue, reports, end_of_subframe);
    const std::optional<PuschReport> block = receiver_.Report(ue, tries_pusch, reports);
    if (tries_pusch) Count(*block);
  }
  queues_.reports.Push();
  malformed_pdus_.Set(receiver_.counts().malformed_pdus);
  lost_soft_buffers_.Set(receiver_.counts().lost_soft_buffers);
}

// The preambles come last and by themselves, since an occasion can take longer than the HARQ feedback may wait.
void DecodeStage::DetectPreambles(const UplinkPlan& plan, Nanos end_of_subframe) {
  UplinkReports& reports = queues_.reports.MustReserve();
  reports.clear();
  for (int index = 0; index < plan.prach.count; ++index) {
    if (clock_.Now() >= end_of_subframe + 2 * kDeadline) {
      shed_occasions_.Add();
    } else if (const std::span<const Complex> tones = queues_.radio->ReadPrach(RequestFor(plan), index);
               !tones.empty()) {
      receiver_.DetectPreambles(plan.prach, index, tones, reports);
    }
  }
  if (!reports.reports.empty()) queues_.reports.Push();
}

// Counts the blocks that may not be tried.
bool DecodeStage::MayTryPusch(const ExpectedUe& ue, const UplinkReports& reports, Nanos end_of_subframe) {
  const bool has_time = clock_.Now() < end_of_subframe + kDeadline;
  if (has_time && receiver_.HasRoomFor(ue, reports)) return true;
  (has_time ? blocks_without_room_ : shed_blocks_).Add();
  return false;
}

void DecodeStage::Count(const PuschReport& report) {
  if (report.impaired) return blocks_without_samples_.Add();
  blocks_[static_cast<int>(report.result)]->Add();
  if (report.sinr_cb == kNotReported) return;
  sinr_.Observe(report.sinr_cb);
  if (report.result == PuschReport::Result::kOk) timing_error_.Observe(std::abs(report.delay_ns));
}

}  // namespace tactus
