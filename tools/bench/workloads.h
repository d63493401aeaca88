#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "lte/random.h"
#include "scheduler/request.h"

// The workloads of docs/performance.md, run through the daemon's own code on changing input.
namespace tactus {

// The time that each round of a workload took, in microseconds.
class Timings {
 public:
  explicit Timings(std::vector<double> microseconds) : sorted_(std::move(microseconds)) { std::ranges::sort(sorted_); }

  double Percentile(double percent) const {
    return sorted_[static_cast<size_t>(percent / 100 * static_cast<double>(sorted_.size() - 1))];
  }
  double median() const { return Percentile(50); }

 private:
  std::vector<double> sorted_;
};

// Encodes a full control region of 100 PRB and 2 ports.
Timings TimeEncode(int rounds);

// Encodes a subframe of 100 PRB and 2 ports, shared evenly by so many UEs. Each has two blocks in mode 3, at MCS 28.
Timings TimePdsch(int ues, int rounds);

// Receives 43,816 bits in 16-QAM on 100 PRB, from one antenna's grid to the bytes, in white noise at 20 dB.
Timings TimePusch(int rounds);

// Runs the Viterbi decoder for one UE's 44 blind decodes.
Timings TimeDecode(int list_size, int rounds);

// One turbo iteration over 6,144 bits of noise. Each round decodes with none and with eight, and takes the difference.
Timings TimeTurbo(int rounds);

// One PRACH occasion of noise on two antennas, in a cell whose preambles come from eight roots.
Timings TimePrach(int rounds);

// A DCI request at aggregation level 1, 2, 4 or 8, in the ratio 4:3:2:1. Half are in format 0 or 1A.
Request RandomRequest(Rnti rnti, Random& random);

enum class ScheduleLoad : uint8_t {
  kUsual,     // 24 requests.
  kBacklog,   // 1,000 waiting.
  kOneSpace,  // 1,000 waiting, whose RNTIs all have the same search space.
};
Timings TimeSchedule(ScheduleLoad load, int rounds);

// Of the connected UEs, only the active ones have traffic.
struct MacLoad {
  int connected_ues = 1000;
  int active_ues = 100;
  double full_buffer_share = 0.05;
  double voice_share = 0.3;
};
Timings TimeMac(const MacLoad& load, int rounds);

struct PipelineLoad {
  int cells = 1;
  size_t other_bytes = 0;  // Written between subframes, to push the cell out of the caches.
  bool every_prb = false;  // True is the daemon's default, and false the demo's setting.
};
// A workload's timings, and what else it found.
struct Measured {
  Timings timings;
  std::vector<std::pair<std::string, double>> others = {};
};
// The next two need DPDK to have been started. TimePipeline gives the time for one cell and subframe, from the rings to
// the port, without the client's work.
absl::StatusOr<Measured> TimePipeline(const PipelineLoad& load, int rounds);
// On the real clock, the time from when a subframe is due to be planned until the client has read its decisions.
absl::StatusOr<Measured> TimeLatency(int rounds);

// Times the clearing of `bytes` of memory, which is a lower bound for any stage that writes so much.
Timings TimeWriting(size_t bytes, int rounds);

}  // namespace tactus
