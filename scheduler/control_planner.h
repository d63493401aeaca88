#pragma once

#include <memory>
#include <vector>

#include "scheduler/admission.h"
#include "scheduler/cce_allocator.h"
#include "scheduler/ecce_allocator.h"
#include "scheduler/pucch_map.h"

namespace tactus {

// Shares a subframe's DCIs between the PDCCH and the EPDCCH, and keeps their acknowledgements apart. The PDCCH goes
// first, since its CFI decides where the EPDCCH starts. Only the constructor allocates.
class ControlPlanner {
 public:
  ControlPlanner(const Cell& cell, const SchedulerSettings& settings, int max_demands, EcceMap map = EregsOfEcce);

  PucchMap& pucch() { return pucch_; }

  void Begin(Tti tti);
  // In order of precedence, and so by falling rank. `ue` is null for an RNTI that was not added, and must last until
  // the next Begin. Returns the demand's index.
  int Add(const DciDemand& demand, int rank, const UeConfig* ue);
  // Places all that have been added.
  Allocation Place(SpaceHash hash = LteHash);
  DciPlacement placement(int index) const;

  // Puts a DCI that was placed in the plan, and holds its PUCCH resource.
  DciGrant Send(int index, const AdmittedDci& dci, SubframePlan& plan);

 private:
  struct Route {
    Channel channel;  // None for a DCI that has no level on the PDCCH, when its UE is looking there.
    int index;        // Among that channel's demands.
  };

  void PlaceOnEpdcch(Allocation& allocation);

  Cell cell_;
  bool common_space_;
  PucchMap pucch_;
  CceAllocator cces_;
  std::unique_ptr<EcceAllocator> ecces_;  // Null if the cell has no set.

  Tti tti_;
  std::vector<Route> routes_;
  std::vector<CceDemand> cce_demands_;
  std::vector<Placement> cce_placements_;
  std::vector<EcceDemand> ecce_demands_;
  std::vector<DciPlacement> ecce_placements_;
};

}  // namespace tactus
