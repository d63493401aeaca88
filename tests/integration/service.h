#pragma once

#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_replace.h"
#include "telemetry/samples.h"
#include "telemetry/scrape.h"
#include "tests/integration/program.h"

namespace tactus {

// The daemon as a process of its own, with one small cell.
struct Service {
  // Real-time priority would starve the tests that run beside a daemon that is kept busy.
  static constexpr const char* kPolite =
      "threads = {plan = {cpu = 'any', priority = 0}, radio = {cpu = 'any', priority = 0}}\n";

  explicit Service(std::vector<std::string> wrapper = {}, const std::string& settings = "",
                   const std::string& cell = "")
      : daemon(Joined(std::move(wrapper), {kTactus, "run", Configure(settings, cell)})) {}

  // `settings` go before the cell and `cell` inside it. "$DIR" stands for the scratch directory.
  std::string Configure(const std::string& settings, const std::string& cell = "") const {
    return scratch.Write(
        "cell.toml",
        PrivateSettings(scratch) + absl::StrReplaceAll(settings, {{"$DIR", scratch.path()}}) + kSmallCell + cell);
  }
  std::vector<std::string> Feed(const std::string& requests) const {
    return {kTactus, "feed", "--json", "--socket", socket, scratch.Write("requests.jsonl", requests)};
  }
  Samples Metrics() const { return Samples(Must(Scrape(metrics_url))); }

  Scratch scratch;
  std::string socket = scratch / "cell0.sock";
  Program daemon;
  std::string metrics_url = daemon.AwaitLog("metrics at ");
};

}  // namespace tactus
