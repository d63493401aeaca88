#include "io/pcap.h"

#include <algorithm>
#include <array>

#include "absl/strings/str_format.h"

namespace tactus {
namespace {

constexpr uint32_t kMicrosecondMagic = 0xA1B2C3D4;
constexpr uint32_t kNanosecondMagic = 0xA1B23C4D;
constexpr uint32_t kPcapngMagic = 0x0A0D0D0A;
constexpr uint32_t kEthernetLink = 1;
constexpr uint32_t kMaxFrameSize = 262144;

template <size_t kWords>
std::string AsBytes(const std::array<uint32_t, kWords>& words) {
  return {reinterpret_cast<const char*>(words.data()), sizeof words};
}

template <size_t kWords>
bool ReadWords(std::istream& input, std::array<uint32_t, kWords>& words) {
  return input.read(reinterpret_cast<char*>(words.data()), sizeof words).good();
}

uint32_t SwapIf(bool swapped, uint32_t word) { return swapped ? __builtin_bswap32(word) : word; }

}  // namespace

std::string PcapFileHeader() { return AsBytes<6>({kNanosecondMagic, 2 | 4 << 16, 0, 0, 65535, kEthernetLink}); }

std::string PcapRecordHeader(std::chrono::nanoseconds time, size_t frame_size) {
  const auto size = static_cast<uint32_t>(frame_size);
  return AsBytes<4>({static_cast<uint32_t>(time.count() / 1'000'000'000),
                     static_cast<uint32_t>(time.count() % 1'000'000'000), size, size});
}

bool IsPcapMagic(uint32_t first_word) {
  return std::ranges::any_of(std::array{kMicrosecondMagic, kNanosecondMagic, kPcapngMagic},
                             [&](uint32_t magic) { return first_word == magic || first_word == SwapIf(true, magic); });
}

absl::StatusOr<PcapReader> PcapReader::Open(std::istream& input) {
  std::array<uint32_t, 6> header{};
  const bool whole = ReadWords(input, header);
  if (header[0] == kPcapngMagic)
    return absl::InvalidArgumentError("this is pcapng; convert it with `editcap -F nsecpcap`");
  for (const bool swapped : {false, true}) {
    const uint32_t magic = SwapIf(swapped, header[0]);
    if (!whole || (magic != kMicrosecondMagic && magic != kNanosecondMagic)) continue;
    const uint32_t link = SwapIf(swapped, header[5]) & 0xFFFF;
    if (link != kEthernetLink) return absl::InvalidArgumentError(absl::StrFormat("link type %d is not Ethernet", link));
    return PcapReader(input, swapped, magic == kNanosecondMagic);
  }
  return absl::InvalidArgumentError("not a pcap file");
}

absl::StatusOr<bool> PcapReader::Next(CapturedFrame& frame) {
  if (input_->peek() == std::istream::traits_type::eof()) return false;
  ++frames_;
  std::array<uint32_t, 4> header{};
  if (ReadWords(*input_, header)) {
    const uint32_t size = SwapIf(swapped_, header[2]);
    if (size > kMaxFrameSize) return absl::DataLossError(absl::StrFormat("frame %d claims %d bytes", frames_, size));
    frame.time = std::chrono::seconds(SwapIf(swapped_, header[0])) +
                 std::chrono::nanoseconds(SwapIf(swapped_, header[1])) * (nanoseconds_ ? 1 : 1000);
    frame.bytes.resize(size);
    if (input_->read(reinterpret_cast<char*>(frame.bytes.data()), size).good()) return true;
  }
  return absl::DataLossError(absl::StrFormat("the file ends inside frame %d", frames_));
}

}  // namespace tactus
