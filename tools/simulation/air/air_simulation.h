#pragma once

#include <memory>
#include <string>
#include <thread>

#include "absl/status/statusor.h"
#include "daemon/service/daemon.h"
#include "tools/simulation/air/air_interface.h"

namespace tactus {

// A whole cell without a peer. Simulated UEs and their radio unit stand at the far end of the daemon's DPDK port, and a
// client on a thread of its own is the eNB's RLC and RRC.
class AirSimulation {
 public:
  // As many as one PRB has CQI resources.
  static constexpr int kMaxUes = 12;

  // UEs from 0 to 10 km away, the further ones weaker.
  static AirScenario UsualScenario(int ues);

  // Gives the configuration a port with a far end. Call it before the daemon is made. `directory` is for a socket.
  static absl::Status Prepare(const std::string& directory, Config& config);
  // The daemon must then be run with the companions, and wait for one client.
  static absl::StatusOr<std::unique_ptr<AirSimulation>> Start(const Config& config, AirScenario scenario,
                                                              const Daemon& daemon);
  std::vector<Companion> Companions();

  // The rest is for when the daemon has run.
  absl::Status Finish();
  const AirLedgers& ledgers() const { return ledgers_; }
  const AirInterface& air() const { return *air_; }
  std::string Summary() const;

 private:
  explicit AirSimulation(AirScenario scenario) : scenario_(std::move(scenario)) {}

  void RunClient(const std::string& socket, const std::stop_token& stop);

  AirScenario scenario_;
  AirCell cell_;
  AirLedgers ledgers_;
  std::unique_ptr<DpdkPort> port_;
  std::optional<SimulatedRadioUnit> radio_;
  std::optional<AirInterface> air_;
  absl::Status client_status_;
  std::jthread client_;
};

}  // namespace tactus
