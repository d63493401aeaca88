#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "lte/block_store.h"
#include "lte/fixed_vector.h"
#include "lte/subframe_plan.h"
#include "scheduler/decision.h"
#include "scheduler/scheduler_settings.h"

namespace tactus {

// Totals of new unicast blocks since the start.
struct MacPduCounts {
  int64_t filled_blocks = 0;
  int64_t padded_blocks = 0;  // Those for which no RLC PDUs came in time.
  int64_t rlc_bytes = 0;
};

// The control elements that the MAC itself puts in a block.
struct ControlElements {
  std::optional<ContentionIdentity> identity = {};
  std::optional<uint8_t> timing_advance = {};
};

// The bytes of the MAC's unicast blocks. A block is planned before its client knows of it, so its place in the plan
// stays open. The client's RLC PDUs then become a MAC PDU in the store, where HARQ keeps it. At the deadline Complete
// copies the blocks into the plan, with padding for any that is still missing.
class MacPdus {
 public:
  // The most plans that may wait for Complete at once.
  static constexpr int kMostOpenPlans = 16;

  explicit MacPdus(const DataSettings& settings);

  BlockStore& store() { return store_; }
  bool has_room() const { return store_.HasRoomFor(kMaxCodewords, kMaxCodewords * kMaxBlockBytes); }
  int used_bytes() const { return store_.used_bytes(); }
  const MacPduCounts& counts() const { return counts_; }

  // Notes that this codeword of the plan for `tti` is to get the bytes of a stored block. `rnti` is the UE's C-RNTI.
  void Open(Tti tti, Rnti rnti, const PdschCodeword& codeword, BlockStore::Handle block, bool is_new,
            const ControlElements& own = {});
  [[nodiscard]] Refusal Fill(const RlcPdus& request, std::span<const uint8_t> data);
  // Takes no more RLC PDUs for the blocks that are open, since the client that was asked for them has gone.
  void StopFilling();

  bool HasOpenBlocks(Tti tti) const;
  bool AwaitsRlcPdus(Tti tti) const;
  // Plans must be completed in the order in which they were made.
  void Complete(SubframePlan& plan);

 private:
  struct OpenBlock {
    Tti tti;
    Rnti rnti{};
    bool is_new = false;
    bool takes_rlc_pdus = false;
    PdschCodeword codeword;
    BlockStore::Handle stored{};
    ControlElements own;
  };

  BlockStore store_;
  FixedVector<OpenBlock> open_;  // The oldest first.
  MacPduCounts counts_;
};

}  // namespace tactus
