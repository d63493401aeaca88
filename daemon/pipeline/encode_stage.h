#pragma once

#include "daemon/config.h"
#include "daemon/metrics.h"
#include "daemon/pipeline/queues.h"
#include "daemon/pipeline/stage.h"
#include "encoder/encoder.h"

namespace tactus {

// Turns each plan into a grid, and finds the parts of it that go to the radio.
class EncodeStage final : public Stage {
 public:
  EncodeStage(const CellConfig& config, const Clock& clock, Link<SubframePlan>& plans, Link<EncodedSubframe>& grids,
              Registry& registry);

  Nanos Poll() override;

 private:
  void Encode(EncodedSubframe& subframe);

  Cell cell_;
  OranFormat format_;
  Timeline timeline_;
  const Clock& clock_;
  Link<SubframePlan>& plans_;
  Link<EncodedSubframe>& grids_;
  StageMetrics metrics_;
  Tally& saturated_;
  Encoder encoder_;
  Tti last_seen_;
};

}  // namespace tactus
