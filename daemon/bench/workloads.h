#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

// The workloads of docs/performance.md, run through the daemon's own code on changing input.
namespace tactus {

// Microseconds for each round.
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

Timings TimeEncode(int rounds);

Timings TimeDecode(int list_size, int rounds);

enum class ScheduleLoad : uint8_t {
  kUsual,     // 24 requests.
  kBacklog,   // 1,000 waiting.
  kOneSpace,  // 1,000 waiting, as many as can be in one search space.
};
Timings TimeSchedule(ScheduleLoad load, int rounds);

struct MacLoad {
  int connected_ues = 1000;
  int active_ues = 100;
  double full_buffer_share = 0.05;
  double voice_share = 0.3;
};
Timings TimeMac(const MacLoad& load, int rounds);

}  // namespace tactus
