#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "lte/random.h"
#include "scheduler/request.h"
#include "tools/simulation/air/byte_ledger.h"

// What the two ends of an air simulation agree on. Times are in subframes since the simulation began.

namespace tactus {

struct AirUeSettings {
  double distance_km = 0;
  double speed_km_per_s = 0;  // Away from the cell. It moves only the UE's timing.
  float snr_db = 20;          // Of the downlink, and of the uplink before power control.
  int start = 0;              // When it is switched on.
  std::optional<int> first_preamble = {};
  // It neither hears nor sends in between.
  int outage_start = 0;
  int outage_end = 0;
};

struct AirScenario {
  std::vector<AirUeSettings> ues;
  // What each UE is offered, in packets of 100 to 1,500 bytes.
  int downlink_kbps = 500;
  int uplink_kbps = 250;
  int64_t traffic_end = INT64_MAX;
  int time_alignment_timer = 1280;
  std::optional<int> prach_config = {};  // By default the example eNB's.
  uint64_t seed = 1;
};

// The simulated RRC has two messages. The UE's request has its number in the first byte. This is the answer, which is
// also sent on SRB1 when the UE has released its PUCCH resources.
struct AirSetup {
  PeriodicResource scheduling_request;
  PeriodicResource cqi_report;
  int transmission_mode = 1;
  int ri_period = 0;
  int simultaneous_ack_and_cqi = 0;
};

inline constexpr int kAirDataBearer = 3;
inline constexpr int kAirDataLcg = 1;
inline constexpr int kAirUeCategory = 4;
inline constexpr int kAirUplinkTransmissions = 5;

struct AirLedgers {
  ByteLedger downlink;
  ByteLedger uplink;
};

// Draws the bytes that come to one UE's buffer in a subframe.
inline int DrawPacket(int kbps, Random& random) {
  constexpr int kShortest = 100;
  constexpr int kLongest = 1500;
  return random.Chance(kbps / (4.0 * (kShortest + kLongest))) ? random.Between(kShortest, kLongest) : 0;
}

}  // namespace tactus
