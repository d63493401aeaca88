#include "tools/report/run_report.h"

#include "absl/strings/str_format.h"
#include "lte/control_region.h"
#include "lte/epdcch_geometry.h"
#include "telemetry/metrics.h"

namespace tactus {
namespace {

double Percent(int64_t part, int64_t whole) {
  return whole == 0 ? 0 : 100 * static_cast<double>(part) / static_cast<double>(whole);
}

// Totals of the clients' ready-made DCIs on some channels.
struct DciTotals {
  DciTotals(const Registry& registry, std::initializer_list<std::string> channels, const Labels& having = {}) {
    for (const std::string& channel : channels) {
      Labels labels = having;
      labels.emplace_back("channel", channel);
      requests += registry.Sum(metrics::kRequests, labels);
      grants += registry.Sum(metrics::kGrants, labels);
      labels.emplace_back("outcome", "blocked");
      blocked += registry.Sum(metrics::kRefusals, labels);
    }
  }

  int64_t requests = 0;
  int64_t grants = 0;
  int64_t blocked = 0;
};

double CceUse(const Registry& registry) {
  return Percent(registry.Sum(metrics::kCcesUsed), registry.Sum(metrics::kCcesAvailable));
}

// The MAC's totals in one direction.
struct MacTotals {
  MacTotals(const Registry& registry, const std::string& direction, double seconds) {
    const auto sum = [&](const Metric& metric, const std::string& result = "") {
      return registry.Sum(metric, result.empty() ? Labels{{"direction", direction}}
                                                 : Labels{{"direction", direction}, {"result", result}});
    };
    megabits = 8e-6 * static_cast<double>(sum(metrics::kMacBytes, "delivered")) / std::max(seconds, 1e-3);
    prbs = Percent(sum(metrics::kMacPrbsUsed), sum(metrics::kMacPrbsAvailable));
    failed = Percent(sum(metrics::kMacHarq) - sum(metrics::kMacHarq, "ack"), sum(metrics::kMacHarq));
    dropped = Percent(sum(metrics::kMacBytes, "dropped"), sum(metrics::kMacBytes, "scheduled"));
    dcis = sum(metrics::kMacDcis, "sent");
    blocked = Percent(sum(metrics::kMacDcis, "blocked"), sum(metrics::kMacDcis));
    without_dci = sum(metrics::kMacSpsBlocks);
  }

  double megabits = 0;  // Per second.
  double prbs = 0;      // In percent, as are the next three.
  double failed = 0;
  double dropped = 0;
  double blocked = 0;
  int64_t dcis = 0;
  int64_t without_dci = 0;
};

bool HasMacRun(const Registry& registry) { return registry.Sum(metrics::kMacPrbsAvailable) > 0; }

std::string MacTable(const Registry& registry, double seconds) {
  std::string out = "           Mbit/s   PRBs in use   not ACKed   dropped       DCIs   blocked   SPS blocks\n";
  for (const std::string direction : {"downlink", "uplink"}) {
    const MacTotals mac(registry, direction, seconds);
    absl::StrAppendFormat(&out, "%-8s %8.2f %12.0f%% %10.1f%% %8.2f%% %10d %8.2f%% %12d\n", direction, mac.megabits,
                          mac.prbs, mac.failed, mac.dropped, mac.dcis, mac.blocked, mac.without_dci);
  }
  return out;
}

std::string GrantTable(const Registry& registry) {
  std::string out = "channel  level   requests    granted    blocked\n";
  const auto add_row = [&](const std::string& channel, const std::string& level, const DciTotals& dcis) {
    absl::StrAppendFormat(&out, "%-7s  %5s %10d %10d %9.2f%%\n", channel, level, dcis.requests, dcis.grants,
                          Percent(dcis.blocked, dcis.requests));
  };
  for (const std::string channel : {"pdcch", "epdcch"}) {
    for (const int level : kEpdcchLevels) {
      const DciTotals dcis(registry, {channel}, {{"level", std::to_string(level)}});
      if (dcis.requests > 0) add_row(channel, std::to_string(level), dcis);
    }
  }
  add_row("all", "", DciTotals(registry, {"pdcch", "epdcch"}));
  return out;
}

std::string DataLine(const Registry& registry) {
  const int64_t blocks = registry.Sum(metrics::kDataBlocks);
  if (blocks == 0) return "";
  const int64_t padded = registry.Sum(metrics::kDataBlocks, {{"result", "padded"}});
  return absl::StrFormat(
      "Data           %.1f MB of RLC PDUs in %d blocks; %d (%.2f%%) came too late, and were padding\n",
      static_cast<double>(registry.Sum(metrics::kDataRlcBytes)) / 1e6, blocks, padded, Percent(padded, blocks));
}

std::string UplinkLines(const Registry& registry) {
  if (registry.Count(metrics::kStageDuration, {{"stage", "decode"}}) == 0) return "";
  const auto with = [&](const Metric& metric, const std::string& result) {
    return registry.Sum(metric, {{"result", result}});
  };
  const auto ues = [&](const std::string& event) { return registry.Sum(metrics::kConnections, {{"event", event}}); };
  std::string out = absl::StrFormat("Random access  %d preambles; %d UEs connected, %d returned, %d lost\n",
                                    registry.Sum(metrics::kPreambles), ues("resolved"), ues("returned"),
                                    ues("unresolved") + ues("silent"));
  absl::StrAppendFormat(
      &out, "PUSCH          %d good, %d failed, %d not sent, %d without samples, %d without time; mean SINR %.1f dB\n",
      with(metrics::kUplinkBlocks, "ok"), with(metrics::kUplinkBlocks, "failed"), with(metrics::kUplinkBlocks, "dtx"),
      with(metrics::kUplinkBlocks, "no_samples"), registry.Sum(metrics::kUplinkShed, {{"channel", "pusch"}}),
      registry.Mean(metrics::kUplinkSinr));
  if (registry.Sum(metrics::kUplinkRequests) == 0) return out;
  const auto packets = [&](const std::string& result) { return with(metrics::kUplinkPackets, result); };
  absl::StrAppendFormat(&out, "Uplink packets %d on time, %d early, %d late, %d missing, %d repeated, %d malformed\n",
                        packets("on_time"), packets("early"), packets("late"), packets("missing"), packets("repeated"),
                        packets("malformed"));
  return out;
}

std::string RadioLine(const Registry& registry) {
  const int64_t sent = registry.Sum(metrics::kBasebandSamples, {{"direction", "downlink"}});
  if (sent > 0 || registry.Sum(metrics::kFrames) + registry.Sum(metrics::kDroppedFrames) == 0) {
    return absl::StrFormat("ZeroMQ         %d samples sent, %d received\n", sent,
                           registry.Sum(metrics::kBasebandSamples, {{"direction", "uplink"}}));
  }
  return absl::StrFormat(
      "Fronthaul      %d frames, %.1f MB through DPDK, %d dropped\n", registry.Sum(metrics::kPortPackets),
      static_cast<double>(registry.Sum(metrics::kFrameBytes)) / 1e6, registry.Sum(metrics::kDroppedFrames));
}

}  // namespace

std::string LiveLine(const Registry& registry, double seconds) {
  if (HasMacRun(registry)) {
    return absl::StrFormat(
        "%5.1f s  %6.1f Mbit/s down  %5.1f up  %5.2f%% of DCIs blocked  %d late subframes", seconds,
        MacTotals(registry, "downlink", seconds).megabits, MacTotals(registry, "uplink", seconds).megabits,
        Percent(registry.Sum(metrics::kMacDcis, {{"result", "blocked"}}), registry.Sum(metrics::kMacDcis)),
        registry.Sum(metrics::kLateSubframes));
  }
  const DciTotals dcis(registry, {"pdcch", "epdcch"});
  return absl::StrFormat("%5.1f s  %8d grants  %5.2f%% blocked  %3.0f%% of CCEs  %d late subframes", seconds,
                         dcis.grants, Percent(dcis.blocked, dcis.requests), CceUse(registry),
                         registry.Sum(metrics::kLateSubframes));
}

std::string RunSummary(const Registry& registry, double seconds) {
  std::string out = HasMacRun(registry) ? MacTable(registry, seconds) : GrantTable(registry);
  absl::StrAppendFormat(&out, "\nRequests       %d answered; %d expired, %d invalid\n",
                        registry.Sum(metrics::kRequests), registry.Sum(metrics::kRefusals, {{"outcome", "expired"}}),
                        registry.Sum(metrics::kRefusals, {{"outcome", "invalid"}}));

  const auto share_of_cfi = [&](const std::string& cfi) {
    return Percent(registry.Sum(metrics::kPlannedSubframes, {{"cfi", cfi}}), registry.Sum(metrics::kPlannedSubframes));
  };
  absl::StrAppendFormat(&out,
                        "Control        %.0f%% of CCEs in use; CFI 1, 2, 3 in %.0f%%, %.0f%%, %.0f%% of subframes\n",
                        CceUse(registry), share_of_cfi("1"), share_of_cfi("2"), share_of_cfi("3"));

  if (const int64_t ecces = registry.Sum(metrics::kEccesAvailable); ecces > 0) {
    absl::StrAppendFormat(&out, "EPDCCH         %.0f%% of ECCEs in use, in %.1f PRB pairs a subframe\n",
                          Percent(registry.Sum(metrics::kEccesUsed), ecces),
                          Percent(registry.Sum(metrics::kEpdcchPrbs), registry.Sum(metrics::kPlannedSubframes)) / 100);
  }
  const int64_t sent = registry.Sum(metrics::kSentSubframes);
  const int64_t late = registry.Sum(metrics::kLateSubframes);
  absl::StrAppendFormat(&out, "Subframes      %d sent on time, %d late (%.2f%%), %d lost at the port\n", sent, late,
                        Percent(late, sent + late), registry.Sum(metrics::kDroppedSubframes));
  const int64_t shed = registry.Sum(metrics::kShedSubframes, {{"shed", "grants"}});
  const int64_t bare = registry.Sum(metrics::kBareSubframes);
  if (shed + bare > 0)
    absl::StrAppendFormat(&out, "Short of time  %d subframes had grants shed, and %d of the late went out bare\n", shed,
                          bare);
  out += DataLine(registry) + RadioLine(registry) + UplinkLines(registry);

  const auto monitored = [&](const std::string& result) {
    return registry.Sum(metrics::kMonitorMessages, {{"result", result}});
  };
  if (const int64_t checked = registry.Sum(metrics::kMonitorSubframes, {{"result", "checked"}}); checked > 0) {
    absl::StrAppendFormat(&out, "Monitor        %d messages verified, %d missing, %d different, in %d subframes\n",
                          monitored("verified"), monitored("missing"), monitored("different"), checked);
  }
  if (const int64_t sought = registry.Sum(metrics::kMonitorBlocks); sought > 0) {
    absl::StrAppendFormat(&out, "               %d of %d transport blocks verified, %d different\n",
                          registry.Sum(metrics::kMonitorBlocks, {{"result", "verified"}}), sought,
                          registry.Sum(metrics::kMonitorBlocks, {{"result", "different"}}));
  }

  const auto mean_us = [&](const std::string& stage) {
    return 1e6 * registry.Mean(metrics::kStageDuration, {{"stage", stage}});
  };
  absl::StrAppendFormat(&out, "Mean work      schedule %.1f us, encode %.1f us, transmit %.1f us%s a subframe\n",
                        mean_us("schedule"), mean_us("encode"), mean_us("transmit"),
                        registry.Count(metrics::kStageDuration, {{"stage", "decode"}}) > 0
                            ? absl::StrFormat(", decode %.1f us", mean_us("decode"))
                            : "");
  return out;
}

}  // namespace tactus
