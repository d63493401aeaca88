#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "lte/mac_pdu.h"
#include "lte/prach.h"
#include "scheduler/scheduler_settings.h"
#include "tools/simulation/air/scenario.h"
#include "tools/simulation/air/ue_downlink.h"
#include "tools/simulation/air/ue_uplink_harq.h"
#include "tools/simulation/pucch_transmitter.h"
#include "tools/simulation/pusch_transmitter.h"

namespace tactus {

// What a simulated UE is told, and a real one would read in the cell's system information.
struct AirCell {
  Cell cell;
  UplinkSettings uplink;
  PrachMap prach;
  int time_alignment_timer = 0;
};

// The MAC and the physical layer of one simulated UE: TS 36.321 §5 and TS 36.213 §7 to §10. It learns of the cell's
// decisions only from the downlink's grid.
class AirUe {
 public:
  // What the UE sends in a subframe. The levels are those at which it would arrive, above the noise and before fading.
  struct Signal {
    PrbMask prbs;  // Those of its grid that are in use.
    float level_db = 0;
    std::optional<int> preamble = {};
    int prach_first_prb = 0;
  };

  AirUe(const AirCell& cell, const AirScenario& scenario, int number, AirLedgers& ledgers, UePhy& phy);

  bool Listens() const { return rnti_ != Rnti{} || access_.step > Access::Step::kSendsPreamble; }
  // `sinr_db` is what the UE measures, for its CQI.
  void Receive(const ReceivedGrid& grid, Tti tti, float sinr_db);
  // Call it for each subframe, once the one four before has been received. The grid must be silent.
  Signal Transmit(Tti tti, bool has_traffic, ReceivedGrid& grid);

  bool is_connected() const { return rnti_ != Rnti{}; }
  int timing_advance() const { return timing_advance_; }  // In steps of 16 T_s.
  int preambles() const { return preambles_; }

 private:
  struct Access {
    enum class Step : uint8_t { kNone, kSendsPreamble, kAwaitsRar, kContends };

    Step step = Step::kNone;
    int attempts = 0;
    int preamble = 0;
    Rnti ra_rnti{};
    Rnti temporary_rnti{};
    int backoff_ms = 0;
    Tti earliest = {};  // Of its next preamble, or of its RAR.
    Tti deadline = {};
    ContentionIdentity identity = {};
    bool started_timer = false;
    bool has_sent_msg3 = false;
  };

  // The PDSCHs that one uplink subframe acknowledges.
  struct Bundle {
    int pdschs = 0;
    int last_dai = 0;
    int resource = 0;
    int codewords = 1;
    std::array<bool, 2> acks = {true, true};
  };

  // air_ue_access.cc
  void StartAccess(Tti tti);
  void SendPreamble(Tti tti, Signal& signal);
  void ReadRar(std::span<const uint8_t> pdu, Tti tti);
  void ResolveContention(bool has_won, Tti tti);
  void FailAccess(Tti tti);
  std::vector<uint8_t> MakeMsg3(int bytes);
  void RunTimers(Tti tti);
  void StartAlignmentTimer(Tti tti);
  void ReleasePucch();

  // air_ue.cc
  void TakeGrant(const FoundDci& dci, Tti tti);
  void TakeAssignment(const FoundDci& dci, Tti tti);
  void ReadPdu(std::span<const uint8_t> pdu, Tti tti);
  std::vector<uint8_t> MakePdu(int bytes, Tti tti);
  std::array<uint8_t, 3> LongBsr() const;
  Payload CsiIn(Tti tti, bool& is_ri);
  bool HasMissedDci(const Bundle& bundle) const;
  void SendPusch(UeUplinkHarq::Transmission& pusch, const Bundle& bundle, Tti tti, ReceivedGrid& grid, Signal& signal);
  void SendPucch(const Bundle& bundle, Tti tti, ReceivedGrid& grid, Signal& signal);

  const AirCell& air_;
  const Cell& cell_;
  const AirScenario& scenario_;
  const AirUeSettings& settings_;
  const int number_;
  AirLedgers& ledgers_;
  Random random_;
  UeDownlink downlink_;
  UeUplinkHarq harq_;

  Access access_;
  int preambles_ = 0;
  Rnti rnti_{};
  AirSetup setup_;
  std::map<Tti, Bundle> bundles_;

  int timing_advance_ = 0;
  std::map<Tti, int> timing_commands_;  // By the subframe in which each applies.
  std::optional<Tti> aligned_until_;

  int waiting_bytes_ = 0;
  std::optional<int> pending_srs_;  // While an SR is pending: how often it has been sent.
  Tti last_bsr_;
  Tti last_headroom_;
  float pusch_correction_db_ = 0;
  float pucch_correction_db_ = 0;
  float headroom_db_ = 0;
  float sinr_db_ = 0;
  int rank_ = 1;
};

}  // namespace tactus
