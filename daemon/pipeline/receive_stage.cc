#include "daemon/pipeline/receive_stage.h"

#include "telemetry/metrics.h"

namespace tactus {

ReceiveStage::ReceiveStage(const std::string& cell, UplinkQueues& queues, Registry& registry) : queues_(queues) {
  registry.StartCacheLine();
  const auto add = [&](const Metric& metric, const std::string& result, int64_t UplinkFrameCounts::*count) {
    series_.emplace_back(&registry.AddCounter(metric, {{"cell", cell}, {"result", result}}), count);
  };
  add(metrics::kUplinkRequests, "sent", &UplinkFrameCounts::sent_requests);
  add(metrics::kUplinkRequests, "missed", &UplinkFrameCounts::missed_requests);
  add(metrics::kUplinkPackets, "on_time", &UplinkFrameCounts::on_time);
  add(metrics::kUplinkPackets, "early", &UplinkFrameCounts::early);
  add(metrics::kUplinkPackets, "late", &UplinkFrameCounts::late);
  add(metrics::kUplinkPackets, "missing", &UplinkFrameCounts::missing);
  add(metrics::kUplinkPackets, "repeated", &UplinkFrameCounts::repeated);
  add(metrics::kUplinkPackets, "malformed", &UplinkFrameCounts::malformed);
  add(metrics::kUplinkPackets, "unasked", &UplinkFrameCounts::unasked);
  add(metrics::kUplinkPackets, "foreign", &UplinkFrameCounts::foreign);
}

Nanos ReceiveStage::Poll() {
  if (queues_.plans.closed()) return kFinished;
  const Nanos next = queues_.radio->Gather();
  const UplinkFrameCounts& counts = queues_.radio->counts();
  for (const auto& [counter, count] : series_) counter->Set(counts.*count);
  return next;
}

}  // namespace tactus
