#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "decoder/uplink/pucch_demodulator.h"
#include "decoder/uplink/pucch_prb.h"
#include "lte/payload.h"
#include "lte/pucch.h"
#include "lte/received_grid.h"
#include "lte/tti.h"

namespace tactus {

// After DTX, `detected` and `scheduling_request` are false and both payloads are empty.
struct PucchResult {
  static constexpr float kLowestSinrDb = -30;

  bool detected = false;
  bool scheduling_request = false;  // Format 1 was detected, or the HARQ-ACK came on `sr_resource`.
  Payload ack = {};                 // 1 is an ACK.
  Payload cqi = {};
  float sinr_db = kLowestSinrDb;  // Of one element at one antenna, with the PRB's other expected UEs cancelled.
};

// Receives PUCCH formats 1 to 2b without being told the input's level. Only the constructor allocates.
//
// The UEs of one PRB are received together. Strongest first, each is fitted with its likeliest bits, one delay, and a
// gain for each slot and antenna, and is subtracted. What is left gives the noise. Each is then fitted again with all
// the others subtracted, and is detected if its energy stands out from the noise and from what its neighbours may have
// left.
class PucchReceiver {
 public:
  PucchReceiver(const Cell& cell, const UplinkConfig& config);
  // A copy would lose the room that was reserved.
  PucchReceiver(const PucchReceiver&) = delete;
  PucchReceiver(PucchReceiver&&) = default;
  PucchReceiver& operator=(PucchReceiver&&) = default;

  // Gives a result for each message, all of which must have passed CheckPucch. `subframe` is from 0 to 9. List all that
  // may be sent, since a UE that is left out is not cancelled. If two messages name one resource, only one gets its
  // signal.
  void Receive(const ReceivedGrid& grid, int subframe, std::span<const PucchMessage> messages,
               std::span<PucchResult> results);

 private:
  // A PRB has at most 36 resources. Any that are listed beyond this many are not detected.
  static constexpr int kMaxResourcesInPrb = 48;
  static constexpr int kMaxMessageBits = kMaxPucchCodeInput + 2;

  // A resource on which a message may have come, and the best fit so far.
  struct Candidate {
    const PucchMessage* message = nullptr;
    PucchResult* result = nullptr;
    bool is_sr_resource = false;
    std::array<PucchChannel, 2> channels = {};
    std::array<PucchSlotSymbols, 2> covers = {};  // Formats 1, 1a and 1b.
    uint32_t scrambling = 0;                      // Formats 2, 2a and 2b.
    // With the extended prefix, srsRAN's UE covers its data with row 1 of TS 36.211 Table 5.4.1-2 where §5.4.1 gives
    // row 2. No other resource uses row 1 there, so both are tried.
    bool has_srsran_cover = false;

    float strength = 0;  // Sets the order of cancellation.
    int delay = 0;       // In steps of `ramps_`.
    PucchHypothesis hypothesis = {};
    ByPucchBranch<Complex> gains = {};
    ByPucchBranch<float> leaking_energies = {};  // What its leakage into other resources is in proportion to.

    int bits() const { return message->cqi_bits + PucchAckBits(message->format); }
  };

  void ListCandidates(int m, int subframe, std::span<const PucchMessage> messages, std::span<PucchResult> results);
  void AddCandidate(int subframe, const PucchMessage& message, bool is_sr_resource, PucchResult& result);
  void ReceivePrb();
  void SortCandidates();

  const PucchRow& Ramp(const Candidate& candidate, int branch) const;
  void Observe(const Candidate& candidate);
  PucchHypothesis Demodulate(const Candidate& candidate);
  void Fit(Candidate& candidate);
  void AddToPrb(const Candidate& candidate, float sign);

  ByPucchBranch<float> EstimateNoise() const;
  ByPucchBranch<float> LeakageInto(const Candidate& victim) const;
  void Report(const Candidate& candidate, const ByPucchBranch<float>& noise) const;

  Cell cell_;
  UplinkConfig config_;
  float elements_;  // In one branch.
  // The base sequence with the cell's cyclic shift, by subframe and symbol.
  std::vector<std::array<PucchRow, kMaxSymbols>> sequences_;
  // Phase ramps across the subcarriers, in equal fractions of a cyclic shift.
  std::vector<PucchRow> ramps_;
  // The detection threshold, by the number of antennas less one and the number of bits in a message.
  std::array<std::array<float, kMaxMessageBits + 1>, ReceivedGrid::kMaxAntennas> thresholds_{};

  PucchDemodulator demodulator_;
  PucchPrb prb_;
  PucchObservation seen_;
  std::vector<Candidate> candidates_;
  std::vector<int> order_;  // Of the candidates, strongest first.
};

}  // namespace tactus
