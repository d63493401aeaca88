#include "daemon/pipeline/mac_metrics.h"

#include "io/client/tactus_client.h"
#include "lte/check.h"

namespace tactus {

MacMetrics::MacMetrics(Registry& registry, const std::string& cell)
    : paused_(registry.AddCounter(metrics::kMacPaused, {{"cell", cell}})),
      filled_blocks_(registry.AddCounter(metrics::kDataBlocks, {{"cell", cell}, {"result", "filled"}})),
      padded_blocks_(registry.AddCounter(metrics::kDataBlocks, {{"cell", cell}, {"result", "padded"}})),
      rlc_bytes_(registry.AddCounter(metrics::kDataRlcBytes, {{"cell", cell}})),
      stored_bytes_(registry.AddCounter(metrics::kDataStoredBytes, {{"cell", cell}})) {
  for (const size_t direction : {0, 1}) {
    const auto add = [&](const Metric& metric, int64_t MacCounts::*count, const std::string& result = "") {
      Labels labels = {{"cell", cell}, {"direction", direction == 0 ? "downlink" : "uplink"}};
      if (!result.empty()) labels.emplace_back("result", result);
      series_.push_back({&registry.AddCounter(metric, labels), direction, count});
    };
    add(metrics::kMacBytes, &MacCounts::scheduled_bytes, "scheduled");
    add(metrics::kMacBytes, &MacCounts::delivered_bytes, "delivered");
    add(metrics::kMacBytes, &MacCounts::dropped_bytes, "dropped");
    add(metrics::kMacPrbsUsed, &MacCounts::used_prbs);
    add(metrics::kMacPrbsAvailable, &MacCounts::available_prbs);
    add(metrics::kMacHarq, &MacCounts::acks, "ack");
    add(metrics::kMacHarq, &MacCounts::nacks, "nack");
    add(metrics::kMacHarq, &MacCounts::dtxs, "dtx");
    add(metrics::kMacHarq, &MacCounts::timeouts, "timeout");
    add(metrics::kMacDcis, &MacCounts::sent_dcis, "sent");
    add(metrics::kMacDcis, &MacCounts::blocked_dcis, "blocked");
    add(metrics::kMacDelayedBytes, &MacCounts::delayed_bytes);
    add(metrics::kMacSpsBlocks, &MacCounts::semi_persistent_blocks);
  }
  for (const size_t channel : {0, 1}) {
    for (size_t level_index = 0; level_index < blocked_[channel].size(); ++level_index) {
      for (int reason = 1; reason < kReasonCount; ++reason) {
        blocked_[channel][level_index][reason] =
            &registry.AddCounter(metrics::kMacBlockedDcis,
                                 {{"cell", cell},
                                  {"channel", channel == 0 ? "pdcch" : "epdcch"},
                                  {"level", level_index == 0 ? "none" : std::to_string(1 << (level_index - 1))},
                                  {"reason", tactus_reason_name(reason)}},
                                 Registry::Visibility::kOnceCounted);
      }
    }
  }
}

void MacMetrics::CountBlocked(std::span<const DciPlacement> dcis) {
  for (const DciPlacement& dci : dcis) {
    const auto& by_level = blocked_[dci.channel == Channel::kEpdcch ? 1 : 0];
    const size_t level = CounterIndexOfLevel(dci.asked_level);
    TACTUS_DEBUG_CHECK(level < by_level.size() && dci.refused != Reason::kNone);
    by_level[level][static_cast<int>(dci.refused)]->Add();
  }
}

void MacMetrics::Update(const MacPduCounts& counts) {
  filled_blocks_.Set(counts.filled_blocks);
  padded_blocks_.Set(counts.padded_blocks);
  rlc_bytes_.Set(counts.rlc_bytes);
}

void MacMetrics::Update(const std::array<MacCounts, 2>& counts) {
  for (const auto& [counter, direction, count] : series_) counter->Set(counts[direction].*count);
}

ConnectionMetrics::ConnectionMetrics(Registry& registry, const std::string& cell)
    : unplanned_(registry.AddCounter(metrics::kUplinkOverflows, {{"cell", cell}, {"what", "subframe"}})) {
  const auto add = [&](const Metric& metric, const Labels& own, int64_t ConnectionCounts::*count) {
    Labels labels = {{"cell", cell}};
    labels.insert(labels.end(), own.begin(), own.end());
    series_.emplace_back(&registry.AddCounter(metric, labels), count);
  };
  add(metrics::kPreambles, {{"result", "answered"}}, &ConnectionCounts::answered_preambles);
  add(metrics::kPreambles, {{"result", "unanswered"}}, &ConnectionCounts::unanswered_preambles);
  add(metrics::kConnections, {{"event", "new"}}, &ConnectionCounts::new_ues);
  add(metrics::kConnections, {{"event", "resolved"}}, &ConnectionCounts::resolved_ues);
  add(metrics::kConnections, {{"event", "unresolved"}}, &ConnectionCounts::unresolved_ues);
  add(metrics::kConnections, {{"event", "refused"}}, &ConnectionCounts::refused_ues);
  add(metrics::kConnections, {{"event", "out_of_sync"}}, &ConnectionCounts::out_of_sync_ues);
  add(metrics::kConnections, {{"event", "returned"}}, &ConnectionCounts::returned_ues);
  add(metrics::kConnections, {{"event", "silent"}}, &ConnectionCounts::silent_ues);
  add(metrics::kMacCommands, {{"command", "timing_advance"}}, &ConnectionCounts::timing_advances);
  add(metrics::kMacCommands, {{"command", "pdcch_order"}}, &ConnectionCounts::pdcch_orders);
  add(metrics::kMacCommands, {{"command", "backoff"}}, &ConnectionCounts::backoffs);
  add(metrics::kUplinkRlcBytes, {}, &ConnectionCounts::rlc_bytes);
  add(metrics::kUplinkOverflows, {{"what", "ue"}}, &ConnectionCounts::unheard_ues);
  add(metrics::kUplinkOverflows, {{"what", "block"}}, &ConnectionCounts::blocks_without_room);
}

}  // namespace tactus
