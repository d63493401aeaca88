#pragma once

#include "lte/payload.h"
#include "lte/pucch.h"
#include "lte/received_grid.h"

namespace tactus {

// What a UE says in a PUCCH message. `ack` and `cqi` must have the sizes that the message gives them.
struct PucchContent {
  Payload ack = {};  // 1 is an ACK.
  Payload cqi = {};
  bool scheduling_request = false;  // Moves a HARQ-ACK to the message's `sr_resource`. Format 1 is always a request.
};

// Adds what one UE sends to antenna 0 of `grid`, with each element of magnitude `amplitude`. The message must have
// passed CheckPucch. This follows the standard step by step, and is not tuned.
void AddPucch(const Cell& cell, const UplinkConfig& config, int subframe, const PucchMessage& message,
              const PucchContent& content, ReceivedGrid& grid, float amplitude = 1);

}  // namespace tactus
