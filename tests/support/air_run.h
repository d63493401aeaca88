#pragma once

#include <memory>
#include <string>

#include "io/files/text/toml_file.h"
#include "telemetry/metrics.h"
#include "tests/support/helpers.h"
#include "tools/simulation/air/air_simulation.h"

namespace tactus {

// The real daemon on a real DPDK port, with simulated UEs at its far end. DPDK starts once in a process, so a test can
// have only one.
struct AirRun {
  // `cell` has the keys of a [[cell]] beyond those that make it receive, and `top` any that stand before it.
  AirRun(const std::string& cell, const AirScenario& scenario, int subframes,
         const std::string& top = "clock.mode = 'virtual'") {
    Config config = Must(
        ReadConfig(Must(ParseToml(top + "\nmetrics.listen = ''\nrings.directory = '" + scratch.path() +
                                      "'\n[[cell]]\npci = 7\ndata.enabled = true\nuplink.enabled = true\n"
                                      "scheduler = {max_ues = 16, pucch = {n1 = 6, delta_shift = 2, cqi_prbs = 1}}\n" +
                                      cell,
                                  "air.toml"))));
    config.quiet = true;
    EXPECT_EQ(MessageOf(AirSimulation::Prepare(scratch.path(), config)), "");
    daemon = Must(Daemon::Create(config));
    simulation = Must(AirSimulation::Start(config, scenario, *daemon));
    EXPECT_EQ(MessageOf(daemon->Run(
                  {subframes, 1}, [] { return true; }, simulation->Companions())),
              "");
    EXPECT_EQ(MessageOf(simulation->Finish()), "");
    ues = simulation->air().States();
  }

  int64_t Sum(const Metric& metric, const Labels& having = {}) const { return daemon->registry().Sum(metric, having); }
  int64_t Connections(const std::string& event) const { return Sum(metrics::kConnections, {{"event", event}}); }

  Scratch scratch;
  std::unique_ptr<Daemon> daemon;
  std::unique_ptr<AirSimulation> simulation;
  std::vector<AirInterface::UeState> ues;
};

}  // namespace tactus
