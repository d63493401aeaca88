#pragma once

#include <array>
#include <cstdint>

#include "io/radio/oran_format.h"
#include "io/radio/send_times.h"
#include "lte/prach.h"

// O-RAN 7.2x in the uplink. The addresses and the compression are those of the downlink.

namespace tactus {

struct OranUplinkFormat {
  int antennas = 1;
  std::array<uint16_t, kMaxPorts> eaxc = {0, 1, 2, 3};  // Both are by antenna.
  std::array<uint16_t, kMaxPorts> prach_eaxc = {4, 5, 6, 7};
  TransmitWindow request_window = TransmitWindows().control;  // T1a of the uplink's C-plane.
  // Ta4: how long after the start of its symbol on air a packet may come.
  Nanos ta4_min = std::chrono::microseconds(70);
  Nanos ta4_max = std::chrono::microseconds(392);
  // Radios differ in these three fields of section type 3.
  bool prach_starts_after_prefix = false;  // Whether startSymbolId is the symbol in which the prefix ends.
  bool prach_repeats = false;              // Whether numSymbol counts both sequences of formats 2 and 3.
  int prach_fft_size = 2048;
};

// How one preamble format lies on the fronthaul.
struct FronthaulPrach {
  FronthaulPrach(const Cell& cell, const OranUplinkFormat& uplink, int format_number);

  PrachFormat format;
  int tones;
  int prbs;  // Of 12 tones each.
  int first_symbol;
  int sequences;
};

// Writes the C-plane messages that ask a radio unit for the uplink. Each is one frame for one antenna.
class UplinkRequestFramer {
 public:
  static constexpr size_t kMaxFrameSize = 128;

  UplinkRequestFramer(const Cell& cell, const OranFormat& format, const OranUplinkFormat& uplink)
      : cell_(cell), format_(format), uplink_(uplink) {}

  // A subframe's grid is asked for with one message for each of its slots on the fronthaul.
  int slots() const { return format_.lte_slots ? 2 : 1; }
  // Both return the size of the frame. Section type 1 asks for the whole band in all symbols, and section type 3 has a
  // section for each occasion, whose id is its frequency index.
  size_t WriteGridRequest(Tti tti, int slot, int antenna, uint8_t* frame);
  size_t WritePrachRequest(const PrachOccasions& occasions, int antenna, uint8_t* frame);

 private:
  uint8_t* Begin(size_t body_size, uint16_t eaxc, uint8_t& sequence_id, int filter, Tti tti, int symbol,
                 uint8_t* frame) const;
  uint32_t CompressionOfRequest() const;

  Cell cell_;
  OranFormat format_;
  OranUplinkFormat uplink_;
  std::array<uint8_t, kMaxPorts> grid_sequence_ids_{};
  std::array<uint8_t, kMaxPorts> prach_sequence_ids_{};
};

}  // namespace tactus
