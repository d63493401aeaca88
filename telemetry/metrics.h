#pragma once

#include "telemetry/registry.h"

// Every metric that the daemon exports. docs/metrics.md explains them.
namespace tactus::metrics {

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
                                          "Subframes cut short by a full port, or given up at the stop."};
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
inline constexpr Metric kPortReceiveDrops{"tactus_port_receive_drops_total", kCounter,
                                          "Frames that came, and that the DPDK driver dropped."};
inline constexpr Metric kPortLinkUp{"tactus_port_link_up", kGauge, "1 while the link is up."};
inline constexpr Metric kBasebandSamples{"tactus_baseband_samples_total", kCounter,
                                         "Samples of one stream that were exchanged with ZeroMQ peers."};
inline constexpr Metric kBasebandPeers{"tactus_baseband_peers_total", kCounter,
                                       "Times that a new ZeroMQ peer began to take or give samples."};
inline constexpr Metric kBasebandBadMessages{"tactus_baseband_bad_messages_total", kCounter,
                                             "Messages from a ZeroMQ peer that were malformed, and were dropped."};
inline constexpr Metric kBasebandUplinkLag{"tactus_baseband_uplink_lag_samples", kGauge,
                                           "Samples that the latest peer has taken, less those that it has given."};
inline constexpr Metric kMonitorMessages{"tactus_monitor_messages_total", kCounter,
                                         "DCIs and PHICHs that the monitor sought in what was sent."};
inline constexpr Metric kMonitorBlocks{"tactus_monitor_blocks_total", kCounter,
                                       "Transport blocks that the monitor sought in what was sent."};
inline constexpr Metric kMonitorSubframes{"tactus_monitor_subframes_total", kCounter,
                                          "Subframes that the monitor was given."};
inline constexpr Metric kReloads{"tactus_reloads_total", kCounter, "Times that the configuration was read again."};
inline constexpr Metric kRecordsDropped{"tactus_recorder_dropped_total", kCounter,
                                        "Records left out because the recorder was behind."};
inline constexpr Metric kRecordBytesLost{"tactus_recorder_lost_bytes_total", kCounter,
                                         "Bytes that could not be written."};

// The MAC's metrics.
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

// The clients' data.
inline constexpr Metric kDataBlocks{"tactus_data_blocks_total", kCounter,
                                    "The MAC's new blocks: filled by the client in time, or sent as padding."};
inline constexpr Metric kDataRlcBytes{"tactus_data_rlc_bytes_total", kCounter, "Bytes of RLC PDUs put in MAC PDUs."};
inline constexpr Metric kDataStoredBytes{"tactus_data_stored_bytes", kGauge,
                                         "Memory taken by the blocks of waiting DCIs and of HARQ processes."};

// Only a cell that receives has the rest.
inline constexpr Metric kUplinkRequests{"tactus_uplink_requests_total", kCounter,
                                        "C-plane messages for the uplink: sent, or missed."};
inline constexpr Metric kUplinkPackets{"tactus_uplink_packets_total", kCounter,
                                       "U-plane packets from the radio, by how they came."};
inline constexpr Metric kUplinkBlocks{"tactus_uplink_blocks_total", kCounter,
                                      "PUSCH transmissions, by what the receiver found."};
inline constexpr Metric kUplinkShed{"tactus_uplink_shed_total", kCounter,
                                    "Messages and PRACH occasions that there was no time to decode."};
inline constexpr Metric kUplinkOverflows{"tactus_uplink_overflows_total", kCounter,
                                         "Subframes, UEs and blocks that were not received for want of room."};
inline constexpr Metric kUplinkMalformedPdus{"tactus_uplink_malformed_pdus_total", kCounter,
                                             "MAC PDUs that had a good CRC, and were discarded."};
inline constexpr Metric kUplinkLostSoftBuffers{"tactus_uplink_lost_soft_buffers_total", kCounter,
                                               "Failed blocks whose soft bits found no room."};
inline constexpr Metric kUplinkSinr{"tactus_uplink_sinr_decibels", kHistogram, "The SINR of each PUSCH.", 10};
inline constexpr Metric kUplinkTimingError{"tactus_uplink_timing_error_seconds", kHistogram,
                                           "How early or late each good PUSCH came.", kNanosPerSecond};
inline constexpr Metric kUplinkRlcBytes{"tactus_uplink_rlc_bytes_total", kCounter,
                                        "Bytes of RLC PDUs for the MAC's client."};
inline constexpr Metric kPreambles{"tactus_preambles_total", kCounter,
                                   "Preambles received: answered with a RAR, or not."};
inline constexpr Metric kConnections{"tactus_connection_events_total", kCounter,
                                     "What became of UEs, from their Msg3 on."};
inline constexpr Metric kMacCommands{"tactus_mac_commands_total", kCounter,
                                     "Timing advance commands, PDCCH orders and backoff indicators sent."};

}  // namespace tactus::metrics
