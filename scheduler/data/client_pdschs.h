#pragma once

#include <array>
#include <optional>
#include <span>

#include "lte/block_store.h"
#include "lte/subframe_plan.h"
#include "scheduler/admission.h"

namespace tactus {

// The PDSCHs of ready-made DCIs that came with their transport blocks. It keeps the blocks while their DCIs wait, and
// lets no two PDSCHs share a PRB.
class ClientPdschs {
 public:
  ClientPdschs(const Cell& cell, const SchedulerSettings& settings);

  // Copies the blocks of a DCI that has been admitted, and narrows its subframes to those in which they have the size
  // that it names. `ue` is the one that has the DCI's RNTI, if it was added.
  [[nodiscard]] Refusal Admit(const DciRequest& request, std::span<const uint8_t> data, const Ue* ue, AdmittedDci& dci);
  // For a DCI that will not be sent.
  void Discard(const AdmittedDci& dci);

  // `taken` has the PRBs that the subframe's EPDCCHs and the MAC's SPS occasions use.
  void Begin(const PrbMask& taken);
  // The DCI's PDSCH in this plan, or nothing if its PRBs are not free. `epdcch` is the DCI's place, if it has one
  // there.
  std::optional<PdschMessage> Fit(const AdmittedDci& dci, const Ue* ue, const std::optional<EpdcchPlace>& epdcch,
                                  const SubframePlan& plan) const;
  void Send(const AdmittedDci& dci, const PdschMessage& message, SubframePlan& plan);

  int used_bytes() const { return store_.used_bytes(); }

 private:
  std::optional<PdschMessage> PdschOf(const AdmittedDci& dci, int subframe) const;
  Refusal SetBlockSizes(const DciRequest& request, int bytes, AdmittedDci& dci) const;

  Cell cell_;
  DataSettings settings_;
  PagingRate paging_;
  BlockStore store_;
  std::array<PrbMask, 2> taken_;  // By slot.
  int bytes_sent_ = 0;
};

}  // namespace tactus
