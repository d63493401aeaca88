#pragma once

#include <cstdint>

namespace tactus {

// Counts the heap allocations of threads whose name starts with "rt-", from the first call on. A worker takes that
// name as the last step of its start-up. The simulated far end's threads are left out.
int64_t RealTimeAllocations();

}  // namespace tactus
