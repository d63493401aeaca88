#pragma once

#include <algorithm>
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

}  // namespace tactus
