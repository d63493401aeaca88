#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

namespace tactus {

// Like std::bitset, but it can find its lowest bit, which the allocator does all the time.
template <int kWords>
class BitMask {
 public:
  static constexpr int kBits = 64 * kWords;

  // `count` bits from `first`, which must all lie in one word.
  static BitMask Run(int first, int count) {
    BitMask mask;
    const uint64_t run = ~uint64_t{0} >> (64 - count) << (first & 63);
    for (int i = 0; i < kWords; ++i) mask.words_[i] = run & -static_cast<uint64_t>(i == first >> 6);
    return mask;
  }
  static BitMask Below(int end) {
    BitMask mask;
    for (int i = 0; i < kWords; ++i, end -= 64)
      mask.words_[i] = end >= 64 ? ~uint64_t{0} : (uint64_t{1} << std::max(end, 0)) - 1;
    return mask;
  }
  static BitMask Bit(int index) { return Run(index, 1); }

  bool Has(int index) const { return (words_[index >> 6] >> (index & 63) & 1) != 0; }
  // `first` is a multiple of 8.
  uint8_t ByteAt(int first) const { return static_cast<uint8_t>(words_[first >> 6] >> (first & 63)); }
  bool any() const {
    uint64_t all = 0;
    for (const uint64_t word : words_) all |= word;
    return all != 0;
  }
  int count() const {
    int bits = 0;
    for (const uint64_t word : words_) bits += std::popcount(word);
    return bits;
  }
  bool Overlaps(const BitMask& other) const { return (*this & other).any(); }
  bool Contains(const BitMask& other) const { return !(other & ~*this).any(); }

  // Sets the bit if `value` is true, without a branch.
  void SetIf(int index, bool value) { words_[index >> 6] |= static_cast<uint64_t>(value) << (index & 63); }
  // The bits that differ from the one below, or from 0 for the first.
  BitMask Edges() const {
    BitMask edges;
    for (int i = 0; i < kWords; ++i) edges.words_[i] = words_[i] ^ (words_[i] << 1 | (i > 0 ? words_[i - 1] >> 63 : 0));
    return edges;
  }

  // The mask must not be empty.
  int Lowest() const {
    int word = 0;
    for (int i = 0; i < kWords - 1; ++i) word += static_cast<int>(word == i) & static_cast<int>(words_[i] == 0);
    return 64 * word + std::countr_zero(words_[word]);
  }

  template <typename Visit>
  void ForEach(Visit visit) const {
    for (int i = 0; i < kWords; ++i) {
      for (uint64_t rest = words_[i]; rest != 0; rest &= rest - 1) visit(64 * i + std::countr_zero(rest));
    }
  }

  BitMask operator~() const {
    BitMask result;
    for (int i = 0; i < kWords; ++i) result.words_[i] = ~words_[i];
    return result;
  }
  BitMask& operator&=(const BitMask& other) {
    for (int i = 0; i < kWords; ++i) words_[i] &= other.words_[i];
    return *this;
  }
  BitMask& operator|=(const BitMask& other) {
    for (int i = 0; i < kWords; ++i) words_[i] |= other.words_[i];
    return *this;
  }
  friend BitMask operator&(BitMask a, const BitMask& b) { return a &= b; }
  friend BitMask operator|(BitMask a, const BitMask& b) { return a |= b; }
  bool operator==(const BitMask&) const = default;

 private:
  std::array<uint64_t, kWords> words_{};
};

}  // namespace tactus
