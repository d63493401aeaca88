#pragma once

#include <cstdint>

#include "lte/block_store.h"
#include "lte/subframe_plan.h"
#include "scheduler/dci_demand.h"
#include "scheduler/decision.h"
#include "scheduler/request.h"
#include "scheduler/ue/link_adaptation.h"
#include "scheduler/ue/ue_table.h"

// Checks a request once, on entry, and works out all that does not depend on the subframe it will get.
namespace tactus {

// How far ahead a request may reach: one cycle of the SFN.
inline constexpr int kHorizon = kFramesPerCycle * kSubframesPerFrame;

struct Window {
  Tti earliest;
  Tti latest;
};

// Bit n is set if subframe number n can carry the message.
using SubframeSet = uint16_t;

// The transport blocks that came with a DCI, if any did.
struct AdmittedBlocks {
  std::array<BlockStore::Handle, 2> stored = {};
  std::array<int, 2> bytes = {};
  int soft_bits = 0;
  uint8_t transmission_mode = 0;  // The one that `soft_bits` and the scheme were worked out for.
  uint8_t si_rv = 0;

  int total() const { return bytes[0] + bytes[1]; }
};

struct AdmittedDci {
  Payload payload;         // For the UE-specific space.
  Payload common_payload;  // Without the UE's optional fields.
  Payload epdcch_payload;  // With a HARQ-ACK resource offset of 0.
  Rnti rnti{};
  Rnti crc_mask{};
  RntiType rnti_type = RntiType::kC;

  DciOptions options;  // The options that `payload` was packed with.
  bool for_added_ue = false;
  float power_db = 0;
  DciDemand demand;
  SubframeSet subframes = 0;
  AdmittedBlocks blocks = {};

  const Payload& PayloadIn(SearchSpace space) const { return space == SearchSpace::kCommon ? common_payload : payload; }
  // Whether its UE, as it is configured now, would still find it.
  bool Suits(const UeTable& ues) const;
};

struct AdmittedPhich {
  PhichMessage message;
  SubframeSet subframes = 0;
};

// `next` is the first subframe still to be planned. The window starts no sooner.
[[nodiscard]] Refusal AdmitTiming(const Timing& timing, Tti next, Window& window);

// `ue` is the one that has the request's RNTI, if it was added.
[[nodiscard]] Refusal AdmitDci(const Cell& cell, const LinkAdaptation& link, const Ue* ue, const DciRequest& request,
                               AdmittedDci& dci);

[[nodiscard]] Refusal AdmitPhich(const Cell& cell, const PhichRequest& request, AdmittedPhich& phich);

}  // namespace tactus
