#include "daemon/pipeline/worker.h"

#include <pthread.h>
#include <sys/prctl.h>

#include <algorithm>

#include "absl/strings/str_format.h"

namespace tactus {

Nanos PollAll(std::span<Stage* const> stages) {
  Nanos next = Stage::kFinished;
  for (Stage* stage : stages) next = std::min(next, stage->Poll());
  return next;
}

Worker::Worker(const ThreadConfig& config, std::optional<int> cpu, std::vector<Stage*> stages, Clock& clock)
    : name_("rt-" + config.name),
      busy_poll_(config.busy_poll),
      stages_(std::move(stages)),
      clock_(clock),
      thread_([this] { Run(); }) {
  bool pinned = false;
  if (cpu) {
    cpu_set_t only{};
    CPU_SET(*cpu, &only);
    pinned = pthread_setaffinity_np(thread_.native_handle(), sizeof only, &only) == 0;
    if (!pinned)
      denied_.push_back(absl::StrFormat("CPU %d for thread %s (this process may not use it)", *cpu, config.name));
  }
  // Polling at real-time priority on a CPU that is not its own would starve whatever else runs there.
  busy_poll_ &= pinned;
  const sched_param priority{config.priority};
  if (config.priority > 0 && pthread_setschedparam(thread_.native_handle(), SCHED_FIFO, &priority) != 0) {
    denied_.emplace_back("SCHED_FIFO (it needs CAP_SYS_NICE or `ulimit -r 99`)");
  }
  placed_.store(true, std::memory_order_release);
  placed_.notify_one();
}

void Worker::Run() {
  placed_.wait(false, std::memory_order_acquire);
  prctl(PR_SET_TIMERSLACK, 1);  // Without SCHED_FIFO, each sleep would otherwise last 50 us too long.
  prctl(PR_SET_NAME, name_.c_str());
  for (Nanos next = PollAll(stages_); next != Stage::kFinished; next = PollAll(stages_)) {
    rounds_.Add();
    if (!busy_poll_) clock_.SleepUntil(next);
  }
  prctl(PR_SET_NAME, "finished");
  finished_.store(true, std::memory_order_release);
}

}  // namespace tactus
