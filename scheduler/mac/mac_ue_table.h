#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "lte/fixed_vector.h"
#include "scheduler/decision.h"
#include "scheduler/mac/mac_ue.h"
#include "scheduler/work_meter.h"

namespace tactus {

// The UEs that the MAC serves. Storage is fixed at construction, and a UE keeps its address.
class MacUeTable {
 public:
  explicit MacUeTable(int capacity);

  MacUe* Find(Rnti rnti) {
    return places_[static_cast<uint16_t>(rnti)] == 0 ? nullptr : &ues_[places_[static_cast<uint16_t>(rnti)] - 1];
  }
  // The table must have room, and no UE with this RNTI yet.
  MacUe& Insert(Rnti rnti);
  void Erase(MacUe& ue);

  // Includes free entries, whose RNTI is 0.
  std::span<MacUe> all() { return ues_; }
  size_t IndexOf(const MacUe& ue) const { return &ue - ues_.data(); }

 private:
  FixedVector<MacUe> ues_;
  std::vector<uint16_t> places_;  // By RNTI: the index in ues_ plus one, or 0.
  FixedVector<uint16_t> free_;
};

// The UEs that have something to do in one direction.
template <typename Link>
class ActiveList {
 public:
  ActiveList(Link MacUe::*link, int capacity) : link_(link), ues_(capacity) {}

  void Add(MacUe& ue) {
    if (!std::exchange((ue.*link_).listed, true)) ues_.push_back(&ue);
  }
  int size() const { return static_cast<int>(ues_.size()); }

  // Visits as many UEs as a third of the remaining work pays for, and keeps those for which `visit` returns true. UEs
  // that were not visited come first next time.
  template <typename Visit>
  void Sweep(WorkMeter& meter, Visit visit) {
    constexpr int kFewestVisits = 16;
    const auto unvisited = ues_.begin() + meter.Afford(size(), work::kActiveUe, meter.left() / 3, kFewestVisits);
    const auto idle = std::remove_if(ues_.begin(), unvisited, [&](MacUe* ue) {
      (ue->*link_).listed = ue->rnti() != Rnti{} && visit(*ue);
      return !(ue->*link_).listed;
    });
    const auto rest = ues_.erase(idle, unvisited);
    std::rotate(ues_.begin(), rest, ues_.end());
  }

 private:
  Link MacUe::*link_;
  FixedVector<MacUe*> ues_;
};

}  // namespace tactus
