#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "decoder/downlink/cell_listener.h"
#include "decoder/downlink/data/pdsch_demodulator.h"
#include "decoder/turbo/turbo_decoder.h"

namespace tactus {

// The signal processing of a UE's receiver. It keeps nothing from one subframe to the next, so the simulated UEs share
// one.
struct UePhy {
  // It builds its filters here, which takes many subframes' time.
  explicit UePhy(const Cell& cell);

  CellListener listener;
  PdschDemodulator demodulator;
  TurboDecoder decoder;
};

// A simulated UE's downlink receiver, with its HARQ processes: TS 36.321 §5.3.
class UeDownlink {
 public:
  struct Codeword {
    bool is_decoded = false;
    std::vector<uint8_t> new_pdu = {};  // Empty if it had been decoded before.
  };

  UeDownlink(const Cell& cell, UePhy& phy) : cell_(cell), phy_(phy) {}

  // Starts on a subframe. No other UE may use the UePhy or the grid until this one is done with it.
  std::vector<FoundDci> FindDcis(const ReceivedGrid& grid, Tti tti, std::span<const Target> targets);
  // A PHICH that cannot be made out counts as an ACK, which keeps the UE silent.
  bool IsNack(PhichResource resource) const;
  // Returns a result for each codeword that the DCI assigns.
  std::vector<Codeword> ReceivePdsch(const FoundDci& dci, int soft_buffer_bits);
  void Flush() { blocks_ = {}; }

 private:
  struct Block {
    std::optional<uint32_t> ndi = {};
    int bytes = 0;
    bool is_decoded = false;
    std::vector<int16_t> soft = {};
  };

  Codeword Decode(const SoftCodeword& received, Block& block);

  Cell cell_;
  UePhy& phy_;
  Tti tti_;
  std::array<std::array<Block, kMaxCodewords>, 16> blocks_;  // By process and transport block.
};

}  // namespace tactus
