#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "lte/fixed_vector.h"
#include "scheduler/mac/mac_ue.h"
#include "scheduler/request.h"

namespace tactus {

// A transmission that the MAC would like to make in this subframe, if its DCI finds room.
struct SchedulingCandidate {
  // Candidates are served in this order.
  enum class Urgency : uint8_t { kBroadcast, kRetransmission, kGuaranteed, kBestEffort };
  enum class Purpose : uint8_t {
    kNewData,
    kCcchMessage,
    kRetransmission,
    kSpsActivation,
    kSpsRelease,
    kPdcchOrder,
    kSystemInformation,
    kPaging,
    kRar
  };

  Urgency urgency = Urgency::kBestEffort;
  Purpose purpose = Purpose::kNewData;
  RntiType type = RntiType::kC;
  DciFormat format = DciFormat::k1A;
  Rnti rnti{};          // For a UE this is the C-RNTI, even if the DCI goes to its SPS C-RNTI.
  float metric = 0;     // Orders the candidates of one urgency, highest first.
  MacUe* ue = nullptr;  // Null for a broadcast, and for the Msg3 of a UE that the MAC does not know.
  // A downlink HARQ process, the index of an uplink block, the index of an SI message, or a number of pages or RARs.
  int item = 0;
  int bytes = 0;             // All that it would send, with subheaders.
  int guaranteed_bytes = 0;  // The part of those that is guaranteed.
  int prbs = 0;              // About how many PRBs the bytes need.
  int demand = -1;           // The index of its DCI in the control planner, or -1 if no place was sought for one.
  bool is_relief = false;    // Whether it is best effort that has been made guaranteed, so that it does not starve.

  // An SPS activation or release has a fixed value in the TPC field: TS 36.213 Tables 9.2-1 and 9.2-1A.
  bool has_tpc_command() const { return purpose != Purpose::kSpsActivation && purpose != Purpose::kSpsRelease; }

  // The first call sets the metric: a lower `priority` goes first, and within one priority the longer wait.
  void Guarantee(int more_bytes, int priority, int64_t waited) {
    constexpr int kLongestWait = 1000;
    if (guaranteed_bytes == 0)
      metric = static_cast<float>(std::min<int64_t>(waited, kLongestWait - 1) - int64_t{kLongestWait} * priority);
    urgency = Urgency::kGuaranteed;
    guaranteed_bytes += more_bytes;
  }
};

// The candidates that compete for the PRBs of one PDSCH or PUSCH subframe.
struct CandidateList {
  // Candidates past this many are not considered in this subframe. It is about what a control region can hold.
  static constexpr int kMostCandidates = 36;

  Direction direction = Direction::kDownlink;
  int ul_index = 0;  // For the grants of TDD configuration 0.
  int free_prbs = 0;
  // After their DCIs have been placed, it has only the candidates that got one, in the order of serving.
  FixedVector<SchedulingCandidate> candidates;
};

// One list for the PDSCH, and then one for each PUSCH subframe that is granted. TDD configuration 0 can grant two.
using CandidateLists = std::array<CandidateList, 3>;
inline constexpr int kPdschList = 0;

}  // namespace tactus
