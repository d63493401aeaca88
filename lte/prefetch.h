#pragma once

#include <cstddef>
#include <span>

namespace tactus {

// A thread with many cells finds each one's memory out of the cache and the TLB. Misses that are asked for together
// overlap, and so cost little more than one.
inline void PrefetchLine(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");  // Otherwise g++ takes a function of prefetches alone for one without effect, and drops its calls.
}

template <typename T, size_t kExtent>
void Prefetch(std::span<T, kExtent> values) {
  constexpr size_t kCacheLine = 64;
  const auto* bytes = reinterpret_cast<const std::byte*>(values.data());
  for (size_t offset = 0; offset < values.size_bytes(); offset += kCacheLine) PrefetchLine(bytes + offset);
}

}  // namespace tactus
