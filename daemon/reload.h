#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "daemon/config.h"

namespace tactus {

// What a running daemon takes from a configuration that has been read again.

// One for each running cell.
absl::StatusOr<std::vector<SchedulerPolicy>> PoliciesFor(const Config& running, const Config& next);
// The first few keys that differ, and are no part of a policy.
std::vector<std::string> ChangesThatNeedARestart(const Config& running, const Config& next);

}  // namespace tactus
