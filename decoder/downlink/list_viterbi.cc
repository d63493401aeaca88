#include "decoder/downlink/list_viterbi.h"

#include <algorithm>

namespace tactus {
namespace {

// Steps of the trellis before and after the codeword. After six times the code's memory, the start state no longer
// matters.
constexpr int kRunUp = 36;

// `decisions` points to the first group of one lane's step.
uint32_t StateBefore(uint32_t state, const int16_t* decisions, int lanes) {
  const auto decisions_of_group = static_cast<uint32_t>(decisions[size_t{state >> 4} * lanes]);
  // Move this state's decision to bit 15, and from there to bit 5, the oldest bit of the previous state.
  return state >> 1 | ((decisions_of_group << (state & 15) >> 10) & 32);
}

}  // namespace

void ListViterbi::Decode(std::span<const SoftBits> inputs, int payload_size, int list_size,
                         std::vector<DecodedWord>& words) {
  size_ = payload_size + kCrcBits;
  lanes_ = TrellisLanes();
  const auto fit = [this](std::vector<int16_t>& buffer, size_t per_lane) {
    buffer.resize(std::max(buffer.size(), per_lane * lanes_));
  };
  fit(soft_, 3 * size_);
  fit(decisions_, 4 * (size_ + kRunUp));
  fit(origins_, kTrellisStates);
  fit(detours_, kTrellisStates);

  for (int first = 0; first < std::ssize(inputs); first += lanes_) {
    const int count = std::min<int>(lanes_, static_cast<int>(inputs.size()) - first);
    Load(inputs.subspan(first, count));
    RunTrellis({.size = size_,
                .run_up = kRunUp,
                .soft = soft_.data(),
                .decisions = decisions_.data(),
                .origins = list_size > 1 ? origins_.data() : nullptr,
                .detours = detours_.data(),
                .best_states = best_states_.data()});
    TraceBestPaths(count);
    for (int lane = 0; lane < count; ++lane) {
      if (list_size > 1) {
        AppendList(lane, list_size, first + lane, words);
      } else {
        words.push_back(WordOf(best_paths_[lane], first + lane, 0));
      }
    }
  }
}

// Undoes the rate matching of each input into its lane of soft_. Unused lanes keep old values, whose results are
// ignored.
void ListViterbi::Load(std::span<const SoftBits> inputs) {
  std::vector<int>& places = places_[size_];
  for (int stream = 0; std::ssize(places) < 3 * size_; ++stream) {
    for (const int bit : SubBlockOrder(size_)) places.push_back(3 * bit + stream);
  }
  std::array<int32_t, size_t{3} * kMaxSize> sums;
  const int lanes = lanes_;
  for (size_t lane = 0; lane < inputs.size(); ++lane) {
    CombineRepeats(inputs[lane], std::span(sums).first(places.size()));
    int16_t* soft = &soft_[lane];
    for (size_t i = 0; i < places.size(); ++i) soft[places[i] * lanes] = static_cast<int16_t>(sums[i]);
  }
}

// Traces all lanes back together, a step at a time. Each step of one lane depends on the last, so this lets the
// processor overlap the lanes.
void ListViterbi::TraceBestPaths(int count) {
  const int lanes = lanes_;
  std::array<uint32_t, kMaxTrellisLanes> states{};
  std::copy_n(best_states_.begin(), count, states.begin());
  best_paths_.fill(0);
  for (int step = size_ + kRunUp - 1; step >= 0; --step) {
    // A state holds six bits of the path, so the bits are collected only at every sixth step.
    if (const int from_end = size_ - 1 - step; from_end >= 0 && from_end % 6 == 0) {
      for (int lane = 0; lane < count; ++lane) best_paths_[lane] |= absl::uint128{states[lane]} << from_end;
      if (step < 6) break;
    }
    const int16_t* decisions = &decisions_[4 * lanes * step];
    for (int lane = 0; lane < count; ++lane) states[lane] = StateBefore(states[lane], decisions + lane, lanes);
  }
  for (int lane = 0; lane < count; ++lane) best_paths_[lane] &= (absl::uint128{1} << size_) - 1;
}

// The survivor into `state` after the last bit, or the path that lost to it at `detour_step`.
absl::uint128 ListViterbi::TraceFrom(int lane, uint32_t state, int detour_step) const {
  absl::uint128 bits = 0;
  for (int from_end = 0; from_end < size_; from_end += 6) {
    bits |= absl::uint128{state} << from_end;
    const int last = size_ - 1 - from_end;
    for (int step = last; step > last - 6 && step >= 0; --step)
      state = StateBefore(state, &decisions_[4 * lanes_ * step + lane], lanes_) ^ (step == detour_step ? 32 : 0);
  }
  return bits & ((absl::uint128{1} << size_) - 1);
}

int ListViterbi::MetricOf(int lane, absl::uint128 bits) const {
  static constexpr auto kSigns = [] {
    std::array<std::array<int8_t, 4>, size_t{2} * kTrellisStates> signs{};
    for (int shift_register = 0; shift_register < std::ssize(signs); ++shift_register) {
      for (int stream = 0; stream < 3; ++stream)
        signs[shift_register][stream] = (CodeBitsOf(shift_register) >> stream & 1) != 0 ? -1 : 1;
    }
    return signs;
  }();
  // The code bites its tail, so the last six bits also come before the first.
  bits |= bits << size_;
  const int lanes = lanes_;
  int metric = 0;
  for (int bit = size_ - 1; bit >= 0; --bit, bits >>= 1) {
    const std::array<int8_t, 4>& signs = kSigns[absl::Uint128Low64(bits) % kSigns.size()];
    for (int stream = 0; stream < 3; ++stream) metric += signs[stream] * soft_[(3 * bit + stream) * lanes + lane];
  }
  return metric;
}

void ListViterbi::AppendList(int lane, int list_size, int input, std::vector<DecodedWord>& words) {
  paths_.clear();
  const auto consider = [&](absl::uint128 bits) {
    if (std::ranges::count(paths_, bits, &Path::bits) != 0) return;
    paths_.push_back({MetricOf(lane, bits), bits});
    for (size_t i = paths_.size() - 1; i > 0 && paths_[i].metric > paths_[i - 1].metric; --i)
      std::swap(paths_[i], paths_[i - 1]);
  };
  consider(best_paths_[lane]);
  for (int state = 0; state < kTrellisStates; ++state) {
    const int detour = detours_[state * lanes_ + lane];
    if (origins_[state * lanes_ + lane] == state) consider(TraceFrom(lane, state, kNoDetour));
    if (detour % kTrellisStates == state) consider(TraceFrom(lane, state, detour / kTrellisStates));
  }
  for (int rank = 0; rank < std::min<int>(list_size, static_cast<int>(paths_.size())); ++rank) {
    words.push_back(WordOf(paths_[rank].bits, input, rank));
  }
}

DecodedWord ListViterbi::WordOf(absl::uint128 bits, int input, int rank) const {
  const Payload payload(bits >> kCrcBits, size_ - kCrcBits);
  return {input, rank, payload, static_cast<uint16_t>(Crc16(payload) ^ static_cast<uint16_t>(bits))};
}

}  // namespace tactus
