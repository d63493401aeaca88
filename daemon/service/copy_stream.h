#pragma once

#include "io/radio/subframe_assembler.h"
#include "lte/received_grid.h"

namespace tactus {

// Copies one eAxC stream's samples to one antenna of a grid. A grid that is narrower than the stream gets the lowest
// PRBs.
void CopyStream(const ReceivedStream& stream, CyclicPrefix cp, int antenna, ReceivedGrid& grid);

}  // namespace tactus
