#pragma once

#include <cstdint>

#include "lte/subframe_plan.h"
#include "scheduler/decision.h"
#include "scheduler/first_fit.h"
#include "scheduler/request.h"
#include "scheduler/scheduler_settings.h"
#include "scheduler/ue_table.h"

// Checks a request once, on entry, and works out all that does not depend on the subframe it will get.
namespace tactus {

// How far ahead a request may reach: one cycle of the SFN.
inline constexpr int kHorizon = kFramesPerCycle * kSubframesPerFrame;

struct Window {
  Tti earliest;
  Tti latest;
};

// Bit n is set if subframe number n can carry the message.
using SubframeSet = uint16_t;

struct AdmittedDci {
  Payload payload;
  Rnti crc_mask{};
  DciFormat format = DciFormat::k0;
  bool broadcast = false;
  bool acknowledged = false;  // Whether the UE answers it on the PUCCH.
  float power_db = 0;
  CceDemand demand;
  SubframeSet subframes = 0;
};

struct AdmittedPhich {
  PhichMessage message;
  SubframeSet subframes = 0;
};

// `next` is the first subframe still to be planned. The window starts no sooner.
[[nodiscard]] Refusal AdmitTiming(const Timing& timing, Tti next, Window& window);

[[nodiscard]] Refusal AdmitDci(const Cell& cell, const SchedulerSettings& settings, const UeTable& ues,
                               const DciRequest& request, AdmittedDci& dci);

[[nodiscard]] Refusal AdmitPhich(const Cell& cell, const PhichRequest& request, AdmittedPhich& phich);

}  // namespace tactus
