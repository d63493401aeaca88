#pragma once

#include "lte/control_region.h"
#include "lte/search_space.h"

namespace tactus {

struct SchedulerSettings {
  CfiRange cfi = {};  // Gives way where TDD or the PHICH duration allow nothing inside it.
  AggregationLevel default_level = AggregationLevel::k4;  // Where nothing is known of the channel.
  int n1_pucch = 0;                                       // N_PUCCH^(1): TS 36.213 §10.1.2.1.
  int max_ues = 4096;
  int max_waiting = 4096;
};

}  // namespace tactus
