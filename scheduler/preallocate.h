#pragma once

#include <cstddef>
#include <vector>

namespace tactus {

// An empty vector with room for `capacity`. Its pages have been touched, so filling it causes no page fault.
template <typename T>
std::vector<T> Preallocated(size_t capacity) {
  std::vector<T> vector(capacity);
  vector.clear();
  return vector;
}

}  // namespace tactus
