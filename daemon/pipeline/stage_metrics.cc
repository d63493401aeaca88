#include "daemon/pipeline/stage_metrics.h"

#include "tactus_client.h"

namespace tactus {
namespace {

using Visibility = Registry::Visibility;

std::vector<int64_t> InNanos(std::vector<int64_t> microseconds) {
  for (int64_t& bound : microseconds) bound *= 1000;
  return microseconds;
}

}  // namespace

StageMetrics::StageMetrics(Registry& registry, const std::string& cell, const std::string& stage)
    : duration(registry.AddHistogram(metrics::kStageDuration, {{"cell", cell}, {"stage", stage}},
                                     InNanos({1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000}))) {
  // The stage's counters are added next. Another thread may write the counters that came before them.
  registry.StartCacheLine();
}

DecisionMetrics::DecisionMetrics(Registry& registry, const std::string& cell)
    : wait_(registry.AddHistogram(metrics::kGrantWait, {{"cell", cell}}, {0, 1, 2, 3, 4, 8, 16, 32, 64, 128, 256})) {
  // A reason for refusal is exported only once it has occurred. `usual` is the exception, so that a blocking rate reads
  // 0 and not "no data".
  const auto add_class = [&](Channel channel, const std::string& name, const std::string& level, Reason usual) {
    const Labels labels = {{"cell", cell}, {"channel", name}, {"level", level}};
    Class& counters = classes_[static_cast<int>(channel)].emplace_back();
    counters.requests = &registry.AddCounter(metrics::kRequests, labels);
    counters.by_reason[0] = &registry.AddCounter(metrics::kGrants, labels);
    for (int index = 1; index < kReasonCount; ++index) {
      const auto reason = static_cast<Reason>(index);
      Labels refusal = labels;
      refusal.emplace_back("outcome", tactus_outcome_name(static_cast<int>(OutcomeOf(reason))));
      refusal.emplace_back("reason", tactus_reason_name(index));
      counters.by_reason[index] = &registry.AddCounter(
          metrics::kRefusals, refusal, reason == usual ? Visibility::kAlways : Visibility::kOnceCounted);
    }
  };
  add_class(Channel::kNone, "none", "none", Reason::kNone);
  add_class(Channel::kPhich, "phich", "none", Reason::kPhichTaken);
  for (const auto& [channel, name, highest] :
       {std::tuple(Channel::kPdcch, "pdcch", 8), {Channel::kEpdcch, "epdcch", 32}}) {
    add_class(channel, name, "none", Reason::kNone);
    for (int level = 1; level <= highest; level *= 2) {
      add_class(channel, name, std::to_string(level), Reason::kNoFreeCce);
      classes_[static_cast<int>(channel)].back().dcis =
          &registry.AddCounter(metrics::kDcis, {{"cell", cell}, {"channel", name}, {"level", std::to_string(level)}});
    }
  }
}

void DecisionMetrics::Count(const Decision& decision) {
  const Class& counters = CountersOf(decision.channel, decision.asked_level);
  counters.requests->Add();
  counters.by_reason[static_cast<int>(decision.refusal.reason)]->Add();
  if (!decision.refusal && IsForDcis(decision.channel)) CountWait(decision.waited);
}

ScheduleMetrics::ScheduleMetrics(Registry& registry, const std::string& cell)
    : StageMetrics(registry, cell, "schedule"),
      decisions(registry, cell),
      placement_failures(registry.AddCounter(metrics::kPlacementFailures, {{"cell", cell}})),
      search_steps(registry.AddCounter(metrics::kSearchSteps, {{"cell", cell}})),
      cces_used(registry.AddCounter(metrics::kCcesUsed, {{"cell", cell}})),
      cces_available(registry.AddCounter(metrics::kCcesAvailable, {{"cell", cell}})),
      ecces_used(registry.AddCounter(metrics::kEccesUsed, {{"cell", cell}})),
      ecces_available(registry.AddCounter(metrics::kEccesAvailable, {{"cell", cell}})),
      epdcch_prbs(registry.AddCounter(metrics::kEpdcchPrbs, {{"cell", cell}})),
      waiting(registry.AddCounter(metrics::kWaiting, {{"cell", cell}})),
      ues(registry.AddCounter(metrics::kUes, {{"cell", cell}})),
      live_clients(registry.AddCounter(metrics::kClients, {{"cell", cell}, {"state", "live"}})),
      silent_clients(registry.AddCounter(metrics::kClients, {{"cell", cell}, {"state", "silent"}})),
      dropped_clients(registry.AddCounter(metrics::kClientsDropped, {{"cell", cell}})),
      clock_steps(registry.AddCounter(metrics::kClockSteps, {{"cell", cell}})),
      shed_search(registry.AddCounter(metrics::kShedSubframes, {{"cell", cell}, {"shed", "search"}})),
      shed_grants(registry.AddCounter(metrics::kShedSubframes, {{"cell", cell}, {"shed", "grants"}})),
      shed_reading(registry.AddCounter(metrics::kShedSubframes, {{"cell", cell}, {"shed", "reading"}})),
      shed_plans(registry.AddCounter(metrics::kShedSubframes, {{"cell", cell}, {"shed", "plan"}})),
      unread(registry.AddCounter(metrics::kUnread, {{"cell", cell}})),
      read_limit_reached(registry.AddCounter(metrics::kReadLimitReached, {{"cell", cell}})),
      notices_dropped(registry.AddCounter(metrics::kNoticesDropped, {{"cell", cell}})) {
  for (int cfi = 1; cfi <= kMaxCfi; ++cfi) {
    subframes_by_cfi[cfi - 1] =
        &registry.AddCounter(metrics::kPlannedSubframes, {{"cell", cell}, {"cfi", std::to_string(cfi)}});
  }
}

TransmitMetrics::TransmitMetrics(Registry& registry, const std::string& cell)
    : StageMetrics(registry, cell, "transmit"),
      sent_subframes(registry.AddCounter(metrics::kSentSubframes, {{"cell", cell}})),
      bare_subframes(registry.AddCounter(metrics::kBareSubframes, {{"cell", cell}})),
      lost_control_regions(registry.AddCounter(metrics::kLostControlRegions, {{"cell", cell}})),
      lost_control_symbols(registry.AddCounter(metrics::kLostSymbols, {{"cell", cell}, {"region", "control"}})),
      lost_data_symbols(registry.AddCounter(metrics::kLostSymbols, {{"cell", cell}, {"region", "data"}})),
      margin(registry.AddHistogram(metrics::kTransmitMargin, {{"cell", cell}},
                                   InNanos({10, 25, 50, 100, 150, 200, 300, 500}))),
      control_frames(registry.AddCounter(metrics::kFrames, {{"cell", cell}, {"plane", "control"}})),
      user_frames(registry.AddCounter(metrics::kFrames, {{"cell", cell}, {"plane", "user"}})),
      bytes(registry.AddCounter(metrics::kFrameBytes, {{"cell", cell}})),
      no_buffer(registry.AddCounter(metrics::kDroppedFrames, {{"cell", cell}, {"reason", "no_buffer"}})),
      port_full(registry.AddCounter(metrics::kDroppedFrames, {{"cell", cell}, {"reason", "port_full"}})) {}

PortMetrics::PortMetrics(Registry& registry, const std::string& port)
    : packets(registry.AddCounter(metrics::kPortPackets, {{"port", port}})),
      bytes(registry.AddCounter(metrics::kPortBytes, {{"port", port}})),
      errors(registry.AddCounter(metrics::kPortErrors, {{"port", port}})),
      receive_drops(registry.AddCounter(metrics::kPortReceiveDrops, {{"port", port}})),
      link_up(registry.AddCounter(metrics::kPortLinkUp, {{"port", port}})) {}

}  // namespace tactus
