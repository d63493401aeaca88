#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <optional>
#include <vector>

#include "lte/fixed_vector.h"
#include "scheduler/grant_log.h"
#include "scheduler/mac/mac_context.h"
#include "scheduler/mac/sps_table.h"

namespace tactus {

// A busy downlink HARQ process. It holds one or two transport blocks that have not been acknowledged, or an SPS
// release. It is in one of two states: it awaits feedback on its latest transmission, or it has `failed` and awaits
// another.
struct DownlinkProcess {
  // The first transmission.
  std::array<TransportBlock, 2> blocks = {};      // A block that has been acknowledged has no bytes.
  std::array<BlockStore::Handle, 2> stored = {};  // The blocks' bytes, if the MAC carries data.
  std::array<bool, 2> at_limit = {};              // Whether the CQI limited each block's MCS, for the outer loop.
  bool mcs_was_forced = false;                    // If so, a failure says nothing of the CQI.
  RntiType type = RntiType::kC;
  DciFormat format = DciFormat::k1A;
  int prbs = 0;
  int elements = 0;
  Tti first_sent = {};
  bool activates = false;    // Whether its DCI activated SPS.
  ControlElements own = {};  // These are in the first block.

  // The latest transmission.
  Tti sent = {};
  Tti ack_time = {};  // When the UE acknowledges it.
  int pucch_resource = 0;
  bool by_dci = false;  // False for an SPS occasion.
  bool failed = false;
  bool nacked = false;              // Whether it failed by a NACK, and not by DTX or a timeout.
  bool retransmit_at_once = false;  // Whether it failed because the daemon lost its DCI. No round trip need pass then.
  int times_a_candidate = 0;        // Subframes since then in which it has been a candidate for retransmission.
  int misfits = 0;                  // Those of them in which it found too few PRBs, or held the CFI down.

  // Counts of transmissions.
  int transmissions = 0;
  int lost = 0;      // Those whose DCI the daemon lost. They do not count against the limit.
  int received = 0;  // Those that the UE is known to have had whole. This picks the redundancy version.
  int missed = 0;    // Those whose DCI the UE is known to have missed.
};

// The downlink's asynchronous HARQ. The processes of all UEs come from one pool, since few are ever busy.
class DownlinkHarq {
 public:
  // The id under which an SPS release awaits its acknowledgement. No HARQ process has it.
  static constexpr int kReleaseSlot = MacDownlink::kSlots - 1;

  DownlinkHarq(MacContext& context, SpsTable& sps);

  static bool IsBusy(const MacUe& ue, int id) { return (ue.downlink.busy >> id & 1) != 0; }
  // A free process for a dynamic assignment. Those that are kept for SPS are not used.
  std::optional<int> FreeId(const MacUe& ue) const;
  bool has_room() const { return !free_.empty() && (!context_.started.with_data || context_.pdus.has_room()); }
  DownlinkProcess& Start(MacUe& ue, int id);
  DownlinkProcess& At(const MacUe& ue, int id) { return pool_[ue.downlink.processes[id]]; }
  // Toggles the NDI of a block of this process, and returns it.
  static bool ToggleNdi(MacUe& ue, int id, size_t block) {
    ue.downlink.ndis[block] ^= static_cast<uint16_t>(1 << id);
    return (ue.downlink.ndis[block] >> id & 1) != 0;
  }

  // Gives the process up, and tells the client.
  void Drop(MacUe& ue, int id);
  // Has the next Review drop the process.
  static void GiveUp(DownlinkProcess& process);
  // Frees all of the UE's processes, without telling the client.
  void Forget(MacUe& ue);

  // `impaired` says that the feedback is not to count against the UE's channel. `is_bundled` says that it is for
  // several PDSCHs, so that it does not tell which of their DCIs the UE has had.
  [[nodiscard]] Refusal Apply(MacUe& ue, const HarqFeedback& feedback, Tti next, bool impaired = false,
                              bool is_bundled = false);
  // The daemon lost the DCI that this UE was to get in subframe `sent`.
  void NoteLostAssignment(MacUe& ue, Tti sent, Damage damage);
  // Fails the processes whose feedback is overdue, and drops those that are out of transmissions. Returns the oldest
  // process that may be sent again now.
  std::optional<int> Review(MacUe& ue, Tti tti);

  // The bytes of this bearer in blocks that were first sent after `tti`.
  int64_t BytesSentAfter(const MacUe& ue, int bearer, Tti tti) const;

  // Calls visit(id, process) for each busy process of the UE.
  template <typename Visit>
  void ForEachProcess(const MacUe& ue, Visit visit) const {
    for (unsigned rest = ue.downlink.busy; rest != 0; rest &= rest - 1)
      visit(std::countr_zero(rest), pool_[ue.downlink.processes[std::countr_zero(rest)]]);
  }

 private:
  // The process that awaits feedback on this subframe.
  std::optional<int> SentIn(const MacUe& ue, Tti sent) const;
  void Free(MacUe& ue, int id);
  void ApplyToBlock(MacUe& ue, DownlinkProcess& process, size_t index, HarqFeedback::Result result, bool disturbed);
  void NoteOwnElementsArrived(MacUe& ue, DownlinkProcess& process);

  MacContext& context_;
  SpsTable& sps_;
  std::vector<DownlinkProcess> pool_;
  FixedVector<uint16_t> free_;  // Indices in the pool.
};

}  // namespace tactus
