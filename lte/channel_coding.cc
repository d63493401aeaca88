#include "lte/channel_coding.h"

namespace tactus {

uint16_t Crc16(const Payload& payload) {
  constexpr uint32_t kPolynomial = 0x11021;
  uint32_t remainder = 0;
  for (int i = 0; i < payload.size(); ++i) {
    remainder = remainder << 1 ^ payload.Read(i, 1) << kCrcBits;
    if (remainder >> kCrcBits != 0) remainder ^= kPolynomial;
  }
  return static_cast<uint16_t>(remainder);
}

std::array<absl::uint128, 3> ConvolutionalEncode(absl::uint128 bits, int size) {
  constexpr std::array kGenerators = {0133, 0171, 0165};
  const absl::uint128 mask = (absl::uint128{1} << size) - 1;
  std::array<absl::uint128, 3> streams{};
  for (int delay = 0; delay <= 6; ++delay) {
    // Biting the tail makes each delay a rotation.
    const absl::uint128 delayed = (bits >> delay | bits << (size - delay)) & mask;
    for (int stream = 0; stream < 3; ++stream) {
      if ((kGenerators[stream] >> (6 - delay) & 1) != 0) streams[stream] ^= delayed;
    }
  }
  return streams;
}

std::vector<int> SubBlockOrder(int size) {
  // Table 5.1.4-2.
  constexpr std::array kColumns = {1, 17, 9, 25, 5, 21, 13, 29, 3, 19, 11, 27, 7, 23, 15, 31,
                                   0, 16, 8, 24, 4, 20, 12, 28, 2, 18, 10, 26, 6, 22, 14, 30};
  const int nulls = (32 - size % 32) % 32;
  std::vector<int> order;
  order.reserve(size);
  for (const int column : kColumns) {
    for (int position = column - nulls; position < size; position += 32) {
      if (position >= 0) order.push_back(position);
    }
  }
  return order;
}

}  // namespace tactus
