#include "io/radio/oran_uplink_format.h"

#include <bit>
#include <cstring>

#include "io/radio/oran_fields.h"
#include "lte/prach_preambles.h"

namespace tactus {
namespace {

int SymbolAtTs(const Cell& cell, int ts) {
  constexpr int kFftSize = 2048;
  int symbol = 0;
  for (; (ts -= CyclicPrefixLength(cell, symbol, kFftSize) + kFftSize) >= 0; ++symbol) {
  }
  return symbol;
}

size_t PaddedSize(const uint8_t* frame, const uint8_t* end) { return std::max<size_t>(end - frame, kMinFrameSize); }

}  // namespace

FronthaulPrach::FronthaulPrach(const Cell& cell, const OranUplinkFormat& uplink, int format_number)
    : format(PrachFormat::Of(format_number)),
      tones(format.is_short() ? kShortPrachLength : kLongPrachLength),
      prbs(kPrachPrbs * format.tones_per_subcarrier()),
      // Format 4 starts a little before the UpPTS, so its first symbol is always that of its sequence.
      first_symbol(uplink.prach_starts_after_prefix || format.is_short()
                       ? SymbolAtTs(cell, format.start_ts() + format.prefix_ts)
                       : 0),
      sequences(uplink.prach_repeats ? format.sequences : 1) {}

uint8_t* UplinkRequestFramer::Begin(size_t body_size, uint16_t eaxc, uint8_t& sequence_id, int filter, Tti tti,
                                    int symbol, uint8_t* frame) const {
  std::memset(frame, 0, kMinFrameSize);
  uint8_t* out = PutEcpriHeader(PutEthernetHeader(frame, format_), Plane::kControl, body_size, eaxc, sequence_id++);
  out = Put<2>(out, 0x1000 | filter << 8 | tti.sfn() % kFrameIds);  // Uplink, payload version 1.
  return PutSymbolId(out, cell_, format_.lte_slots, tti, symbol);
}

// Static compression is not named.
uint32_t UplinkRequestFramer::CompressionOfRequest() const {
  return format_.compression.header ? CompressionField(format_.compression) : 0;
}

size_t UplinkRequestFramer::WriteGridRequest(Tti tti, int slot, int antenna, uint8_t* frame) {
  const int symbols = cell_.symbols_per_subframe() / slots();
  uint8_t* out = Begin(kControlHeader + kControlSection, uplink_.eaxc[antenna], grid_sequence_ids_[antenna], 0, tti,
                       slot * symbols, frame);
  out = Put<4>(out, 1 << 24 | 1 << 16 | CompressionOfRequest() << 8);
  out = PutSection(out, 0, {0, cell_.prbs});
  return PaddedSize(frame, PutSymbolCount(out, symbols));
}

size_t UplinkRequestFramer::WritePrachRequest(const PrachOccasions& occasions, int antenna, uint8_t* frame) {
  constexpr size_t kHeader = 8;
  constexpr size_t kSection = 12;
  const FronthaulPrach prach(cell_, uplink_, occasions.format);
  const bool is_short = prach.format.is_short();
  uint8_t* out = Begin(kHeader + kSection * occasions.count, uplink_.prach_eaxc[antenna], prach_sequence_ids_[antenna],
                       is_short ? 5 : 1, occasions.start, prach.first_symbol, frame);
  out = Put<4>(out, occasions.count << 24 | 3 << 16 | prach.format.prefix_ts);
  // frameStructure has the FFT's size and the subcarrier spacing. cpLength is 0.
  const int fft = uplink_.prach_fft_size == 1536 ? 13 : std::countr_zero<unsigned>(uplink_.prach_fft_size);
  out = Put<4>(out, static_cast<uint32_t>(fft << 4 | (is_short ? 15 : 12)) << 24 | CompressionOfRequest());
  for (int index = 0; index < occasions.count; ++index) {
    out = PutSymbolCount(PutSection(out, index, {0, prach.prbs}), prach.sequences);
    // In halves of a tone, from the carrier's centre to the occasion's lower edge.
    const int offset =
        prach.format.tones_per_subcarrier() * kSubcarriersPerPrb * (2 * occasions.first_prbs[index] - cell_.prbs);
    out = Put<4>(out, static_cast<uint32_t>(offset) << 8);
  }
  return PaddedSize(frame, out);
}

}  // namespace tactus
