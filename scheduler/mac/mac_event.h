#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "lte/dci_format.h"
#include "lte/transport_block.h"
#include "scheduler/mac/mac_request.h"

namespace tactus {

// What the MAC tells its client, unasked.

inline constexpr int kNoPowerChange = 1;  // As a TPC command.

struct TransportBlock {
  int bytes = 0;  // 0 if it is not sent.
  int mcs = 0;    // As in the DCI.
  int modulation_bits = 0;
  int rv = 0;
  bool ndi = false;
  std::array<uint16_t, kMaxBearers> bearer_bytes = {};  // In the downlink. The rest is for headers and padding.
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
  };
  static constexpr std::array<std::string_view, 11> kKindNames = {
      "downlink",    "uplink",           "system_information", "paging",  "random_access", "msg3",
      "sps_release", "downlink_dropped", "uplink_dropped",     "stopped", "not_sent"};

  Kind kind = Kind::kDownlink;
  Tti tti = {};  // Of the PDSCH or PUSCH. A dropped block's is that of its first transmission.
  Rnti rnti{};
  DciFormat format = DciFormat::k1A;
  bool has_dci = false;
  bool semi_persistent = false;
  PrbMask prbs = {};
  int start_symbol = 0;
  int harq = 0;
  int transmission = 1;
  int precoding = 0;
  int cyclic_shift = 0;
  int tpc = kNoPowerChange;
  int pucch_resource = -1;
  int index = 0;  // Of the SI message, from 1; or of the preamble.
  uint32_t response_grant = 0;
  std::array<TransportBlock, 2> blocks = {};
  uint64_t id = 0;  // Of the request whose grant was not sent.
};

// Since the start, for one direction.
struct MacCounts {
  int64_t scheduled_bytes = 0;  // Of new transport blocks, as are the next two.
  int64_t delivered_bytes = 0;
  int64_t dropped_bytes = 0;
  int64_t used_prbs = 0;
  int64_t available_prbs = 0;
  int64_t acks = 0;
  int64_t nacks = 0;
  int64_t silences = 0;
  int64_t timeouts = 0;
  int64_t sent_dcis = 0;
  int64_t blocked_dcis = 0;
  int64_t delayed_bytes = 0;
  int64_t semi_persistent_blocks = 0;

  void CountResult(bool heard, bool decoded) { ++(decoded ? acks : (heard ? nacks : silences)); }
};

}  // namespace tactus
