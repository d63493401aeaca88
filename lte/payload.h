#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "absl/numeric/int128.h"

namespace tactus {

// The bits of a DCI or MIB before the CRC, packed in one number whose highest bit is sent first.
class Payload {
 public:
  static constexpr int kMaxSize = 96;

  Payload() = default;
  // `value` must fit in `size` bits.
  Payload(absl::uint128 value, int size) : value_(value), size_(size) {}

  // From 1 to kMaxSize characters, each '0' or '1'.
  static std::optional<Payload> FromString(std::string_view bits);
  std::string ToString() const;

  absl::uint128 value() const { return value_; }
  int size() const { return size_; }

  // `value` must fit in `width` bits, and `width` is at most 32 for both.
  void Append(uint32_t value, int width) {
    value_ = value_ << width | value;
    size_ += width;
  }
  uint32_t Read(int first, int width) const {
    return static_cast<uint32_t>(absl::Uint128Low64(value_ >> (size_ - first - width)) & ((uint64_t{1} << width) - 1));
  }

  bool operator==(const Payload&) const = default;

 private:
  absl::uint128 value_ = 0;
  int size_ = 0;
};

}  // namespace tactus
