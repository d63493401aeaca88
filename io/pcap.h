#pragma once

#include <chrono>
#include <cstdint>
#include <istream>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

// Classic pcap files of Ethernet frames. Times are UTC, from the Unix epoch.
namespace tactus {

// A file is this, then each frame after its record header. Written with nanoseconds.
std::string PcapFileHeader();
std::string PcapRecordHeader(std::chrono::nanoseconds time, size_t frame_size);

// Whether a file that starts so is a pcap, or a pcapng, of either byte order.
bool IsPcapMagic(uint32_t first_word);

struct CapturedFrame {
  std::chrono::nanoseconds time{};
  std::vector<uint8_t> bytes;
};

// Reads either byte order and either resolution, a frame at a time.
class PcapReader {
 public:
  static absl::StatusOr<PcapReader> Open(std::istream& input);

  // False at the end. DataLoss if the file ends inside a frame or a record is impossible.
  absl::StatusOr<bool> Next(CapturedFrame& frame);

 private:
  PcapReader(std::istream& input, bool swapped, bool nanoseconds)
      : input_(&input), swapped_(swapped), nanoseconds_(nanoseconds) {}

  std::istream* input_;
  bool swapped_;
  bool nanoseconds_;
  int64_t frames_ = 0;
};

}  // namespace tactus
