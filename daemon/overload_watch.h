#pragma once

#include <chrono>
#include <cstdint>
#include <deque>
#include <string>
#include <vector>

namespace tactus {

// Follows the cells' counters over the last second, to tell the log and the readiness probe how they keep time.
class OverloadWatch {
 public:
  using Time = std::chrono::steady_clock::time_point;

  // Subframes since the start.
  struct Counts {
    int64_t sent = 0;
    int64_t lost = 0;        // Not planned, or not sent whole.
    int64_t shedding = 0;    // In which grants or reading were shed.
    int64_t read_limit = 0;  // In which rings.requests_per_subframe was reached.
  };

  explicit OverloadWatch(std::vector<std::string> cell_names);

  // `counts` has an entry for each cell. Returns lines to log: one when a trouble begins, and one when it ends.
  std::vector<std::string> Update(const std::vector<Counts>& counts, Time now);

  // Empty unless a cell is losing most of its subframes.
  const std::string& why_not_ready() const { return why_not_ready_; }

 private:
  struct Sample {
    Time time;
    std::vector<Counts> counts;
  };
  // It ends only after some seconds without a sign of it, so that a load near the limit does not flood the log.
  struct Trouble {
    bool ongoing = false;
    Time last_seen;

    bool Begins(bool seen, Time now);
    bool Ends(Time now);
  };

  std::vector<std::string> names_;
  std::deque<Sample> samples_;
  Trouble overload_;
  Trouble read_limit_;
  std::string why_not_ready_;
};

}  // namespace tactus
