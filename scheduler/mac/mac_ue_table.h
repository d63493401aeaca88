#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "scheduler/decision.h"
#include "scheduler/mac/mac_ue.h"
#include "scheduler/preallocate.h"

namespace tactus {

// The UEs that the MAC serves. Storage is fixed at construction, and a UE keeps its address.
class MacUeTable {
 public:
  explicit MacUeTable(int capacity);

  MacUe* Find(Rnti rnti) {
    return places_[static_cast<uint16_t>(rnti)] == 0 ? nullptr : &ues_[places_[static_cast<uint16_t>(rnti)] - 1];
  }
  // There must be room, and no such UE yet.
  MacUe& Insert(Rnti rnti);
  void Erase(MacUe& ue);

  // Includes free places.
  std::span<MacUe> all() { return ues_; }

 private:
  std::vector<MacUe> ues_;
  std::vector<uint16_t> places_;  // By RNTI: the index in ues_ plus one, or 0.
  std::vector<uint16_t> free_;
};

// The UEs that have something to do in one direction.
template <typename Link>
class ActiveList {
 public:
  ActiveList(Link MacUe::*link, int capacity) : link_(link), ues_(Preallocated<MacUe*>(capacity)) {}

  void Add(MacUe& ue) {
    if (!std::exchange((ue.*link_).listed, true)) ues_.push_back(&ue);
  }
  // Keeps those for which `visit` returns true.
  template <typename Visit>
  void Sweep(Visit visit) {
    std::erase_if(ues_, [&](MacUe* ue) { return !((ue->*link_).listed = ue->rnti() != Rnti{} && visit(*ue)); });
  }

 private:
  Link MacUe::*link_;
  std::vector<MacUe*> ues_;
};

}  // namespace tactus
