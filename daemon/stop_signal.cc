#include "daemon/stop_signal.h"

#include <atomic>
#include <csignal>

namespace tactus {
namespace {

std::atomic<bool> stop_signalled = false;

}  // namespace

void CatchStopSignals() {
  struct sigaction action {};
  action.sa_handler = [](int /*signal*/) { stop_signalled = true; };
  action.sa_flags = static_cast<int>(SA_RESTART | SA_RESETHAND);
  sigaction(SIGTERM, &action, nullptr);
  sigaction(SIGINT, &action, nullptr);
}

bool StopSignalled() { return stop_signalled; }

}  // namespace tactus
