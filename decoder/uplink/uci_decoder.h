#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "decoder/downlink/list_viterbi.h"
#include "lte/pusch.h"

namespace tactus {

// Each is empty if the PUSCH has none. In `ack`, 1 is an ACK.
struct Uci {
  Payload ack = {};
  Payload ri = {};
  Payload cqi = {};
  bool cqi_crc_ok = true;  // Only a CQI of over 11 bits has a CRC.
  // False if the ACK's cells look like data, as they do when the UE has missed its DCI. Only for one or two bits.
  bool ack_detected = true;
};

// Takes the control information out of a PUSCH: TS 36.212 §5.2.2.6 to §5.2.2.8, backwards. Only the constructor
// allocates.
class UciDecoder {
 public:
  UciDecoder();

  // `soft` has the descrambled bits of all the channel interleaver's cells. It is left with those of the transport
  // block alone.
  Uci Decode(const PuschMessage& message, const PuschLayout& layout, std::span<const uint8_t> scrambling,
             std::span<int16_t>& soft);

 private:
  void DecodeLongCqi(int bits, std::span<const int16_t> soft, Uci& uci);

  ListViterbi viterbi_;
  std::vector<DecodedWord> words_;
};

}  // namespace tactus
