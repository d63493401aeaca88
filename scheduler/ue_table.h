#pragma once

#include <cstdint>
#include <vector>

#include "scheduler/decision.h"
#include "scheduler/request.h"

namespace tactus {

// The UEs of a cell, found by C-RNTI or SPS C-RNTI in constant time. Storage is fixed at construction.
class UeTable {
 public:
  UeTable(const Cell& cell, int capacity);

  const UeConfig* Find(Rnti rnti) const {
    const uint16_t entry = entries_[static_cast<uint16_t>(rnti)];
    return entry == 0 ? nullptr : &ues_[entry - 1];
  }
  int size() const { return static_cast<int>(ues_.size()); }

  // A refused request changes nothing.
  [[nodiscard]] Refusal Apply(const UeRequest& request);

 private:
  Refusal Check(const UeConfig& ue) const;
  void Insert(const UeConfig& ue);
  void Erase(Rnti rnti);
  void SetEntries(const UeConfig& ue, size_t entry);

  Cell cell_;
  int capacity_;
  std::vector<UeConfig> ues_;
  std::vector<uint16_t> entries_;  // By RNTI: the index in ues_ plus one, or 0.
};

}  // namespace tactus
