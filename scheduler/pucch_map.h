#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <span>
#include <vector>

#include "lte/tti.h"
#include "scheduler/cce_demand.h"
#include "scheduler/scheduler_settings.h"

namespace tactus {

// The periods of TS 36.213 Tables 10.1.5-1, 7.2.2-1A and 7.2.2-1C. All divide the cycle of the SFN.
inline constexpr std::array kPucchPeriods = {1, 2, 5, 10, 20, 32, 40, 64, 80, 128, 160};
inline constexpr int kMaxPucchResource = 2047;  // TS 36.331 §6.3.2.

// Acknowledgements reach beyond that by at most the CCEs of nine subframes.
inline constexpr int kAckResources = 3072;
using AckMask = std::bitset<kAckResources>;

bool IsValid(const PeriodicResource& resource);

// Knows which PUCCH resources a downlink assignment's acknowledgement must not fall on. Its time does not grow with
// the number of UEs.
class PucchMap {
 public:
  PucchMap(const Cell& cell, const PucchSettings& settings, std::span<const EpdcchSet> sets = {});

  const PucchLayout& layout() const { return layout_; }

  // `change` is 1 as a UE comes, and -1 as it goes.
  void Reserve(const UeConfig& ue, int change);
  // That of semi-persistent assignments.
  void ReserveAlways(int resource, int change) { ReserveSchedulingRequest({resource, 1, 0}, change); }
  // For an assignment in this subframe. In TDD, later ones are acknowledged together with it.
  void Hold(Tti tti, int resource);

  // How many are in use, from the band's two edges in turn.
  int Prbs() const { return prbs_; }
  int AckResource(int subframe, int cce) const { return acks_[subframe][cce]; }
  // The CCEs at which no downlink assignment may start in this subframe.
  CceMask BarredCces(Tti tti) const;
  // The resources that none in this subframe may have. It is exact for those that any can reach.
  AckMask BarredAcks(Tti tti) const;

 private:
  struct Held {
    int64_t ack_time = -1;
    AckMask resources;
  };

  void ReserveSchedulingRequest(const PeriodicResource& resource, int change);
  void ReserveCqiReport(const PeriodicResource& resource, int change);
  void Count(const PeriodicResource& when, int resource, int change);
  void CountInPrb(int prb, int change);
  size_t RowStart(size_t period_index, int64_t phase) const;
  int64_t AckTime(Tti tti) const { return tti.count() + AckDelay(cell_, tti.subframe()); }

  Cell cell_;
  PucchLayout layout_;
  std::array<std::array<int, kMaxCces>, kSubframesPerFrame> acks_{};  // By subframe and CCE.
  AckMask outside_region_;
  // The resources that acknowledgements can reach.
  int first_ = 0;
  int width_ = 0;
  std::vector<uint16_t> users_;  // By period, phase and resource.
  std::array<int, kPucchPeriods.size()> users_by_period_{};
  std::array<int, kMaxPrbs> users_by_prb_{};
  int prbs_ = 0;
  std::array<Held, 16> held_;  // By time, for longer than any acknowledgement takes.
};

}  // namespace tactus
