#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "io/radio/ofdm_modulator.h"
#include "io/spsc_queue.h"
#include "lte/tti.h"

namespace tactus {

// One subframe of baseband samples.
struct SampledSubframe {
  explicit SampledSubframe(const SampleStreams& streams)
      : streams_(streams), samples_(streams.count * streams.samples_per_subframe()) {}

  std::span<Sample> Stream(int stream) { return std::span(samples_).subspan(stream * length(), length()); }
  std::span<const Sample> Stream(int stream) const { return std::span(samples_).subspan(stream * length(), length()); }
  // Puts the streams' samples of each instant side by side, as a recording has them.
  void Interleave(std::span<Sample> out) const {
    for (int stream = 0; stream < streams_.count; ++stream) {
      for (size_t n = 0; n < length(); ++n) out[n * streams_.count + stream] = samples_[stream * length() + n];
    }
  }

  Tti tti;
  int64_t number = 0;  // Its TransmitReport::number. Its first sample is sample number * length() of each stream.

 private:
  size_t length() const { return streams_.samples_per_subframe(); }

  SampleStreams streams_;
  std::vector<Sample> samples_;
};

// A subframe is abandoned if the daemon stops before a peer has asked for it.
enum class Delivery : uint8_t { kDelivered, kAbandoned };

// A stretch of the uplink, in samples of the cell's time. Downlink subframe n starts at n times its length.
struct SampleRange {
  int64_t first = 0;
  int count = 0;
};

// For each range that the radio wants, the thread that serves its peer pushes the samples, by antenna.
struct UplinkSampleQueues {
  static constexpr int kLongestRange = 3;  // In subframes, for preamble format 3.

  UplinkSampleQueues(size_t requests, int antennas, const SampleStreams& streams)
      : wanted(requests),
        samples(2, std::vector(antennas, std::vector<Sample>(kLongestRange * streams.samples_per_subframe()))) {}

  SpscQueue<SampleRange> wanted;
  SpscQueue<std::vector<std::vector<Sample>>> samples;
};

// The queues between a baseband radio and the ordinary thread that delivers its samples. That thread pops each
// subframe, and then pushes one Delivery for it.
struct SampleQueues {
  // `capacity` is the most subframes that may be waiting for their reports.
  SampleQueues(size_t capacity, const SampleStreams& streams)
      : downlink(capacity, SampledSubframe(streams)), deliveries(capacity) {}

  SpscQueue<SampledSubframe> downlink;
  SpscQueue<Delivery> deliveries;
  std::optional<UplinkSampleQueues> uplink;  // Only in a cell that receives.
};

}  // namespace tactus
