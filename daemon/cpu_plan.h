#pragma once

#include <sched.h>

#include <optional>
#include <vector>

#include "daemon/config.h"

namespace tactus {

// Shares out the CPUs that the process may use. While it exists, the calling thread and the threads that it starts
// keep off the real-time CPUs, if that leaves them any.
class CpuPlan {
 public:
  explicit CpuPlan(const std::vector<ThreadConfig>& real_time_threads);
  CpuPlan(const CpuPlan&) = delete;
  CpuPlan& operator=(const CpuPlan&) = delete;
  ~CpuPlan() { sched_setaffinity(0, sizeof allowed_, &allowed_); }

  std::optional<int> CpuOf(const ThreadConfig& thread) const;

 private:
  cpu_set_t allowed_{};
  int last_ = 0;
};

}  // namespace tactus
