#pragma once

#include <memory>

#include "daemon/pipeline/queues.h"
#include "decoder/uplink/uplink_receiver.h"
#include "io/radio/uplink_radio.h"

namespace tactus {

inline UplinkRequest RequestFor(const UplinkPlan& plan) { return {plan.tti, !plan.ues.empty(), plan.prach}; }

// What joins the schedule stage to the uplink's stages. For each plan in `plans`, the radio has one request.
struct UplinkQueues {
  // A plan waits from four subframes before its own is planned, until it has been decoded.
  static size_t PlansUnderWay(Nanos lead) { return lead / kSubframeDuration + 12; }

  explicit UplinkQueues(Nanos lead)
      : plans(PlansUnderWay(lead), [] { return UplinkPlan(); }), reports(8, [] { return UplinkReports(); }) {}

  StageQueue<UplinkPlan> plans;
  SpscQueue<UplinkReports> reports;
  std::unique_ptr<UplinkRadio> radio;
};

}  // namespace tactus
