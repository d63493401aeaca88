#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "decoder/downlink/trellis.h"
#include "lte/payload.h"
#include "lte/received_grid.h"

namespace tactus {

// One path through the trellis: what a codeword may have said.
struct DecodedWord {
  int input = 0;  // The index of the codeword among the inputs.
  int rank = 0;   // Its place in that codeword's list; 0 for the likeliest.
  Payload payload;
  uint16_t crc_mask = 0;  // The received CRC XOR the computed CRC. If the word is right, this is the RNTI.
};

// De-rate-matching, Viterbi decoding and CRC for the PDCCH, EPDCCH and PBCH.
//
// A list is made as in patent ES 2 548 428: trace back from all 64 end states, and again from each path's least
// reliable decision, and keep the likeliest of the paths that start and end in the same state. The forward pass
// notes where each of those paths starts, so only the few that qualify are traced.
class ListViterbi {
 public:
  static constexpr int kMaxListSize = 8;

  // Appends 1 to `list_size` words for each input, the likeliest first. Inputs may differ in length.
  void Decode(std::span<const SoftBits> inputs, int payload_size, int list_size, std::vector<DecodedWord>& words);

 private:
  static constexpr int kMaxSize = Payload::kMaxSize + kCrcBits;

  static constexpr int kNoDetour = -1;

  struct Path {
    int metric;
    absl::uint128 bits;
  };

  void Load(std::span<const SoftBits> inputs);
  void TraceBestPaths(int count);
  void AppendList(int lane, int list_size, int input, std::vector<DecodedWord>& words);
  absl::uint128 TraceFrom(int lane, uint32_t state, int detour_step) const;
  int MetricOf(int lane, absl::uint128 bits) const;
  DecodedWord WordOf(absl::uint128 bits, int input, int rank) const;

  // Bits in the payload and the CRC.
  int size_ = 0;
  int lanes_ = 0;
  std::array<std::vector<int>, kMaxSize + 1> places_;  // By size: where each bit of the circular buffer goes in soft_.
  // The next five are the arrays of TrellisPass.
  std::vector<int16_t> soft_;
  std::vector<int16_t> decisions_;
  std::vector<int16_t> origins_;
  std::vector<int16_t> detours_;
  std::array<int16_t, kMaxTrellisLanes> best_states_{};
  std::array<absl::uint128, kMaxTrellisLanes> best_paths_{};
  std::vector<Path> paths_;  // Of the lane whose list is being made, the likeliest first.
};

}  // namespace tactus
