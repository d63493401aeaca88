#pragma once

#include <string>
#include <vector>

#include "daemon/pipeline/stage.h"
#include "daemon/pipeline/uplink_queues.h"
#include "telemetry/registry.h"

namespace tactus {

// Has the radio ask for the uplink and gather its samples. It runs on the thread of the transmit stage.
class ReceiveStage final : public Stage {
 public:
  ReceiveStage(const std::string& cell, UplinkQueues& queues, Registry& registry);

  Nanos Poll() override;

 private:
  UplinkQueues& queues_;
  std::vector<std::pair<Counter*, int64_t UplinkFrameCounts::*>> series_;
};

}  // namespace tactus
