#include "lte/payload.h"

namespace tactus {

std::optional<Payload> Payload::FromString(std::string_view bits) {
  if (bits.empty() || bits.size() > kMaxSize) return std::nullopt;
  Payload payload;
  for (const char bit : bits) {
    if (bit != '0' && bit != '1') return std::nullopt;
    payload.Append(bit - '0', 1);
  }
  return payload;
}

std::string Payload::ToString() const {
  std::string bits(size_, '0');
  for (int i = 0; i < size_; ++i) bits[i] = Read(i, 1) == 0 ? '0' : '1';
  return bits;
}

}  // namespace tactus
