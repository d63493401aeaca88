#pragma once

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "lte/check.h"

// Containers for the real-time path. Where an ordinary one would grow, these stop the process and name their type.
namespace tactus {

// An allocator that has no memory to give.
template <typename T>
struct NoHeap {
  using value_type = T;

  T* allocate(size_t /*count*/) { CheckFailed(__PRETTY_FUNCTION__, __LINE__, "an InplaceVector is full"); }
  void deallocate(T* /*memory*/, size_t /*count*/) {}
  bool operator==(const NoHeap&) const = default;
};

// Its capacity is known when compiling, and its elements lie inside it.
template <typename T, size_t kCapacity>
using InplaceVector = absl::InlinedVector<T, kCapacity, NoHeap<T>>;

// Its capacity is given to its constructor, which allocates the memory and touches each page of it.
template <typename T>
class FixedVector : private std::vector<T> {
  using Base = std::vector<T>;

 public:
  FixedVector() = default;
  explicit FixedVector(size_t room) : Base(room) { clear(); }
  // A copy of a std::vector would have room only for the elements that it has now.
  FixedVector(const FixedVector&) = delete;
  FixedVector& operator=(const FixedVector&) = delete;
  FixedVector(FixedVector&&) noexcept = default;
  FixedVector& operator=(FixedVector&&) noexcept = default;
  ~FixedVector() = default;

  using Base::back, Base::begin, Base::capacity, Base::clear, Base::data, Base::empty, Base::end, Base::erase,
      Base::front, Base::pop_back, Base::size, Base::operator[];
  using typename Base::const_iterator;
  using typename Base::iterator;
  using typename Base::value_type;

  bool full() const { return size() == capacity(); }

  void push_back(const T& value) { emplace_back(value); }
  template <typename... Arguments>
  T& emplace_back(Arguments&&... arguments) {
    CheckRoomFor(size() + 1);
    return Base::emplace_back(std::forward<Arguments>(arguments)...);
  }
  iterator insert(const_iterator place, const T& value) {
    CheckRoomFor(size() + 1);
    return Base::insert(place, value);
  }
  void append(std::span<const T> values) {
    CheckRoomFor(size() + values.size());
    Base::insert(end(), values.begin(), values.end());
  }
  void resize(size_t count) {
    CheckRoomFor(count);
    Base::resize(count);
  }
  template <typename Predicate>
  void erase_if(Predicate predicate) {
    std::erase_if(static_cast<Base&>(*this), predicate);
  }

 private:
  void CheckRoomFor(size_t count) const {
    if (count > capacity()) [[unlikely]]
      CheckFailed(__PRETTY_FUNCTION__, __LINE__, "a FixedVector is full");
  }
};

}  // namespace tactus
