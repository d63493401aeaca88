#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "lte/fixed_vector.h"
#include "lte/harq_timing.h"
#include "scheduler/mac/connection.h"
#include "scheduler/mac/mac_event.h"
#include "scheduler/mac/mcs.h"

namespace tactus {

// The MAC's state of one UE. Whatever changes with time is brought up to date only when the UE is looked at, so an idle
// UE costs nothing.

// The longest MAC subheader. Each bearer in a block has one: TS 36.321 §6.1.2.
inline constexpr int kSubheaderBytes = 3;
// More than any subframe can carry. A longer queue counts as this long, so that sums cannot overflow.
inline constexpr int kPlentyOfBytes = 1 << 15;

// Logical channel 0 is the CCCH, whose RLC cannot segment a message. A buffer beyond this size is no such message, but
// comes from a client that uses channel 0 as an ordinary bearer.
inline constexpr int kCcch = 0;
inline constexpr int kLongestCcchMessage = 256;
// The control element that goes with a CCCH message, and its subheader: TS 36.321 §6.1.3.4.
inline constexpr int kContentionResolutionBytes = 7;
// A timing advance command and its subheader: TS 36.321 §6.1.3.5.
inline constexpr int kTimingAdvanceBytes = 2;

// The bytes that wait on a downlink bearer or in an uplink LCG. A guaranteed rate earns credit, as a token bucket does.
struct Queue {
  uint32_t bytes = 0;
  int credit_bits = 0;
  int kbps = 0;

  int waiting() const { return static_cast<int>(std::min<uint32_t>(bytes, kPlentyOfBytes)); }
  // The bytes that the credit covers. Less than 10 ms of credit is not worth a DCI, unless it empties the queue.
  int guaranteed() const {
    constexpr int kFewestSubframes = 10;
    if (credit_bits < std::min(8 * waiting(), kFewestSubframes * kbps)) return 0;
    return std::min(waiting(), credit_bits / 8);
  }
  void Earn(int subframes) {
    constexpr int kMostSubframes = 100;
    credit_bits = std::min(credit_bits + kbps * std::min(subframes, kMostSubframes), kbps * kMostSubframes);
  }
  // Takes up to `most` bytes, and returns how many that was.
  int Take(int most) {
    const int taken = std::min(most, waiting());
    bytes -= taken;
    credit_bits = std::max(0, credit_bits - 8 * taken);
    return taken;
  }
};

// A semi-persistent assignment or grant.
struct SpsGrant {
  bool active = false;
  bool wants_release = false;  // Whether a DCI should be sent to release it.
  Tti start = {};              // Its first occasion.
  PrbRange prbs = {};
  int mcs = 0;
  int idle = 0;        // Occasions in a row that carried no data.
  Tti last_idle = {};  // In the uplink, the latest of those occasions.
};

// The part of a UE's state that the downlink and the uplink each have.
struct MacLink {
  OuterLoop outer_loop;
  SpsGrant sps;
  float mean_bytes = 0;  // Bytes a subframe, over about 100 ms. The PF metric divides by it.
  Tti updated;           // When the mean rate and the queues' credit were last brought up to date.
  Tti last_served;       // When it last got a new block.
  Tti waiting_since;     // Since when it has been a scheduling candidate, without a DCI or a pause.
  Tti last_candidate_in;
  bool listed = false;            // Whether it is on this direction's ActiveList.
  bool at_highest_level = false;  // Whether its latest DCI asked for the highest aggregation level that it could have.

  // Decays the mean rate up to `now`. Returns the subframes since the last call.
  int Advance(Tti now);
  void NoteServed(Tti now, int bytes);
  void NoteCandidate(Tti now) {
    if (now - last_candidate_in > kSubframesPerFrame) waiting_since = now;
    last_candidate_in = now;
  }
  // Returns how many subframes the UE had waited for this DCI.
  int NoteDci(Tti now) {
    last_candidate_in = {};
    return static_cast<int>(now - waiting_since);
  }
};

// Closed-loop power control with accumulated commands: TS 36.213 Tables 5.1.1.1-2 and 5.1.2.1-1.
class PowerLoop {
 public:
  void Observe(float shortfall_db, Tti now);
  int TakeCommand(Tti now, bool can_rise);

 private:
  int command_ = kNoPowerChange;
  Tti settled_;  // Earlier measurements may not show the last command yet.
};

// How many of a UE's PDSCHs each TDD uplink subframe acknowledges, for the DAI: TS 36.213 §7.3.
class AckCounts {
 public:
  struct Count {
    Tti ack_time;
    int by_dci = 0;  // The PDSCHs that had a DCI.
    int all = 0;     // With the semi-persistent ones.
  };

  Count Of(Tti ack_time) const {
    return counts_[PlaceOf(ack_time)].ack_time == ack_time ? counts_[PlaceOf(ack_time)] : Count{ack_time};
  }
  void Add(Tti ack_time, bool by_dci) {
    const Count before = Of(ack_time);
    counts_[PlaceOf(ack_time)] = {ack_time, before.by_dci + (by_dci ? 1 : 0), before.all + 1};
  }

 private:
  // Only subframes 2 to 4 of a half frame can be uplink subframes. Each has its grant before the same subframe of the
  // next half frame acknowledges anything, so three counts are enough.
  static size_t PlaceOf(Tti ack_time) { return ack_time.subframe() % 5 - 2; }

  std::array<Count, 3> counts_;
};

struct MacDownlink : MacLink {
  // Room for the 15 HARQ processes of TDD, and for an SPS release, which is acknowledged too.
  static constexpr int kSlots = 16;

  std::array<Queue, kMaxBearers> queues;
  std::array<uint16_t, kSlots> processes{};  // By HARQ process: its index in the cell's pool, while it is busy.
  uint16_t busy = 0;                         // A bit for each HARQ process that holds a block.
  std::array<uint16_t, 2> ndis{};            // For each of the two blocks, the last NDI of each process.
  CqiReport cqi;
  PowerLoop pucch_power;
  AckCounts acks;
  bool ccch_is_one_message = false;  // Whether the last report on channel 0 was short enough to be one.
  // The latest subframes in which a RAR to the RA-RNTI that the UE waits for was due, and was sent.
  Tti rar_due_in;
  Tti rar_sent_in;

  float corrected_cqi() const { return static_cast<float>(cqi.wideband[0]) + outer_loop.offset(); }
  // Bits in a resource element for block 0 or 1, in PRBs where block 0 has this CQI. Block 1 is taken to differ from
  // block 0 as it does over the whole band.
  float Efficiency(float first_cqi, int block) const {
    return EfficiencyOf(first_cqi + static_cast<float>(cqi.wideband[block] - cqi.wideband[0]) + outer_loop.offset());
  }
};

struct MacUplink : MacLink {
  struct Granted {
    Tti tti;
    int bytes = 0;
  };

  std::array<Queue, kLcgCount> queues;
  // By HARQ process: its latest new block. A BSR that was sent before such a block does not allow for it.
  std::array<Granted, kMaxUplinkProcesses> granted;
  uint8_t ndis = 0;          // The last NDI of each process.
  Tti busy_in;               // A subframe in which it has a PUSCH already.
  bool wants_grant = false;  // Whether a scheduling request is pending.
  Tti last_pusch;            // The latest PUSCH that the UE is known to have sent.
  int missed_blocks = 0;     // New blocks since then of which the UE has missed every grant.
  Tti sps_released;          // The subframe of the latest DCI that released its semi-persistent grant.
  float cqi = 0;             // The PUSCH's SINR, as a CQI with a fraction.
  int most_prbs = kMaxPrbs;  // The widest PUSCH for which the UE has the power.
  int most_modulation_bits = 4;
  bool has_headroom = true;  // Whether power control may still raise its power.
  PowerLoop power;

  float corrected_cqi() const { return cqi + outer_loop.offset(); }
};

struct MacUe {
  MacUeConfig config;                  // With the defaults filled in. The RNTI is 0 if this entry of the table is free.
  InplaceVector<uint8_t, 16> bearers;  // The logical channels that are configured, highest priority first.
  MacDownlink downlink;
  MacUplink uplink;
  Connection connection;
  // When the DRX inactivity timer ends. `awake_until` assumes that the UE decoded every DCI. `surely_awake_until`
  // counts only the DCIs that feedback has confirmed.
  Tti awake_until;
  Tti surely_awake_until;

  Rnti rnti() const { return config.rnti; }
  MacLink& link(Direction direction) {
    return direction == Direction::kDownlink ? static_cast<MacLink&>(downlink) : uplink;
  }
  int sps_lcg() const { return config.bearers[config.sps.bearer].group; }
  // What the UE's category allows in one subframe.
  int MostBytes(Direction direction) const;
  float UplinkEfficiency() const;
  // The size of the block that the waiting CCCH message needs, or 0 if there is none.
  int CcchBlockBytes() const;
  // The bytes that wait on a downlink bearer, less those that the next SPS occasion will take.
  int DynamicBytes(int bearer) const {
    return std::max(0, downlink.queues[bearer].waiting() -
                           (downlink.sps.active && bearer == config.sps.bearer ? config.sps.downlink_bytes : 0));
  }
  // The priority of the LCG's most urgent bearer.
  int PriorityOfLcg(int lcg) const;
  // Whether it is in its Active Time, unless it has missed a DCI: TS 36.321 §5.7. The inactivity timer is taken to
  // count uplink subframes too, which only makes it end sooner.
  bool IsAwake(const Cell& cell, Tti tti) const {
    return tti <= awake_until || uplink.wants_grant || IsSurelyAwake(cell, tti);
  }
  // Whether the UE is in its Active Time even if it has missed every DCI that has had no feedback yet.
  bool IsSurelyAwake(const Cell& cell, Tti tti) const;
  void NoteNewTransmission(Tti tti) { awake_until = tti + config.drx.inactivity; }
  // Feedback has shown that the UE had the DCI of a new transmission in `tti`, or that it missed some DCI.
  void NoteNewTransmissionDetected(Tti tti) {
    surely_awake_until = std::max(surely_awake_until, tti + config.drx.inactivity);
    awake_until = std::max(awake_until, surely_awake_until);
  }
  void NoteDciMissed() { awake_until = surely_awake_until; }
};

}  // namespace tactus
