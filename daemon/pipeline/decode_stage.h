#pragma once

#include <array>

#include "daemon/config/config.h"
#include "daemon/pipeline/stage.h"
#include "daemon/pipeline/stage_metrics.h"
#include "daemon/pipeline/uplink_queues.h"

namespace tactus {

// Decodes each uplink subframe as its samples come, and passes the reports to the schedule stage. No other stage waits
// for it. When it falls behind, it reports blocks as failed without trying them, and HARQ sends them again.
class DecodeStage final : public Stage {
 public:
  // From the end of a subframe. No PUSCH is begun later than this. The PUCCH and the PRACH are given up only after
  // twice as long, since they cost little and more depends on them.
  static constexpr Nanos kDeadline = std::chrono::milliseconds(3);

  DecodeStage(const CellConfig& config, const Clock& clock, UplinkQueues& queues, Registry& registry);

  Nanos Poll() override;

 private:
  void DecodeUes(const UplinkPlan& plan, Nanos end_of_subframe);
  void DetectPreambles(const UplinkPlan& plan, Nanos end_of_subframe);
  bool MayTryPusch(const ExpectedUe& ue, const UplinkReports& reports, Nanos end_of_subframe);
  void Count(const PuschReport& report);

  const Clock& clock_;
  UplinkQueues& queues_;
  ReceivedGrid grid_;
  UplinkReceiver receiver_;

  StageMetrics metrics_;
  std::array<Counter*, 3> blocks_{};  // By PuschReport::Result.
  Counter& blocks_without_samples_;
  Counter& blocks_without_room_;
  Counter& shed_blocks_;
  Counter& shed_pucchs_;
  Counter& shed_occasions_;
  Counter& malformed_pdus_;
  Counter& lost_soft_buffers_;
  Histogram& sinr_;
  Histogram& timing_error_;
};

}  // namespace tactus
