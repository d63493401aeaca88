#include <array>
#include <vector>

#include "io/radio/uplink_frame_reader.h"
#include "lte/mac_pdu.h"
#include "lte/prach_preambles.h"
#include "tests/fuzz/fuzzing.h"

namespace tactus {
namespace {

void ReadAsMacPdu(std::span<const uint8_t> pdu) {
  MacElements elements;
  if (!ReadMacPdu(Direction::kUplink, pdu, elements)) return;
  for (const MacElement& element : elements)
    Insist(element.bytes.empty() || (element.bytes.data() > pdu.data() && &element.bytes.back() <= &pdu.back()),
           "an element lies in its PDU");
}

}  // namespace

// All that a cell takes from its radio unit and its UEs. The first byte picks the cell's settings. Each frame then has
// a byte for its length, and what follows its source address. The same bytes are also read as a MAC PDU.
TACTUS_FUZZER(bytes) {
  if (bytes.empty()) return;
  const auto has = [settings = static_cast<uint8_t>(bytes[0])](int bit) { return (settings >> bit & 1) != 0; };
  const Cell cell{
      .prbs = has(0) ? 100 : 6, .cp = has(1) ? CyclicPrefix::kExtended : CyclicPrefix::kNormal, .duplex = Duplex::kTdd};
  const OranFormat format{.compression = {.bits = has(2) ? 8 : 9, .header = has(3)}, .lte_slots = has(4)};
  const OranUplinkFormat uplink{.antennas = 2, .prach_starts_after_prefix = has(5), .prach_repeats = has(5)};
  const Tti tti = Tti::FromSfn(1024, 2);
  UplinkSamples samples(cell, format.compression, uplink);
  samples.Open(
      {.tti = tti, .wants_grid = true, .prach = {.start = tti, .format = has(6) ? 4 : 3, .count = has(7) ? 6 : 1}});
  const UplinkFrameReader reader(cell, format, uplink);
  UplinkFrameCounts counts;
  int64_t claimed = 0;
  for (bytes.remove_prefix(1); !bytes.empty();) {
    const std::string_view rest = bytes.substr(1, static_cast<uint8_t>(bytes[0]));
    bytes.remove_prefix(1 + rest.size());
    std::vector<uint8_t> frame = FromHex("020000000001 020000000002");
    frame.insert(frame.end(), rest.begin(), rest.end());
    frame.shrink_to_fit();
    claimed += reader.Read(frame, {AirTime(tti), AirTime(tti + 1)}, std::array{&samples}, counts) ? 1 : 0;
    ReadAsMacPdu(std::span(frame).last(rest.size()));
  }
  Insist(claimed == counts.on_time + counts.early + counts.late + counts.repeated + counts.malformed + counts.unasked,
         "each packet is counted once");
  Insist(samples.lacking_rows() >= 0, "no row is filled twice");
  ReceivedGrid grid(uplink.antennas, cell.prbs);
  samples.ReadGrid(PrbMask::Below(cell.prbs), grid);
  std::vector<Complex> tones(2 * uplink.antennas * kLongPrachLength);
  samples.ReadPrach(0, tones);
}

}  // namespace tactus
