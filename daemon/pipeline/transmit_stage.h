#pragma once

#include <array>
#include <optional>

#include "daemon/config.h"
#include "daemon/metrics.h"
#include "daemon/pipeline/queues.h"
#include "daemon/pipeline/stage.h"
#include "io/dpdk_port.h"
#include "io/oran_framer.h"

namespace tactus {

// Sends each symbol's frames as its own window opens. Once anything of a subframe is late or lost, the rest of that
// subframe is not sent.
class TransmitStage final : public Stage {
 public:
  TransmitStage(const CellConfig& config, const Clock& clock, Link<EncodedSubframe>& grids, TxQueue& port, Taps& taps,
                Registry& registry);

  Nanos Poll() override;

 private:
  // The frames of one plane for one symbol.
  struct Burst {
    EncodedSubframe* subframe;
    Plane plane;
    int symbol;
    Nanos opens;
    Nanos closes;
  };

  Burst FirstPending(EncodedSubframe& subframe, Plane plane) const;
  std::optional<Burst> NextControlBurst();
  void Send(const Burst& burst);
  void CopyBurst(Nanos now, Tap<SentFrame>& tap) const;
  void RetireFinished();

  Timeline timeline_;
  std::array<Nanos, kMaxSymbols> symbol_starts_{};
  const Clock& clock_;
  Link<EncodedSubframe>& grids_;
  TxQueue& port_;
  Taps& taps_;
  TransmitMetrics metrics_;
  OranFramer framer_;
  Tti last_seen_;
  int64_t retired_ = 0;
};

}  // namespace tactus
