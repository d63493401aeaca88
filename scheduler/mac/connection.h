#pragma once

#include <cstdint>
#include <optional>

#include "lte/tti.h"
#include "scheduler/mac/mac_request.h"

// What a MAC that receives knows of a UE, beyond its buffers and its channel.

namespace tactus {

// Keeps a UE's uplink aligned with the cell's timing: TS 36.213 §4.2.3. One command is under way at a time.
class TimingLoop {
 public:
  // A block that was sent in `pusch` came so much too late.
  void Observe(Tti pusch, int delay_ns);
  // Asks for a command even if the timing is right, since every command restarts the UE's timer.
  void Refresh() { needs_refresh_ = !is_under_way_; }

  bool wants_command() const { return !is_under_way_ && (needs_refresh_ || Steps() != 0); }
  // The field of a timing advance command.
  int TakeCommand();
  // HARQ has finished with the command. The UE may have had it as late as `last_sent`.
  void Settle(Tti last_sent);

 private:
  int Steps() const;

  float mean_delay_ns_ = 0;
  int blocks_ = 0;  // In the mean.
  Tti settled_;     // Earlier blocks may not show the last command yet.
  bool needs_refresh_ = false;
  bool is_under_way_ = false;
};

// The mean of the latest few measurements, so that a fade does not move the power or the MCS at once.
class SmoothedDb {
 public:
  float Add(int centibels) {
    constexpr float kWeight = 0.25F;
    const float db = static_cast<float>(centibels) / 10;
    mean_ = mean_ ? *mean_ + kWeight * (db - *mean_) : db;
    return *mean_;
  }

 private:
  std::optional<float> mean_;
};

struct Connection {
  enum class State : uint8_t {
    kConnected,
    kContending,  // Its Msg3 has come, and it has not acknowledged Msg4.
    kOutOfSync,   // Its time alignment timer has expired.
  };

  // Whether it can still answer what is planned for `tti`.
  bool IsAligned(Tti tti) const {
    constexpr int kLongestAnswer = 13;
    return state != State::kOutOfSync && tti + kLongestAnswer < aligned_until;
  }
  bool MayBeServed(Tti tti) const { return state == State::kConnected && IsAligned(tti); }
  // `timer` is in subframes, and 0 for infinity.
  void StartAlignmentTimer(Tti start, int timer) { aligned_until = timer == 0 ? Tti(INT64_MAX) : start + timer; }
  const std::array<int, 3>& beta_offsets() const {
    return settings.has_beta_offsets ? settings.beta_offsets : UeConnection::kDefaultBetaOffsets;
  }

  State state = State::kConnected;
  bool was_added_by_mac = false;
  bool has_pucch = true;             // False once it has released its SR and CQI resources.
  bool awaits_c_rnti_grant = false;  // Nothing else ends the contention of a UE that has returned.
  bool wants_probe = false;
  bool wants_pdcch_order = false;
  Tti aligned_until{INT64_MAX};
  Tti last_heard;    // Its latest good block.
  Tti last_bsr;      // The first transmission of the block with its latest BSR.
  Tti last_prodded;  // The latest time that a probe or a PDCCH order was called for.
  // Until Msg4 has been made.
  std::optional<ContentionIdentity> identity;
  TimingLoop timing;
  SmoothedDb pusch_sinr;
  SmoothedDb pucch_sinr;
  UeConnection settings;
  // What the client has last configured. In the fallback state it is not in force yet.
  Drx drx;
  SpsConfig sps;
};

}  // namespace tactus
