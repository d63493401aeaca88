#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "scheduler/mac/mac_context.h"
#include "scheduler/mac/offer.h"

namespace tactus {

// Chooses the offers that are worth a DCI, and the CFI, and gets those DCIs their places.
class DciBroker {
 public:
  explicit DciBroker(MacContext& context);

  // The most that it adds to the control planner, where a DCI may be tried on both channels.
  static constexpr int kMaxDemands = 2 * 3 * Band::kMostOffers;

  // Broadcast offers outrank the client's own DCIs, which are added between these two calls. All others follow those.
  void AddBroadcast(Tti tti, Band& downlink);
  // Leaves in each band only the offers that have a DCI.
  Allocation Place(Bands& bands);

  bool IsOnEpdcch(const Offer& offer) const { return context_.control.IsForEpdcch(offer.demand); }
  // An offer that is not sent leaves its CCEs empty.
  DciGrant Send(const Offer& offer, const DciFields& fields, SubframePlan& plan);

 private:
  struct Entry {
    Offer* offer;
    int band;
    bool essential;
    std::optional<DciDemand> demand = {};
    bool chosen = false;
    bool shed = false;  // Whether it was passed over for want of time.
    // Indices in the control planner. It has the second only if it is tried on both channels.
    int own_demand = -1;
    int common_space_demand = -1;
  };
  // What a choice of offers would come to.
  struct Prospect {
    int essential_missed = 0;
    int64_t elements = 0;  // Of data, less a penalty for each DCI that is blocked.
  };

  struct CceBudget {
    int left;
    int reserve;  // The last few can seldom be packed, and are kept for essential offers.
    int misfits = 0;
  };

  bool Afford(Entry& entry, const Band& band, CceBudget& budget);
  void Merge(Bands& bands);
  int ChooseWithBestCfi(const Bands& bands, CfiRange cfis);
  Prospect Choose(const Bands& bands, int cfi);
  int CcesOf(Entry& entry, const Band& band);
  bool Admit(const Offer& offer, const DciFields& fields, AdmittedDci& dci) const;
  void Add(Entry& entry, int rank);
  bool AddInCommonSpace(Entry& entry, int rank);
  bool AddRefusedInCommonSpace();
  void TakePlacesInCommonSpace();
  bool AddUnderstudies(const Bands& bands, int spare_cces);
  bool HasDci(const Offer& offer) const { return offer.demand >= 0 && context_.control.IsPlaced(offer.demand); }
  void CountDelays(const Bands& bands);
  DciPlacement RefusalOf(const Entry& entry) const;

  MacContext& context_;
  Tti tti_;
  int most_dcis_ = 0;  // That there is time for in this subframe.
  std::vector<Entry> order_;
};

}  // namespace tactus
