#pragma once

#include <memory>
#include <optional>

#include "daemon/config/config.h"
#include "daemon/pipeline/decode_stage.h"
#include "daemon/pipeline/encode_stage.h"
#include "daemon/pipeline/lockstep.h"
#include "daemon/pipeline/lost_subframes.h"
#include "daemon/pipeline/observer_queues.h"
#include "daemon/pipeline/receive_stage.h"
#include "daemon/pipeline/schedule_stage.h"
#include "daemon/pipeline/transmit_stage.h"
#include "io/radio/dpdk_port.h"
#include "io/radio/sample_queues.h"

namespace tactus {

// What the daemon lends to a cell. All of it must outlive the cell.
struct CellResources {
  const Clock& clock;
  RingServer& rings;
  FramePool* pool;  // These two are null for a cell with a baseband radio.
  TxQueue* port;
  ThreadContext& schedule_thread;
  ThreadContext& encode_thread;
  Registry& registry;
  // For a cell that receives from an O-RAN radio. The pool is for the thread of the transmit stage.
  FramePool* request_pool = nullptr;
  RxQueue* receive_queue = nullptr;
};

// One cell's real-time pipeline. Start here to follow a request from the ring to the wire.
//
//   client rings -> ScheduleStage -plans-> EncodeStage -encoded-> TransmitStage
//                         ^                     |                   |      |
//                         |                  Prepare            Transmit   |
//                         |                     '------> Radio <----'      |
//                         '-------------------- outcomes ------------------'
//
// 1. ScheduleStage::ReadRequests copies the request out of shared memory (io/rings/ring_endpoint.h), and SubmitRecord
//    validates it and gives it to the CellScheduler (scheduler/cell_scheduler.h).
// 2. ScheduleStage::PlanSubframe has the scheduler fill a SubframePlan, by default 2 ms before that subframe goes on
//    air. ScheduleStage::Answer writes the decision to the client's ring, and the plan goes into `plans`.
// 3. EncodeStage::Encode turns the plan into a resource grid (encoder/encoder.h). Radio::Prepare compresses the grid
//    into O-RAN C-plane and U-plane frames (io/radio/oran_radio.h), which wait inside the radio.
// 4. TransmitStage::Poll calls Radio::Transmit, which gives each symbol's frames to the DPDK port inside its T1a
//    window.
// 5. When the last symbol has left or been lost, TransmitStage::Retire sends the outcome back to the scheduler.
//
// With a baseband radio (io/radio/baseband_radio.h), step 3 makes samples, which leave through `samples`, and step 4
// waits until they have been taken.
//
// In a cell that receives, ScheduleStage::PlanUplink also says what to expect four subframes later. ReceiveStage has
// the uplink's radio gather those samples, and DecodeStage turns them into reports, which the next plan takes in.
//
// Each stage may run on its own thread (worker.h). timeline.h says when each step is due.
struct CellPipeline {
  CellPipeline(const CellConfig& config, const RecordConfig& record, const CellResources& resources);

  ObserverQueues observers;
  LostSubframes lost;
  StageQueue<PlannedSubframe> plans;
  StageQueue<EncodedSubframe> encoded;
  SpscQueue<SubframeOutcome> outcomes;
  std::optional<SampleQueues> samples;  // Only with a baseband radio.
  std::unique_ptr<Radio> radio;
  std::unique_ptr<UplinkQueues> uplink;  // Null unless the cell receives.
  ScheduleStage schedule;
  EncodeStage encode;
  TransmitStage transmit;
  Lockstep lockstep;  // Polled only on the virtual clock.
  std::optional<ReceiveStage> receive;
  std::optional<DecodeStage> decode;
};

// The most Ethernet frames that a cell holds while it is on time: those that it has cached, and those that it has built
// and not yet sent. The port's mbuf pool is sized by this.
int FramesWaitingIn(const CellConfig& config);

}  // namespace tactus
