#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "lte/dci_format.h"
#include "lte/transport_block.h"
#include "scheduler/mac/mac_request.h"

namespace tactus {

// What the MAC tells its client, unasked.

inline constexpr int kNoPowerChange = 1;  // The TPC command for 0 dB.

struct TransportBlock {
  int bytes = 0;  // 0 if it is not sent.
  int mcs = 0;    // As in the DCI.
  int modulation_bits = 0;
  int rv = 0;
  bool ndi = false;
  // In the downlink, the bytes to take from each bearer. The rest of the block is for subheaders and padding.
  std::array<uint16_t, kMaxBearers> bearer_bytes = {};
};

struct MacEvent {
  // Numbered as in the ring protocol.
  enum class Kind : uint8_t {
    kDownlink,
    kUplink,
    kSystemInformation,
    kPaging,
    kRandomAccess,
    kMsg3,
    kSpsRelease,
    kDownlinkDropped,
    kUplinkDropped,
    kStopped,
    kNotSent,
    kNewUe,
    kRlcPdu,
    kUeOutOfSync,
    kUeReturned,
    kUeLost,
  };
  static constexpr std::array<std::string_view, 16> kKindNames = {
      "downlink",    "uplink",           "system_information", "paging",  "random_access", "msg3",
      "sps_release", "downlink_dropped", "uplink_dropped",     "stopped", "not_sent",      "new_ue",
      "rlc_pdu",     "ue_out_of_sync",   "ue_returned",        "ue_lost"};

  Kind kind = Kind::kDownlink;
  Tti tti = {};  // The subframe of the PDSCH or PUSCH. For a dropped block, that of its first transmission.
  Rnti rnti{};
  DciFormat format = DciFormat::k1A;
  bool has_dci = false;
  bool semi_persistent = false;
  PrbMask prbs = {};
  int start_symbol = 0;
  int harq = 0;
  int transmission = 1;  // 1 for new data.
  int precoding = 0;
  int cyclic_shift = 0;
  int tpc = kNoPowerChange;
  int pucch_resource = -1;
  int index = 0;                // 0 for SIB1, n for the n-th SI message, or the preamble of a Msg3 or a new UE.
  uint32_t response_grant = 0;  // The 20 bits of a Msg3's grant in the RAR: TS 36.213 §6.2.
  std::array<TransportBlock, 2> blocks = {};
  uint64_t id = 0;         // For kNotSent: the request whose grant was lost.
  int timing_advance = 0;  // For kNewUe and kUeReturned, in steps of 16 T_s.
  // For kRlcPdu. Mac::DataOf gives the bytes.
  int lcid = 0;
  int data_bytes = 0;
  int data_offset = 0;
};

// Totals since the start, for one direction.
struct MacCounts {
  int64_t scheduled_bytes = 0;  // This and the next two count each transport block once.
  int64_t delivered_bytes = 0;
  int64_t dropped_bytes = 0;
  int64_t used_prbs = 0;
  int64_t available_prbs = 0;
  int64_t acks = 0;
  int64_t nacks = 0;
  int64_t dtxs = 0;
  int64_t timeouts = 0;  // Transmissions on which no feedback came.
  int64_t sent_dcis = 0;
  int64_t blocked_dcis = 0;
  int64_t delayed_bytes = 0;  // What the blocked DCIs would have scheduled.
  int64_t semi_persistent_blocks = 0;

  void CountResult(bool is_dtx, bool decoded) {
    if (decoded) {
      ++acks;
    } else if (is_dtx) {
      ++dtxs;
    } else {
      ++nacks;
    }
  }
};

// Totals since the start, of a MAC that receives.
struct ConnectionCounts {
  // Preambles.
  int64_t answered_preambles = 0;
  int64_t unanswered_preambles = 0;
  // What became of UEs.
  int64_t new_ues = 0;
  int64_t resolved_ues = 0;
  int64_t unresolved_ues = 0;
  int64_t out_of_sync_ues = 0;
  int64_t returned_ues = 0;
  int64_t silent_ues = 0;
  int64_t refused_ues = 0;  // Their Msg3 named no known UE, or the cell was full.
  // Commands sent.
  int64_t timing_advances = 0;
  int64_t pdcch_orders = 0;
  int64_t backoffs = 0;

  int64_t rlc_bytes = 0;
  int64_t unheard_ues = 0;  // Times that a UE's PUCCH was not listened for, since its subframe had too many UEs.
  int64_t blocks_without_room = 0;  // Good blocks that were taken for failed, since the client had not read its events.
};

}  // namespace tactus
