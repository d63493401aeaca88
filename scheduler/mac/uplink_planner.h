#pragma once

#include <cstdint>
#include <vector>

#include "lte/uplink_plan.h"
#include "scheduler/mac/downlink_harq.h"
#include "scheduler/mac/uplink_harq.h"

namespace tactus {

// The periodic CSI report that a UE sends in one subframe. It has no bits if none is due.
struct DueCsi {
  int bits = 0;
  bool is_ri = false;
};
DueCsi CsiDueIn(const Cell& cell, const MacUe& ue, const Ue& added, Tti tti);

// Works out what each UE may send in an uplink subframe, and where: TS 36.213 §7.2.2, §7.3 and §10.1.
class UplinkPlanner {
 public:
  // Nothing more is scheduled for an uplink subframe once the subframe so long before it has been planned.
  static constexpr int kAhead = 4;

  UplinkPlanner(MacContext& context, DownlinkHarq& downlink, const UplinkHarq& uplink, int max_ues);

  // Call this after the UE's SR or CSI resources may have changed.
  void Follow(const MacUe& ue);

  void Plan(Tti tti, UplinkPlan& plan);

 private:
  // When a UE may have an SR, a CQI or an RI. These lie close together, since each subframe goes through them all.
  struct Occasions {
    std::array<uint8_t, 3> periods = {};  // 0 for never.
    std::array<uint8_t, 3> offsets = {};
  };

  // What a UE owes for the PDSCHs that one subframe acknowledges.
  struct DueAck {
    int bits = 0;
    int pdschs = 0;
    int resource = 0;
  };

  ExpectedUe* EntryOf(Rnti rnti);
  void AddPuschs();
  void AddPeriodicUes();
  DueAck AckOf(const MacUe& ue) const;
  void AddUci(const MacUe& ue, ExpectedUe& expected);
  void AddUciToPusch(const MacUe& ue, const DueAck& ack, const DueCsi& csi, PuschMessage& message) const;
  std::optional<int> AddPucch(const PucchMessage& message);

  MacContext& context_;
  DownlinkHarq& downlink_;
  const UplinkHarq& uplink_;
  std::vector<Occasions> occasions_;  // By the UE's index in the MAC's table.
  UplinkPlan* plan_ = nullptr;        // The one being made.
};

}  // namespace tactus
