#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "daemon/metrics.h"
#include "lte/epdcch_geometry.h"
#include "scheduler/dci_demand.h"
#include "scheduler/mac/mac_event.h"

namespace tactus {

// The MAC's series. docs/metrics.md explains them.
namespace metrics {

inline constexpr Metric kMacBytes{"tactus_mac_bytes_total", kCounter,
                                  "Bytes in unicast transport blocks: scheduled, and then delivered or dropped."};
inline constexpr Metric kMacPrbsUsed{"tactus_mac_prbs_used_total", kCounter, "PRBs that the MAC has given out."};
inline constexpr Metric kMacPrbsAvailable{"tactus_mac_prbs_available_total", kCounter,
                                          "PRBs that there were, less those of the PUCCH and the PRACH."};
inline constexpr Metric kMacHarq{"tactus_mac_harq_total", kCounter, "Transmissions of a block, by what came back."};
inline constexpr Metric kMacDcis{"tactus_mac_dcis_total", kCounter,
                                 "The MAC's own DCIs: sent, or blocked though there were PRBs for them."};
inline constexpr Metric kMacBlockedDcis{"tactus_mac_blocked_dcis_total", kCounter,
                                        "Those blocked, by channel, level and reason."};
inline constexpr Metric kMacDelayedBytes{"tactus_mac_delayed_bytes_total", kCounter,
                                         "Bytes that would have been sent but for want of a DCI."};
inline constexpr Metric kMacSpsBlocks{"tactus_mac_semi_persistent_blocks_total", kCounter,
                                      "New blocks that needed no DCI."};
inline constexpr Metric kMacPaused{"tactus_mac_paused_subframes_total", kCounter,
                                   "Subframes that the MAC sat out because its client had not read its events."};

}  // namespace metrics

class MacMetrics {
 public:
  MacMetrics(Registry& registry, const std::string& cell);

  void Update(const std::array<MacCounts, 2>& counts);
  void CountBlocked(std::span<const DciPlacement> dcis);
  void CountPause() { paused_.Add(); }

 private:
  struct Series {
    Tally* tally;
    size_t direction;
    int64_t MacCounts::*count;
  };

  std::vector<Series> series_;
  Tally& paused_;
  // For the PDCCH and the EPDCCH, by the level's bit width, and by reason.
  std::array<std::array<std::array<Tally*, kReasonCount>, kEpdcchLevels.size() + 1>, 2> blocked_{};
};

}  // namespace tactus
