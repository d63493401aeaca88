#pragma once

#include <optional>

#include "lte/fixed_vector.h"
#include "lte/prach.h"
#include "lte/pucch.h"
#include "lte/pusch.h"

// What the MAC expects in one uplink subframe, which is all that the receiver needs. lte/uplink_report.h has what comes
// back.

namespace tactus {

struct ExpectedPusch {
  PuschMessage message;
  // These two tell which earlier transmissions it is combined with.
  int process = 0;
  Tti first_sent = {};
};

// All that one UE may send. It uses its PUSCH if it has had the grant, and otherwise one of its PUCCH resources. Each
// `std::optional<int>` is an index into a list of the plan.
struct ExpectedUe {
  Rnti rnti{};
  int ack_bits = 0;  // On the PUCCH: one for each codeword.
  int pdschs = 0;    // How many PDSCHs its acknowledgement is for. Only TDD has more than one.
  bool csi_is_ri = false;
  std::optional<int> pusch = {};
  std::optional<int> ack_pucch = {};
  std::optional<int> sr_pucch = {};
  std::optional<int> csi_pucch = {};
};

struct UplinkPlan {
  // The PUCCHs of UEs beyond these are not received.
  static constexpr int kMaxUes = 256;
  static constexpr int kMaxPucchs = 2 * kMaxUes;

  void Reset(Tti subframe) {
    tti = subframe;
    ues.clear();
    pusch.clear();
    pucch.clear();
    prbs = {};
    prach = {};
  }
  bool empty() const { return ues.empty() && prach.count == 0; }

  Tti tti;
  FixedVector<ExpectedUe> ues{kMaxUes};
  FixedVector<ExpectedPusch> pusch{kMaxPrbs};
  FixedVector<PucchMessage> pucch{kMaxPucchs};
  PrbMask prbs;          // Those of every PUSCH and PUCCH.
  PrachOccasions prach;  // Those whose preambles end in this subframe.
};

}  // namespace tactus
