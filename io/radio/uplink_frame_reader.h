#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "io/radio/uplink_samples.h"
#include "lte/fixed_vector.h"

namespace tactus {

// When a frame reached the port. The port gives no time, so this is known only to lie between two polls.
struct Arrival {
  Nanos earliest{};
  Nanos latest{};
};

// Reads one cell's uplink U-plane frames into the samples that have been asked for. It trusts nothing in a frame, and
// does not allocate.
class UplinkFrameReader {
 public:
  UplinkFrameReader(const Cell& cell, const OranFormat& format, const OranUplinkFormat& uplink)
      : cell_(cell), format_(format), uplink_(uplink) {}

  // Returns false, and counts nothing, if the frame is not from this cell's radio unit, or not for one of its eAxC ids.
  // A frame counts as early or late only if it surely was. Its samples are still used if their request is open.
  bool Read(std::span<const uint8_t> frame, Arrival arrival, std::span<UplinkSamples* const> open,
            UplinkFrameCounts& counts) const;

  // When the window closes for the last packet of a request whose subframe this is.
  Nanos LastArrival(Tti tti) const { return SymbolTime(tti, cell_.symbols_per_subframe() - 1) + uplink_.ta4_max; }
  // When a symbol starts at the radio unit's antenna.
  Nanos SymbolTime(Tti tti, int symbol) const;

 private:
  struct Section {
    int id = 0;
    int symbol = 0;
    PrbRange prbs;
    std::span<const uint8_t> bytes;
  };

  struct Message {
    bool is_prach = false;
    int antenna = 0;
    Tti tti = {};
    InplaceVector<Section, 32> sections = {};
  };

  bool FindStream(uint16_t eaxc, Message& message) const;
  bool ReadBody(std::span<const uint8_t> body, Nanos now, Message& message) const;
  int64_t& Store(const Message& message, Arrival arrival, std::span<UplinkSamples* const> open,
                 UplinkFrameCounts& counts) const;

  Cell cell_;
  OranFormat format_;
  OranUplinkFormat uplink_;
};

}  // namespace tactus
