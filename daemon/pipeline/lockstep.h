#pragma once

#include "daemon/pipeline/schedule_stage.h"
#include "daemon/pipeline/stage.h"
#include "daemon/pipeline/taps.h"

namespace tactus {

// On the virtual clock: holds time just short of a cell's next beat until its clients have written their requests
// and the recorder has room. So a run loses nothing, and does not depend on how the host schedules it.
class Lockstep final : public Stage {
 public:
  Lockstep(const Clock& clock, const ScheduleStage& schedule, const Taps& taps)
      : clock_(clock), schedule_(schedule), taps_(taps) {}

  Nanos Poll() override {
    const Nanos beat = schedule_.NextBeat();
    if (beat == kFinished) return kFinished;
    const Nanos hold = beat - Nanos(1);
    return clock_.Now() >= hold && schedule_.ClientsAwaitBeat() && taps_.HaveRoom() ? beat : hold;
  }

 private:
  const Clock& clock_;
  const ScheduleStage& schedule_;
  const Taps& taps_;
};

}  // namespace tactus
