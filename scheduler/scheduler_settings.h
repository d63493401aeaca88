#pragma once

#include <array>
#include <vector>

#include "lte/ack_resources.h"
#include "lte/control_region.h"
#include "lte/dci_format.h"
#include "lte/pdsch_message.h"
#include "lte/prach_preambles.h"
#include "lte/search_space.h"
#include "lte/uplink_config.h"
#include "scheduler/request.h"

// docs/scheduling.md explains these.
namespace tactus {

inline constexpr int kAgeingSubframes = 4;
inline constexpr int kMaxWorkBudget = 1'000'000'000;

struct AllocatorSettings {
  bool move = true;          // Whether a DCI that has a place may be moved to another of its candidates.
  bool raise = true;         // Whether a DCI may be raised to a higher aggregation level.
  bool common_space = true;  // Whether formats 0 and 1A may go in the common search space.
  int work_budget = 450;     // Search steps, for each channel and placing.
  CfiRange cfi = {};         // Gives way where TDD or the PHICH duration allow nothing inside it.
  double power_budget_db = 0;
  bool operator==(const AllocatorSettings&) const = default;
};

struct LinkSettings {
  double min_code_rate = 0;
  double max_code_rate = 0.75;
  std::array<LevelSet, kDciFormatCount> levels = [] {
    std::array<LevelSet, kDciFormatCount> all;
    all.fill(LevelSet::All());
    return all;
  }();
  AggregationLevel default_level = AggregationLevel::k4;  // For a UE whose channel is not known.
  double target_miss_rate = 0.01;
  double outer_loop_step_db = 0.5;
  bool operator==(const LinkSettings&) const = default;
};

struct PucchSettings {
  PucchLayout layout = {};
  int prbs = kMaxPrbs;  // The size of the region that acknowledgements must stay in.
  // Resources that are in use besides those of the UEs added.
  std::vector<PeriodicResource> scheduling_requests = {};
  std::vector<PeriodicResource> cqi_reports = {};
  bool operator==(const PucchSettings&) const = default;
};

struct MacSettings {
  enum class Policy : uint8_t { kProportionalFair, kRoundRobin };
  static constexpr std::array<std::string_view, 2> kPolicyNames = {"proportional-fair", "round-robin"};

  Policy policy = Policy::kProportionalFair;
  int sharing_ues = 4;  // How many UEs with full buffers share one subframe.
  double target_bler = 0.1;
  int max_downlink_transmissions = 4;
  int feedback_timeout = 8;  // Subframes after the retransmission could have gone.
  double broadcast_code_rate = 0.2;
  double pusch_target_db = 18;
  double pucch_target_db = 5;
  // For a MAC that receives. A UE that has sent no block for this long is given a grant, and after this long is lost.
  int probe_ms = 1000;
  int lost_after_ms = 3000;

  bool operator==(const MacSettings&) const = default;
};

// The [cell.data] table.
struct DataSettings {
  bool enabled = false;
  int area_bytes = 1 << 20;  // Of each client's data area, and of the store for the blocks of waiting DCIs.
  int harq_bytes = 2 << 20;  // Of the store for the MAC's blocks.
  int deadline_us = 900;     // From the events of a subframe until their RLC PDUs must have come.
  PdschPower power = {};

  bool operator==(const DataSettings&) const = default;
};

// The [cell.uplink] table.
struct UplinkSettings {
  bool enabled = false;
  int antennas = 1;
  UplinkConfig config = {};
  PrachConfig prach = {};    // The format follows from the MAC's `prach_config`.
  int soft_bytes = 4 << 20;  // Of the store for the soft bits of blocks that have failed.

  bool operator==(const UplinkSettings&) const = default;
};

// The settings that may change while a cell runs. `allocator.power_budget_db` keeps its first value, and
// `allocator.cfi.max` must not rise above its own.
struct SchedulerPolicy {
  AllocatorSettings allocator;
  LinkSettings link;
  MacSettings mac;
  int ageing_subframes = 0;
};

struct SchedulerSettings {
  AllocatorSettings allocator = {};
  LinkSettings link = {};
  PucchSettings pucch = {};
  std::vector<EpdcchSet> epdcch_sets = {};
  PagingRate paging = PagingRate::k1;
  MacSettings mac = {};
  DataSettings data = {};
  UplinkSettings uplink = {};
  int ageing_subframes = kAgeingSubframes;  // Waiting this long adds 1 to a priority; 0 for never.
  int max_ues = 4096;
  int max_waiting = 4096;
  // A waiting request holds a slot of its client's decision ring, and the MAC needs some of those slots for its events.
  int max_waiting_of_mac_client = 4096;
  SchedulerPolicy policy() const { return {allocator, link, mac, ageing_subframes}; }
  bool operator==(const SchedulerSettings&) const = default;
};

}  // namespace tactus
