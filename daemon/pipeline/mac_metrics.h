#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "daemon/pipeline/stage_metrics.h"
#include "lte/epdcch_geometry.h"
#include "scheduler/dci_demand.h"
#include "scheduler/mac/mac_event.h"
#include "scheduler/mac/mac_pdus.h"

namespace tactus {

// Exports the counts that the MAC keeps. The schedule stage's thread writes them.
class MacMetrics {
 public:
  MacMetrics(Registry& registry, const std::string& cell);

  // Copies the MAC's totals, for the downlink and then the uplink.
  void Update(const std::array<MacCounts, 2>& counts);
  void Update(const MacPduCounts& counts);
  void SetStoredBytes(int bytes) { stored_bytes_.Set(bytes); }
  void CountBlocked(std::span<const DciPlacement> dcis);
  void CountPause() { paused_.Add(); }

 private:
  // An exported counter, and the MAC's total that it copies.
  struct Series {
    Counter* counter;
    size_t direction;
    int64_t MacCounts::*count;
  };

  std::vector<Series> series_;
  Counter& paused_;
  Counter& filled_blocks_;
  Counter& padded_blocks_;
  Counter& rlc_bytes_;
  Counter& stored_bytes_;
  // By channel (PDCCH, then EPDCCH), by CounterIndexOfLevel of the aggregation level, and by reason.
  std::array<std::array<std::array<Counter*, kReasonCount>, kEpdcchLevels.size() + 1>, 2> blocked_{};
};

// The same for a MAC that receives.
class ConnectionMetrics {
 public:
  ConnectionMetrics(Registry& registry, const std::string& cell);

  void Update(const ConnectionCounts& counts) {
    for (const auto& [counter, count] : series_) counter->Set(counts.*count);
  }
  void CountUnplannedSubframe() { unplanned_.Add(); }

 private:
  std::vector<std::pair<Counter*, int64_t ConnectionCounts::*>> series_;
  Counter& unplanned_;
};

}  // namespace tactus
