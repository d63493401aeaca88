#pragma once

#include "io/radio/sample_queues.h"
#include "lte/received_grid.h"

namespace tactus {

// The grid that a receiver with perfect timing makes of a baseband radio's subframe. Each stream is one antenna.
ReceivedGrid DemodulateSamples(const Cell& cell, const SampleStreams& streams, const SampledSubframe& subframe);

}  // namespace tactus
