#pragma once

#include "scheduler/pucch_map.h"
#include "scheduler/ue/rnti_advisor.h"
#include "scheduler/ue/ue_table.h"

namespace tactus {

// Adds, changes and removes a cell's UEs, for clients and for the MAC. It keeps the PUCCH's reservations and the choice
// of C-RNTIs in step with the table.
struct UeRoster {
  // A refused request changes nothing.
  [[nodiscard]] Refusal Apply(const UeRequest& change) const {
    const Ue* known = table.Find(change.ue.rnti);
    const UeConfig before = known != nullptr ? *known : Ue{};
    if (const Refusal refusal = table.Apply(change)) return refusal;
    pucch.Reserve(before, -1);
    if (change.action != UeRequest::Action::kRemove) pucch.Reserve(change.ue, 1);
    if (change.action != UeRequest::Action::kChange) advisor.Count(change.ue.rnti, known != nullptr ? -1 : 1);
    return {};
  }

  UeTable& table;
  PucchMap& pucch;
  RntiAdvisor& advisor;
};

}  // namespace tactus
