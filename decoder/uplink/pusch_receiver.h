#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "decoder/uplink/uci_decoder.h"
#include "lte/pusch.h"
#include "lte/received_grid.h"
#include "lte/uplink_config.h"

namespace tactus {

struct PuschResult {
  bool crc_ok = false;
  int iterations = 0;  // Of the turbo decoder, summed over the code blocks.
  Uci uci;
  float sinr_db = 0;              // After the antennas are combined and the symbols equalised.
  float delay_us = 0;             // Up to 11 us either way. A UE that is late has a positive one.
  float frequency_offset_hz = 0;  // Up to 1 kHz either way.
};

// The eNB's PUSCH receiver, for 1 to 4 antennas, at any amplitude from 1e-15 to 1e15. Only the constructor allocates.
class PuschReceiver {
 public:
  static constexpr int kUsualIterations = 8;

  PuschReceiver(const Cell& cell, const UplinkConfig& config);
  ~PuschReceiver();

  // The message must pass CheckPusch. The transmission is added to `soft_buffer`, which has SoftBufferSize values and
  // is all zeros for a new block. `block` has the message's size, and means nothing unless the CRC is good.
  PuschResult Receive(const ReceivedGrid& grid, int subframe, const PuschMessage& message,
                      std::span<int16_t> soft_buffer, std::span<uint8_t> block, int max_iterations = kUsualIterations);

 private:
  struct Parts;

  std::span<const uint8_t> ScramblingOf(uint32_t seed, int bits);

  Cell cell_;
  std::unique_ptr<Parts> parts_;
};

}  // namespace tactus
