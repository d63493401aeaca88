#pragma once

#include <algorithm>
#include <climits>

#include "lte/transport_block.h"

namespace tactus {

// From channel quality to an MCS. Quality is a CQI that may have a fraction, so that the outer loop can move it.

// Bits in one resource element: TS 36.213 Table 7.2.3-1, interpolated between its rows.
float EfficiencyOf(float cqi);
float CqiOfSinr(float sinr_db);

// Moves a UE's CQI so that first transmissions fail as often as the target says.
class OuterLoop {
 public:
  float offset() const { return offset_; }
  // An ACK raises a positive offset only if the block was `at_limit`. A small block with a low MCS succeeds at any
  // offset.
  void Update(bool ack, bool at_limit, double target);

 private:
  float offset_ = 0;
};

// The resources of one transport block, and the limits of its UE.
struct BlockRoom {
  Direction direction = Direction::kDownlink;
  int tbs_prbs = 1;  // The column of the table of transport block sizes.
  int elements = 0;
  int max_mcs = kMaxMcs;
  int max_bytes = INT_MAX;
  int max_modulation_bits = 6;
  int soft_buffer_bits = INT_MAX;  // N_IR. Coded bits beyond it only repeat others.
  int uci_bits = 0;                // The control information on a PUSCH takes the room of so many bits of the block.

  int BytesAt(int mcs) const { return TransportBlockBytes(TbsIndexOf(direction, mcs), tbs_prbs); }
  int ModulationAt(int mcs) const { return std::min(ModulationBits(direction, mcs), max_modulation_bits); }
  bool IsDecodable(int mcs) const {
    return BitsWithCrcs(BytesAt(mcs)) + uci_bits <=
           kMaxDataCodeRate * std::min(elements * ModulationAt(mcs), soft_buffer_bits);
  }
};

struct McsChoice {
  int mcs = 0;
  int bytes = 0;          // 0 if not even MCS 0 can be decoded there.
  bool at_limit = false;  // Whether the CQI kept the MCS from being higher.
  bool forced = false;    // Whether it is higher than the channel allows, for a message that cannot be segmented.
};

// For ChooseMcs, where only the code rate is to limit the MCS.
inline constexpr float kAnyEfficiency = 6;

// The lowest MCS that holds `wanted_bytes`, or else the highest that the efficiency allows.
McsChoice ChooseMcs(const BlockRoom& room, float efficiency, int wanted_bytes);

// About how many PRBs a block of this size needs.
int PrbsFor(int bytes, float bits_per_prb);

}  // namespace tactus
