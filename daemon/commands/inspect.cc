#include <fstream>
#include <iostream>
#include <map>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "daemon/commands/commands.h"
#include "daemon/status_macros.h"
#include "daemon/text/json_lines.h"
#include "io/file_descriptor.h"
#include "io/pcap.h"
#include "io/subframe_assembler.h"

namespace tactus {
namespace {

// Follows a fronthaul capture, and reports what is broken or missing in it.
class Inspector {
 public:
  explicit Inspector(bool json) : json_(json) {}

  void Add(const CapturedFrame& frame) {
    ++frames_;
    const absl::StatusOr<OranMessage> message = reader_.Read(frame.bytes);
    if (absl::IsNotFound(message.status())) {
      ++foreign_frames_;
    } else if (!message.ok()) {
      Report(absl::StrFormat("packet %d: %s", frames_, message.status().message()));
    } else {
      Count(*message);
    }
  }

  void Report(const std::string& fault) {
    constexpr int kMostListed = 100;
    if (++faults_ > kMostListed && !json_) return;
    absl::PrintF("%s\n", json_ ? R"({"type":"fault","fault":)" + Quote(fault) + "}" : fault);
  }

  absl::Status Finish() {
    for (auto& [key, stream] : streams_) {
      while (Close(stream, stream.assembler.TakeOldest())) {
      }
    }
    if (streams_.empty()) return absl::InvalidArgumentError("holds no O-RAN downlink frame");
    for (const auto& [key, stream] : streams_) Print(key, stream);
    if (!json_) absl::PrintF("%d faults, %d frames of other kinds\n", faults_, foreign_frames_);
    return faults_ == 0 ? absl::OkStatus() : absl::DataLossError("the stream is not whole");
  }

 private:
  // The arrays are for the control plane, then the user plane.
  struct Stream {
    std::array<int64_t, 2> frames{};
    std::array<uint8_t, 2> next_sequence{};
    SubframeAssembler assembler;
    int64_t subframes = 0;
    int prbs = 0;
    std::string compression = "no samples";
  };

  void Print(const StreamKey& key, const Stream& stream) const {
    const auto& [destination, vlan, eaxc] = key;
    const std::string radio = absl::StrJoin(
        destination, ":", [](std::string* out, uint8_t byte) { absl::StrAppendFormat(out, "%02x", byte); });
    if (json_) {
      absl::PrintF(R"({"type":"stream","destination":"%s","vlan":%s,"eaxc":%d,"subframes":%d,"control_frames":%d,)"
                   R"("user_frames":%d,"prbs":%d,"compression":"%s"})"
                   "\n",
                   radio, vlan ? std::to_string(*vlan) : "null", eaxc, stream.subframes, stream.frames[0],
                   stream.frames[1], stream.prbs, stream.compression);
    } else {
      absl::PrintF("%s%s, eAxC %d: %d subframes in %d + %d frames (control, user), %d PRB, %s\n", radio,
                   vlan ? " VLAN " + std::to_string(*vlan) : "", eaxc, stream.subframes, stream.frames[0],
                   stream.frames[1], stream.prbs, stream.compression);
    }
  }

  void Count(const OranMessage& message) {
    Stream& stream = streams_[StreamOf(message)];
    Close(stream, stream.assembler.Add(message));
    const int plane = message.plane == Plane::kUser ? 1 : 0;
    if (stream.frames[plane]++ > 0 && message.sequence != stream.next_sequence[plane]) {
      Report(absl::StrFormat("packet %d: eAxC %d jumps from sequence id %d to %d", frames_, message.eaxc,
                             (stream.next_sequence[plane] + 255) % 256, message.sequence));
    }
    stream.next_sequence[plane] = static_cast<uint8_t>(message.sequence + 1);
    for (const OranSection& section : message.sections) stream.prbs = std::max(stream.prbs, section.prbs.end());
    if (const std::optional<Compression>& used = reader_.compression(); used && plane == 1) {
      stream.compression = absl::StrFormat("%s-%d %s", used->method == Compression::Method::kBfp ? "BFP" : "plain",
                                           used->bits, used->header ? "with udCompHdr" : "static");
    }
  }

  bool Close(Stream& stream, const std::optional<ReceivedSubframe>& subframe) {
    if (!subframe) return false;
    ++stream.subframes;
    for (const std::string& piece : subframe->MissingPieces()) Report(piece);
    return true;
  }

  bool json_;
  OranReader reader_;
  std::map<StreamKey, Stream> streams_;
  int64_t frames_ = 0;
  int64_t foreign_frames_ = 0;
  int64_t faults_ = 0;
};

absl::Status Inspect(std::istream& input, bool json) {
  TACTUS_ASSIGN_OR_RETURN(PcapReader pcap, PcapReader::Open(input));
  Inspector inspector(json);
  CapturedFrame frame;
  absl::StatusOr<bool> more;
  while ((more = pcap.Next(frame)).value_or(false)) inspector.Add(frame);
  if (!more.ok()) inspector.Report(std::string(more.status().message()));
  return inspector.Finish();
}

}  // namespace

absl::Status InspectCommand(const InspectOptions& options) {
  if (options.pcap == "-") return At("<stdin>", Inspect(std::cin, options.json));
  std::ifstream file(options.pcap, std::ios::binary);
  if (!file) return absl::InvalidArgumentError(options.pcap + ": " + ErrorText());
  return At(options.pcap, Inspect(file, options.json));
}

}  // namespace tactus
