#pragma once

#include <map>
#include <memory>
#include <vector>

#include "tools/simulation/air/air_ue.h"
#include "tools/simulation/air/multipath.h"
#include "tools/simulation/air/radio_unit.h"

namespace tactus {

// Carries each subframe between a simulated radio unit and its UEs, through each UE's own channels. It works on
// resource elements, so a UE that is out of time has its phases turned, but does not disturb its neighbours.
class AirInterface final : public Stage {
 public:
  struct UeState {
    bool is_connected = false;
    int preambles = 0;
    int timing_advance = 0;
    double timing_error_us = 0;  // Positive if it is late.
  };

  AirInterface(const AirCell& cell, const AirScenario& scenario, AirLedgers& ledgers, const Clock& clock,
               SimulatedRadioUnit& radio);

  Nanos Poll() override;

  // These two are for when it no longer runs.
  std::vector<UeState> States() const;
  // The subframes that the UEs have missed, because the simulation was too slow.
  int64_t skipped_subframes() const { return skipped_; }

 private:
  static constexpr int kUeAntennas = 2;

  struct Link {
    const AirUeSettings& settings;
    std::unique_ptr<AirUe> ue;
    Multipath downlink;
    Multipath uplink;
  };

  void Receive(Link& link, const DownlinkOnAir& sent);
  void Transmit(Link& link, Tti tti, UplinkOnAir* air);
  void AddPreamble(Link& link, const AirUe::Signal& signal, UplinkOnAir& air);
  bool IsOnAir(const Link& link) const;
  double RoundTripUs(const Link& link) const;
  double TimingErrorUs(const Link& link) const {
    return RoundTripUs(link) - 1e-3 * kTimingStepNs * link.ue->timing_advance();
  }

  const AirCell& cell_;
  const AirScenario& scenario_;
  const Clock& clock_;
  SimulatedRadioUnit& radio_;
  Random random_;
  std::vector<Link> links_;
  UePhy phy_;
  PrachConfig prach_;
  // By root: the cyclic shift and the tones of its first preamble. Making those takes longer than a UE has.
  std::map<int, std::pair<int, std::vector<Complex>>> roots_;
  ReceivedGrid heard_;
  ReceivedGrid spoken_;
  std::optional<Tti> first_;
  Tti next_;
  int64_t skipped_ = 0;
};

}  // namespace tactus
