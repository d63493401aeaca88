#pragma once

#include <array>
#include <bit>
#include <string>
#include <vector>

#include "lte/check.h"
#include "lte/control_region.h"
#include "scheduler/decision.h"
#include "telemetry/metrics.h"

// The counters of a cell's stages, grouped by the thread that writes them. telemetry/metrics.h says what each counts.
namespace tactus {

// The place of an aggregation level in a table of counters: 0 for none, 1 for level 1, 2 for level 2, 3 for level 4,
// and so on.
inline size_t CounterIndexOfLevel(int aggregation_level) { return std::bit_width<unsigned>(aggregation_level); }

// What every stage has.
struct StageMetrics {
  StageMetrics(Registry& registry, const std::string& cell, const std::string& stage);

  Histogram& duration;
};

// Counts decisions by channel, aggregation level and reason for refusal.
class DecisionMetrics {
 public:
  DecisionMetrics(Registry& registry, const std::string& cell);
  void Count(const Decision& decision);
  void CountWait(int subframes) { wait_.Observe(subframes); }
  void CountDci(Channel channel, int aggregation_level) { CountersOf(channel, aggregation_level).dcis->Add(); }

 private:
  // The counters of one channel and aggregation level.
  struct Class {
    Counter* requests = nullptr;
    std::array<Counter*, kReasonCount> by_reason{};  // Grants are counted under Reason::kNone.
    Counter* dcis = nullptr;
  };

  const Class& CountersOf(Channel channel, int aggregation_level) const {
    const std::vector<Class>& by_level = classes_[static_cast<int>(channel)];
    TACTUS_DEBUG_CHECK(CounterIndexOfLevel(aggregation_level) < by_level.size());
    return by_level[CounterIndexOfLevel(aggregation_level)];
  }

  std::array<std::vector<Class>, 4> classes_;  // By channel, then by CounterIndexOfLevel.
  Histogram& wait_;
};

struct ScheduleMetrics : StageMetrics {
  ScheduleMetrics(Registry& registry, const std::string& cell);

  DecisionMetrics decisions;
  Counter& placement_failures;
  Counter& search_steps;
  Counter& cces_used;
  Counter& cces_available;
  Counter& ecces_used;
  Counter& ecces_available;
  Counter& epdcch_prbs;
  std::array<Counter*, kMaxCfi> subframes_by_cfi{};
  Counter& waiting;
  Counter& ues;
  Counter& live_clients;
  Counter& silent_clients;
  Counter& dropped_clients;
  Counter& clock_steps;
  Counter& shed_search;
  Counter& shed_grants;
  Counter& shed_reading;
  Counter& shed_plans;
  Counter& unread;
  Counter& read_limit_reached;
  Counter& notices_dropped;
};

struct TransmitMetrics : StageMetrics {
  TransmitMetrics(Registry& registry, const std::string& cell);

  Counter& sent_subframes;
  Counter& bare_subframes;
  Counter& lost_control_regions;
  Counter& lost_control_symbols;
  Counter& lost_data_symbols;
  Histogram& margin;
  Counter& control_frames;
  Counter& user_frames;
  Counter& bytes;
  Counter& no_buffer;
  Counter& port_full;
};

// What a DPDK port's driver reports. The control thread writes these.
struct PortMetrics {
  PortMetrics(Registry& registry, const std::string& port);

  Counter& packets;
  Counter& bytes;
  Counter& errors;
  Counter& receive_drops;
  Counter& link_up;
};

}  // namespace tactus
