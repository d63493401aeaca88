#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "io/radio/oran_uplink_format.h"
#include "io/radio/uplink_radio.h"

namespace tactus {

// The U-plane samples of one UplinkRequest. They stay compressed until they are read, since most PRBs never are.
class UplinkSamples {
 public:
  // One symbol of one antenna, or one sequence of one PRACH occasion.
  struct Row {
    std::span<uint8_t> bytes;
    int prbs = 0;
    PrbMask lacking = {};  // The PRBs that have been asked for, and have not come.
  };

  UplinkSamples(const Cell& cell, const Compression& compression, const OranUplinkFormat& uplink);
  UplinkSamples(UplinkSamples&&) = default;

  // Starts with every row lacking.
  void Open(const UplinkRequest& request);
  const UplinkRequest& request() const { return request_; }

  // These two return null for a row that was not asked for.
  Row* GridRow(int antenna, int symbol);
  Row* PrachRow(int frequency_index, int antenna, int symbol);
  // Copies the PRBs of the row that are still lacking. Returns whether there were any.
  bool Fill(Row& row, PrbRange prbs, std::span<const uint8_t> bytes);
  int lacking_rows() const { return lacking_rows_; }

  // As UplinkRadio has them. `subcarriers` has room for two sequences of each antenna.
  PrbMask ReadGrid(const PrbMask& prbs, ReceivedGrid& grid) const;
  std::span<const Complex> ReadPrach(int frequency_index, std::span<Complex> subcarriers) const;

 private:
  static constexpr int kMostSequences = 2;
  static constexpr int kMostPrachPrbs = 72;

  size_t PrachIndex(int frequency_index, int antenna, int sequence) const {
    return (frequency_index * uplink_.antennas + antenna) * kMostSequences + sequence;
  }

  Cell cell_;
  Compression compression_;
  OranUplinkFormat uplink_;
  std::vector<uint8_t> bytes_;
  std::vector<Row> grid_rows_;  // By antenna and symbol.
  std::vector<Row> prach_rows_;
  UplinkRequest request_;
  FronthaulPrach prach_;
  int lacking_rows_ = 0;
};

}  // namespace tactus
