#pragma once

#include <array>
#include <bitset>
#include <optional>

#include "lte/fixed_vector.h"
#include "scheduler/mac/pusch_map.h"
#include "scheduler/mac/scheduling_candidate.h"
#include "scheduler/mac/sps_table.h"

namespace tactus {

// An uplink transport block that has been granted, and has not arrived yet.
struct UplinkBlock {
  // The first grant.
  Rnti rnti{};  // 0 once the block has arrived or been dropped. The entry is then removed by the next Review.
  RntiType type = RntiType::kC;
  int max_transmissions = 1;  // maxHARQ-Tx.
  PrbRange prbs = {};         // An adaptive retransmission moves them.
  McsChoice choice = {};
  int modulation_bits = 2;
  bool ndi = false;
  bool activates = false;  // Whether its DCI activated SPS.
  bool toggled_ndi = false;
  int cyclic_shift = 0;
  // What the grant changed in the UE's state. It is undone if the UE never has the grant.
  std::array<uint16_t, kLcgCount> bytes_taken = {};
  bool answers_request = false;  // Whether it ended a scheduling request.

  // Uplink HARQ is synchronous: a process has an opportunity to transmit once in every round trip.
  Tti first_sent = {};
  Tti sent = {};
  Tti opportunity = {};  // The latest one that has been reviewed.
  // CURRENT_TX_NB, which the UE raises at every opportunity, whether it transmits or not: TS 36.321 §5.4.2.2.
  int current_tx_nb = 0;
  int transmissions = 0;
  int missed = 0;                                // Transmissions that the UE is known not to have made.
  int rv_index = 0;                              // CURRENT_IRV.
  bool by_dci = false;                           // Whether the latest transmission had a DCI.
  std::optional<UplinkCrc::Result> result = {};  // Of the latest transmission, once it has been reported.
  bool is_in_doubt = false;                      // Whether the receiver could not tell if that transmission was made.
  bool is_non_adaptive = false;  // Whether a NACK is to ask for a non-adaptive retransmission at this opportunity.

  bool was_never_sent() const { return missed == transmissions; }
  bool is_flushed() const { return current_tx_nb >= max_transmissions; }
};

// The fields of format 0 that describe a block.
DciFields GrantFields(const UplinkBlock& block, int mcs);

// The uplink's synchronous HARQ. Blocks are kept by process and not by UE. So a subframe finds just the blocks that it
// must answer, and a Msg3 needs no UE.
class UplinkHarq {
 public:
  static constexpr size_t kMaxBlocks = 128;  // In one process, of all UEs together.

  UplinkHarq(MacContext& context, PuschMap& map, SpsTable& sps);

  bool HasRoom(Tti pusch) const { return BlocksOf(pusch).size() < kMaxBlocks; }
  bool IsSending(Rnti rnti, Tti pusch) const;
  // Takes the block's PRBs and PHICH resource. Returns its event.
  MacEvent& Start(const UplinkBlock& block, Tti pusch, bool by_dci);
  // Drops the UE's older block in this process, as a new one flushes it.
  void Flush(Rnti rnti, Tti pusch);
  // Drops a block that was first to be sent in `pusch`, and whose grant never reached the UE. Returns it as it was.
  // The grant was a DCI, or else in a random-access response.
  std::optional<UplinkBlock> TakeBack(Rnti rnti, Tti pusch, bool by_dci);
  // Drops the UE's blocks without telling the client. RNTI 0 stands for all UEs.
  void Forget(Rnti rnti);

  // Drops the UE's blocks, and tells the client.
  void DropAll(Rnti rnti);

  // The block that was sent in this subframe, if no report on it has come.
  const UplinkBlock* Awaited(Rnti rnti, Tti pusch) const;
  // All blocks of this subframe's HARQ process.
  std::span<const UplinkBlock> Process(Tti pusch) const { return BlocksOf(pusch); }
  // `impaired` says that the result tells nothing of the UE's channel.
  [[nodiscard]] Refusal Apply(const UplinkCrc& crc, bool impaired = false);

  // Reviews the blocks of one PUSCH subframe. It puts their ACKs on the PHICH, and adds a candidate for each adaptive
  // retransmission. It returns the PRBs that non-adaptive retransmissions need. `regrant` is called for each block that
  // is dropped without its UE ever having sent it.
  using Regrant = absl::FunctionRef<void(MacUe&, const UplinkBlock&)>;
  int Review(Tti tti, const PuschTiming& timing, CandidateList& list, SubframePlan& plan, Regrant regrant);
  // Puts a NACK on the PHICH for each non-adaptive retransmission, or an ACK if its PRBs have been taken since the
  // Review.
  void RetransmitNonAdaptively(Tti pusch, SubframePlan& plan);
  // Returns the fields of the DCI, if the block finds PRBs.
  std::optional<DciFields> RetransmitAdaptively(const SchedulingCandidate& candidate, Tti pusch);

 private:
  const FixedVector<UplinkBlock>& BlocksOf(Tti pusch) const { return blocks_[UplinkProcessOf(context_.cell, pusch)]; }
  FixedVector<UplinkBlock>& BlocksOf(Tti pusch) { return blocks_[UplinkProcessOf(context_.cell, pusch)]; }
  void Advance(UplinkBlock& block, Tti tti, const PuschTiming& timing, SubframePlan& plan, Regrant regrant);
  MacEvent& Transmit(UplinkBlock& block, Tti pusch, bool by_dci);
  void Answer(const UplinkBlock& block, bool ack, SubframePlan& plan) const;
  void Drop(UplinkBlock& block);
  void NoteGrantResult(MacUe& ue, const UplinkBlock& block, bool disturbed);
  void NoteSpsResult(MacUe& ue, UplinkBlock& block, UplinkCrc::Result result);

  MacContext& context_;
  PuschMap& map_;
  SpsTable& sps_;
  std::array<FixedVector<UplinkBlock>, kMaxUplinkProcesses> blocks_;
  // By RNTI: whether it was granted a Msg3. This tells a late report on a Msg3 from one with an unknown RNTI.
  std::bitset<1 << 16> had_msg3_;
};

}  // namespace tactus
