#include "daemon/run_report.h"

#include "absl/strings/str_format.h"
#include "daemon/metrics.h"

namespace tactus {
namespace {

double Percent(int64_t part, int64_t whole) {
  return whole == 0 ? 0 : 100 * static_cast<double>(part) / static_cast<double>(whole);
}

struct DciTotals {
  DciTotals(const Registry& registry, Labels labels) {
    labels.emplace_back("channel", "pdcch");
    requests = registry.Sum(metrics::kRequests, labels);
    grants = registry.Sum(metrics::kGrants, labels);
    labels.emplace_back("outcome", "blocked");
    blocked = registry.Sum(metrics::kRefusals, labels);
  }

  int64_t requests;
  int64_t grants;
  int64_t blocked;
};

double CceUse(const Registry& registry) {
  return Percent(registry.Sum(metrics::kCcesUsed), registry.Sum(metrics::kCcesAvailable));
}

}  // namespace

std::string LiveLine(const Registry& registry, double seconds) {
  const DciTotals dcis(registry, {});
  return absl::StrFormat("%5.1f s  %8d grants  %5.2f%% blocked  %3.0f%% of CCEs  %d late subframes", seconds,
                         dcis.grants, Percent(dcis.blocked, dcis.requests), CceUse(registry),
                         registry.Sum(metrics::kLateSubframes));
}

std::string RunSummary(const Registry& registry) {
  std::string out = "level   requests    granted    blocked\n";
  for (const std::string level : {"1", "2", "4", "8", "all"}) {
    const DciTotals dcis(registry, level == "all" ? Labels{} : Labels{{"level", level}});
    absl::StrAppendFormat(&out, "%5s %10d %10d %9.2f%%\n", level, dcis.requests, dcis.grants,
                          Percent(dcis.blocked, dcis.requests));
  }
  absl::StrAppendFormat(&out, "\nOther answers  %d PHICH granted, %d expired, %d invalid\n",
                        registry.Sum(metrics::kGrants, {{"channel", "phich"}}),
                        registry.Sum(metrics::kRefusals, {{"outcome", "expired"}}),
                        registry.Sum(metrics::kRefusals, {{"outcome", "invalid"}}));

  const auto share_of_cfi = [&](const std::string& cfi) {
    return Percent(registry.Sum(metrics::kPlannedSubframes, {{"cfi", cfi}}), registry.Sum(metrics::kPlannedSubframes));
  };
  absl::StrAppendFormat(&out,
                        "Control        %.0f%% of CCEs in use; CFI 1, 2, 3 in %.0f%%, %.0f%%, %.0f%% of subframes\n",
                        CceUse(registry), share_of_cfi("1"), share_of_cfi("2"), share_of_cfi("3"));

  const int64_t sent = registry.Sum(metrics::kSentSubframes);
  const int64_t late = registry.Sum(metrics::kLateSubframes);
  absl::StrAppendFormat(&out, "Subframes      %d sent on time, %d late (%.2f%%), %d lost at the port\n", sent, late,
                        Percent(late, sent + late), registry.Sum(metrics::kDroppedSubframes));
  absl::StrAppendFormat(
      &out, "Fronthaul      %d frames, %.1f MB through DPDK, %d dropped\n", registry.Sum(metrics::kPortPackets),
      static_cast<double>(registry.Sum(metrics::kFrameBytes)) / 1e6, registry.Sum(metrics::kDroppedFrames));

  const auto monitored = [&](const std::string& result) {
    return registry.Sum(metrics::kMonitorMessages, {{"result", result}});
  };
  if (const int64_t checked = registry.Sum(metrics::kMonitorSubframes, {{"result", "checked"}}); checked > 0) {
    absl::StrAppendFormat(&out, "Monitor        %d messages verified, %d missing, %d different, in %d subframes\n",
                          monitored("verified"), monitored("missing"), monitored("different"), checked);
  }

  const auto mean_us = [&](const std::string& stage) {
    return 1e6 * registry.Mean(metrics::kStageDuration, {{"stage", stage}});
  };
  absl::StrAppendFormat(&out, "Mean work      schedule %.1f us, encode %.1f us, transmit %.1f us a subframe\n",
                        mean_us("schedule"), mean_us("encode"), mean_us("transmit"));
  return out;
}

}  // namespace tactus
