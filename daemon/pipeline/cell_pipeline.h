#pragma once

#include "daemon/config.h"
#include "daemon/pipeline/encode_stage.h"
#include "daemon/pipeline/lockstep.h"
#include "daemon/pipeline/queues.h"
#include "daemon/pipeline/schedule_stage.h"
#include "daemon/pipeline/transmit_stage.h"

namespace tactus {

// One cell, from its rings to its port:
//
//   rings -> schedule -> plans -> encode -> grids -> transmit -> port
struct CellPipeline {
  CellPipeline(const CellConfig& config, const RecordConfig& record, const Clock& clock, RingServer& rings,
               TxQueue& port, Registry& registry);

  Link<SubframePlan> plans;
  Link<EncodedSubframe> grids;
  Taps taps;
  ScheduleStage schedule;
  EncodeStage encode;
  TransmitStage transmit;
  Lockstep lockstep;  // Runs on the virtual clock only.
};

}  // namespace tactus
