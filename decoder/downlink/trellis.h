#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "lte/channel_coding.h"

// The forward pass of the Viterbi algorithm for LTE's convolutional code, on many codewords at once: one to each SIMD
// lane. So a step is the same few instructions for all, and nothing ever crosses lanes.
//
// A state is the last six input bits, the newest lowest. States j and j + 32 lead to 2j and 2j + 1.
namespace tactus {

inline constexpr int kTrellisStates = 64;
inline constexpr int kMaxTrellisLanes = 32;
inline constexpr int kMaxSoftValue = 255;

// The three coded bits of one step, the first stream's in the lowest bit. `shift_register` is the state shifted up by
// one, with the new input bit below it: TS 36.212 §5.1.3.1.
constexpr int CodeBitsOf(int shift_register) {
  int bits = 0;
  for (int stream = 0; stream < 3; ++stream) {
    for (int delay = 0; delay <= 6; ++delay)
      bits ^= (shift_register >> delay & kCodeGenerators[stream] >> (6 - delay) & 1) << stream;
  }
  return bits;
}

// The inputs and outputs of one forward pass. The innermost index of each array is the lane. A tail-biting code has no
// known start state, so the pass goes round the codeword: it begins `run_up` steps before the first bit, and ends as
// many steps after the last.
struct TrellisPass {
  // Bits in the codeword before coding: the payload and the CRC.
  int size = 0;
  int run_up = 0;
  const int16_t* soft = nullptr;  // By bit and stream.
  // The survivor decisions from the first bit on, indexed by step and group of 16 states. The group's first state is in
  // the highest bit. A 1 means that the better path came from the higher state.
  int16_t* decisions = nullptr;
  // Optional, for a list. These two describe the survivor into each state after the codeword's last bit, by state. The
  // first has the state in which it began. A survivor's *detour* is the path that lost its least reliable decision, and
  // the second has the step of that decision times 64, plus the state in which the detour began.
  int16_t* origins = nullptr;
  int16_t* detours = nullptr;
  int16_t* best_states = nullptr;  // After the last step.
};

// The number of codewords that one pass decodes, which depends on this processor's vector width.
int TrellisLanes();

void RunTrellis(const TrellisPass& pass);

// Undoes rate matching's repetition: adds up the copies of each bit of the circular buffer, and scales the sums to at
// most kMaxSoftValue.
void CombineRepeats(std::span<const float> soft, std::span<int32_t> sums);

}  // namespace tactus
