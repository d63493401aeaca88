#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <tuple>
#include <vector>

#include "absl/status/statusor.h"
#include "io/oran_format.h"
#include "lte/resource_grid.h"

namespace tactus {

struct OranSection {
  int id = 0;
  PrbRange prbs;
  int symbol_count = 1;
  std::vector<Iq> samples = {};  // User plane only.
};

struct OranMessage {
  Plane plane = Plane::kUser;
  MacAddress destination = {};
  std::optional<int> vlan = {};
  uint16_t eaxc = 0;
  uint8_t sequence = 0;
  int frame = 0;  // The SFN modulo 256.
  int subframe = 0;
  int slot = 0;
  int symbol = 0;
  std::vector<OranSection> sections = {};
};

// What tells one antenna's frames from all others on a link.
using StreamKey = std::tuple<MacAddress, std::optional<int>, uint16_t>;
inline StreamKey StreamOf(const OranMessage& message) { return {message.destination, message.vlan, message.eaxc}; }

// Reads downlink frames back. Nothing in a frame says whether it has a udCompHdr, so unless the reader is told, it
// works out the compression of each message from its size.
class OranReader {
 public:
  explicit OranReader(std::optional<Compression> compression = {}) : told_(compression) {}

  // NotFound for a frame that is not O-RAN downlink at all; InvalidArgument, with the cause, for a broken one.
  absl::StatusOr<OranMessage> Read(std::span<const uint8_t> frame);

  // That of the last user-plane message.
  const std::optional<Compression>& compression() const { return last_; }

 private:
  absl::Status ReadUserSections(std::span<const uint8_t> body, OranMessage& message);

  std::optional<Compression> told_;
  std::optional<Compression> last_;
};

}  // namespace tactus
