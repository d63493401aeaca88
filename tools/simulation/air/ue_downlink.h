#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "decoder/downlink/cell_listener.h"
#include "decoder/downlink/data/pdsch_demodulator.h"
#include "decoder/turbo/turbo_decoder.h"

namespace tactus {

// A simulated UE's downlink receiver, with its HARQ processes: TS 36.321 §5.3.
class UeDownlink {
 public:
  struct Codeword {
    bool is_decoded = false;
    std::vector<uint8_t> new_pdu = {};  // Empty if it had been decoded before.
  };

  explicit UeDownlink(const Cell& cell) : cell_(cell), listener_(cell), demodulator_(cell) {}

  // Starts on a subframe. The grid must last until the next call.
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
  CellListener listener_;
  PdschDemodulator demodulator_;
  TurboDecoder decoder_;
  Tti tti_;
  std::array<std::array<Block, kMaxCodewords>, 16> blocks_;  // By process and transport block.
};

}  // namespace tactus
