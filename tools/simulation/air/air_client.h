#pragma once

#include <map>
#include <optional>

#include "scheduler/mac/mac_event.h"
#include "tools/example_enb/system_information.h"
#include "tools/simulation/air/scenario.h"
#include "tools/support/client_session.h"

namespace tactus {

// The example eNB's system information, with the MAC's settings for this scenario.
MacCell MacCellOfAir(const tactus_cell& cell, const AirScenario& scenario);

// The eNB's RLC and RRC in an air simulation. It is an ordinary client of a MAC that receives.
class AirClient {
 public:
  AirClient(ClientSession session, const AirScenario& scenario, AirLedgers& ledgers);

  // Serves one subframe. Returns false once the daemon is gone.
  bool Exchange();
  int64_t invalid_requests() const { return invalid_requests_; }

 private:
  struct Connection {
    int ue = 0;
    bool is_in_fallback = true;
    std::optional<int> setup_bearer = {};  // While its setup waits to be sent.
    int waiting_bytes = 0;
  };

  void Start();
  void Send(const MacRequest& request, std::span<const uint8_t> data = {}, uint64_t id = 0);
  void Handle(const tactus_decision& decision);
  void HandleEvent(const MacEvent& event, std::span<const uint8_t> data);
  void Configure(Rnti rnti, Connection& connection, int bearer);
  UeConnection ConnectionRequest(Rnti rnti, const Connection& connection) const;
  AirSetup SetupOf(int ue) const;
  void FillBlocks(const MacEvent& event, Connection& connection);
  void ReportBuffer(Rnti rnti, int bearer, int bytes);

  ClientSession session_;
  const AirScenario& scenario_;
  AirLedgers& ledgers_;
  Random random_;
  std::map<Rnti, Connection> connections_;
  Tti first_;
  Tti generated_until_;
  Tti last_event_;  // The latest subframe whose assignments have been taken from the buffers.
  int64_t invalid_requests_ = 0;
};

}  // namespace tactus
