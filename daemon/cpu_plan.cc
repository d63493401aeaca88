#include "daemon/cpu_plan.h"

namespace tactus {

CpuPlan::CpuPlan(const std::vector<ThreadConfig>& real_time_threads) {
  sched_getaffinity(0, sizeof allowed_, &allowed_);
  for (int cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
    if (CPU_ISSET(cpu, &allowed_)) last_ = cpu;
  }
  cpu_set_t others = allowed_;
  for (const ThreadConfig& thread : real_time_threads) {
    if (const std::optional<int> cpu = CpuOf(thread)) CPU_CLR(*cpu, &others);
  }
  if (CPU_COUNT(&others) > 0) sched_setaffinity(0, sizeof others, &others);
}

std::optional<int> CpuPlan::CpuOf(const ThreadConfig& thread) const {
  if (thread.pinning == ThreadConfig::Pinning::kAny) return std::nullopt;
  return thread.pinning == ThreadConfig::Pinning::kLast ? last_ : thread.cpu;
}

}  // namespace tactus
