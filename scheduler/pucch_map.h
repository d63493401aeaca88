#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "lte/tti.h"
#include "scheduler/cce_demand.h"
#include "scheduler/scheduler_settings.h"

namespace tactus {

// The periods of TS 36.213 Tables 10.1.5-1, 7.2.2-1A and 7.2.2-1C. All divide the cycle of the SFN.
inline constexpr std::array kPucchPeriods = {1, 2, 5, 10, 20, 32, 40, 64, 80, 128, 160};
inline constexpr int kMaxPucchResource = 2047;  // TS 36.331 §6.3.2.

bool IsValid(const PeriodicResource& resource);

// Knows which PUCCH resources a downlink assignment's acknowledgement must not fall on. Its time does not grow with
// the number of UEs.
class PucchMap {
 public:
  PucchMap(const Cell& cell, const PucchSettings& settings);

  // `change` is 1 as a UE comes, and -1 as it goes.
  void Reserve(const UeConfig& ue, int change);

  int AckResource(int subframe, int cce) const { return settings_.layout.n1 + PucchAckOffset(cell_, subframe, cce); }

  // The CCEs at which no downlink assignment may start in this subframe.
  CceMask BarredCces(Tti tti) const;

 private:
  void ReserveSchedulingRequest(const PeriodicResource& resource, int change);
  void ReserveCqiReport(const PeriodicResource& resource, int change);
  void Count(const PeriodicResource& when, int resource, int change);
  size_t RowStart(size_t period_index, int64_t phase) const;

  Cell cell_;
  PucchSettings settings_;
  std::array<std::array<int, kMaxCces>, kSubframesPerFrame> offsets_{};  // From n1, by subframe and CCE.
  std::array<CceMask, kSubframesPerFrame> outside_region_{};
  int width_ = 0;                // How many resources acknowledgements can reach.
  std::vector<uint16_t> users_;  // By period, phase and offset from n1.
  std::array<int, kPucchPeriods.size()> users_by_period_{};
};

}  // namespace tactus
