#pragma once

#include <atomic>
#include <bit>
#include <cstddef>
#include <vector>

namespace tactus {

// A wait-free queue from one thread to one other. Slots are made once and then filled and read in place.
template <typename T>
class SpscQueue {
 public:
  // The capacity is rounded up to a power of two. Every slot starts as a copy of `prototype`.
  explicit SpscQueue(size_t capacity, const T& prototype = T()) : slots_(std::bit_ceil(capacity), prototype) {}

  // The producer's side. Returns the slot to fill, or null if the queue is full. Push publishes it.
  T* Reserve() {
    const size_t pushed = producer_.own.load(std::memory_order_relaxed);
    if (pushed - producer_.other == slots_.size()) producer_.other = consumer_.own.load(std::memory_order_acquire);
    return pushed - producer_.other == slots_.size() ? nullptr : &Slot(pushed);
  }
  void Push() { producer_.Advance(); }

  // The consumer's side. Returns the entry `offset` behind the oldest, or null if there is none.
  T* Peek(size_t offset = 0) {
    const size_t position = consumer_.own.load(std::memory_order_relaxed) + offset;
    if (position >= consumer_.other) consumer_.other = producer_.own.load(std::memory_order_acquire);
    return position >= consumer_.other ? nullptr : &Slot(position);
  }
  void Pop() { consumer_.Advance(); }

  // From any thread; it may be out of date at once.
  size_t size() const {
    const size_t popped = consumer_.own.load(std::memory_order_acquire);
    return producer_.own.load(std::memory_order_acquire) - popped;
  }
  size_t capacity() const { return slots_.size(); }

 private:
  // Each side has a cache line to itself, and looks at the other's only when its own copy says full or empty.
  struct alignas(64) Side {
    std::atomic<size_t> own = 0;
    size_t other = 0;

    void Advance() { own.store(own.load(std::memory_order_relaxed) + 1, std::memory_order_release); }
  };

  T& Slot(size_t position) { return slots_[position & (slots_.size() - 1)]; }

  Side producer_;
  Side consumer_;
  std::vector<T> slots_;
};

}  // namespace tactus
