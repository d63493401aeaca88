#pragma once

#include <array>
#include <bit>
#include <string>
#include <vector>

#include "lte/control_region.h"
#include "scheduler/decision.h"
#include "telemetry/registry.h"

// The daemon's series but the MAC's, grouped by the thread that writes it. docs/metrics.md explains them.
namespace tactus {
namespace metrics {

using enum Metric::Type;
inline constexpr double kNanosPerSecond = 1e9;

inline constexpr Metric kRequests{"tactus_requests_total", kCounter,
                                  "Requests answered, by the lowest level that would do."};
inline constexpr Metric kGrants{"tactus_grants_total", kCounter,
                                "Requests granted, by the lowest level that would do."};
inline constexpr Metric kRefusals{"tactus_refusals_total", kCounter, "Requests blocked, expired or invalid."};
inline constexpr Metric kPlacementFailures{"tactus_placement_failures_total", kCounter,
                                           "Times that a DCI was tried in a subframe and found no room."};
inline constexpr Metric kSearchSteps{"tactus_search_steps_total", kCounter,
                                     "Steps taken of the allocator's work budget."};
inline constexpr Metric kDcis{"tactus_dcis_total", kCounter, "DCIs planned, by the level that they were given."};
inline constexpr Metric kCcesUsed{"tactus_cces_used_total", kCounter, "CCEs that carry a DCI."};
inline constexpr Metric kCcesAvailable{"tactus_cces_available_total", kCounter, "CCEs at the CFI chosen."};
inline constexpr Metric kEccesUsed{"tactus_ecces_used_total", kCounter, "ECCEs that carry a DCI."};
inline constexpr Metric kEccesAvailable{"tactus_ecces_available_total", kCounter,
                                        "ECCEs in the sets' PRB pairs, each pair counted once."};
inline constexpr Metric kEpdcchPrbs{"tactus_epdcch_prbs_total", kCounter,
                                    "PRB pairs that the EPDCCH took from the PDSCH."};
inline constexpr Metric kPlannedSubframes{"tactus_planned_subframes_total", kCounter,
                                          "Downlink subframes planned, by CFI."};
inline constexpr Metric kGrantWait{"tactus_grant_wait_seconds", kHistogram,
                                   "From a DCI's first possible subframe to the one granted.", 1000};
inline constexpr Metric kWaiting{"tactus_waiting_requests", kGauge, "Requests read and not yet answered."};
inline constexpr Metric kUes{"tactus_ues", kGauge, "UEs added."};
inline constexpr Metric kClients{"tactus_clients", kGauge,
                                 "Attached clients. A silent one has made no call for a second."};
inline constexpr Metric kClientsDropped{"tactus_clients_dropped_total", kCounter,
                                        "Clients dropped for impossible ring counts."};
inline constexpr Metric kClockSteps{"tactus_clock_steps_total", kCounter,
                                    "Times that the cell resynchronised to a clock that had jumped."};
inline constexpr Metric kStageDuration{"tactus_stage_duration_seconds", kHistogram, "Work on one subframe.",
                                       kNanosPerSecond};
inline constexpr Metric kLateSubframes{"tactus_late_subframes_total", kCounter,
                                       "Subframes not planned, or with a symbol lost, by the stage that was late."};
inline constexpr Metric kShedSubframes{"tactus_shed_subframes_total", kCounter,
                                       "Subframes in which work was left undone for want of time, by what was shed."};
inline constexpr Metric kUnread{"tactus_unread_requests", kGauge,
                                "Requests left in the clients' rings by the last subframe."};
inline constexpr Metric kReadLimitReached{
    "tactus_read_limit_reached_total", kCounter,
    "Subframes in which rings.requests_per_subframe left a client's requests unread."};
inline constexpr Metric kNoticesDropped{"tactus_not_sent_events_dropped_total", kCounter,
                                        "Events on grants not sent that found their client's ring full."};
inline constexpr Metric kBareSubframes{"tactus_bare_subframes_total", kCounter,
                                       "Subframes that were not planned, and were sent with the cell's signals alone."};
inline constexpr Metric kLostSymbols{"tactus_lost_symbols_total", kCounter,
                                     "Symbols that were prepared and not sent whole."};
inline constexpr Metric kLostControlRegions{"tactus_lost_control_regions_total", kCounter,
                                            "Planned subframes that lost a symbol of their control region."};
inline constexpr Metric kSaturated{"tactus_saturated_samples_total", kCounter, "I or Q samples held at full scale."};
inline constexpr Metric kSentSubframes{"tactus_sent_subframes_total", kCounter,
                                       "Planned downlink subframes sent whole and on time."};
inline constexpr Metric kDroppedSubframes{"tactus_dropped_subframes_total", kCounter,
                                          "Subframes cut short because the port could not take a frame."};
inline constexpr Metric kTransmitMargin{"tactus_transmit_margin_seconds", kHistogram,
                                        "The least time left in any window of a subframe sent.", kNanosPerSecond};
inline constexpr Metric kFrames{"tactus_fronthaul_frames_total", kCounter, "Frames that the port took."};
inline constexpr Metric kFrameBytes{"tactus_fronthaul_bytes_total", kCounter,
                                    "Bytes in the frames handed to the port."};
inline constexpr Metric kDroppedFrames{"tactus_fronthaul_dropped_frames_total", kCounter,
                                       "Frames that were on time and could not be sent."};
inline constexpr Metric kPortPackets{"tactus_port_packets_total", kCounter,
                                     "Frames sent, as the DPDK driver counts them."};
inline constexpr Metric kPortBytes{"tactus_port_bytes_total", kCounter, "Bytes sent, as the DPDK driver counts them."};
inline constexpr Metric kPortErrors{"tactus_port_errors_total", kCounter,
                                    "Transmit errors, as the DPDK driver counts them."};
inline constexpr Metric kPortLinkUp{"tactus_port_link_up", kGauge, "1 while the link is up."};
inline constexpr Metric kMonitorMessages{"tactus_monitor_messages_total", kCounter,
                                         "DCIs and PHICHs that the monitor sought in the frames sent."};
inline constexpr Metric kMonitorSubframes{"tactus_monitor_subframes_total", kCounter,
                                          "Subframes that the monitor was given."};
inline constexpr Metric kReloads{"tactus_reloads_total", kCounter, "Times that the configuration was read again."};
inline constexpr Metric kRecordsDropped{"tactus_recorder_dropped_total", kCounter,
                                        "Records left out because the recorder was behind."};
inline constexpr Metric kRecordBytesLost{"tactus_recorder_lost_bytes_total", kCounter,
                                         "Bytes that could not be written."};

}  // namespace metrics

// What every stage has.
struct StageMetrics {
  StageMetrics(Registry& registry, const std::string& cell, const std::string& stage);

  Histogram& duration;
  Tally& late_subframes;
};

// Counts decisions by channel, level and reason.
class DecisionMetrics {
 public:
  DecisionMetrics(Registry& registry, const std::string& cell);
  void Count(const Decision& decision);
  void CountWait(int subframes) { wait_.Observe(subframes); }
  void CountDci(Channel channel, int level) {
    classes_[static_cast<int>(channel)][std::bit_width<unsigned>(level)].dcis->Add();
  }

 private:
  struct Class {
    Tally* requests = nullptr;
    std::array<Tally*, kReasonCount> by_reason{};  // Grants are those with no reason.
    Tally* dcis = nullptr;
  };

  std::array<std::vector<Class>, 4> classes_;  // By channel, then by the level's bit width.
  Histogram& wait_;
};

struct ScheduleMetrics : StageMetrics {
  ScheduleMetrics(Registry& registry, const std::string& cell);

  DecisionMetrics decisions;
  Tally& placement_failures;
  Tally& search_steps;
  Tally& cces_used;
  Tally& cces_available;
  Tally& ecces_used;
  Tally& ecces_available;
  Tally& epdcch_prbs;
  std::array<Tally*, kMaxCfi> subframes_by_cfi{};
  Tally& waiting;
  Tally& ues;
  Tally& live_clients;
  Tally& silent_clients;
  Tally& dropped_clients;
  Tally& clock_steps;
  Tally& shed_search;
  Tally& shed_grants;
  Tally& shed_reading;
  Tally& shed_plans;
  Tally& unread;
  Tally& read_limit_reached;
  Tally& notices_dropped;
};

struct TransmitMetrics : StageMetrics {
  TransmitMetrics(Registry& registry, const std::string& cell);

  Tally& sent_subframes;
  Tally& bare_subframes;
  Tally& dropped_subframes;
  Tally& lost_control_regions;
  Tally& lost_control_symbols;
  Tally& lost_data_symbols;
  Histogram& margin;
  Tally& control_frames;
  Tally& user_frames;
  Tally& bytes;
  Tally& no_buffer;
  Tally& port_full;
};

struct PortMetrics {
  PortMetrics(Registry& registry, const std::string& port);

  Tally& packets;
  Tally& bytes;
  Tally& errors;
  Tally& link_up;
};

}  // namespace tactus
