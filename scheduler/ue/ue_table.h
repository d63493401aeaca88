#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "lte/fixed_vector.h"
#include "lte/prefetch.h"
#include "scheduler/decision.h"
#include "scheduler/pucch_map.h"
#include "scheduler/request.h"
#include "scheduler/scheduler_settings.h"

namespace tactus {

struct Ue : UeConfig {
  // In the fallback state, the UE has the plainest DCIs, and what the client has configured waits here.
  struct Withheld {
    DciOptions options;
    EpdcchConfig epdcch;
    // Whether the UE has, or is to have, optional fields or an EPDCCH. Only the common search space is then sure.
    bool needs_common_space = false;
  };

  int configured_mode() const { return (withheld ? withheld->options : options).transmission_mode; }

  // The outer loop's correction to the SINR that picks its aggregation level. It outlasts a change of configuration.
  float sinr_correction_db = 0;
  // DCIs for this UE that the daemon itself lost. Until `lost_dcis_expire`, as many reports of DTX do not count against
  // it.
  int lost_dcis = 0;
  Tti lost_dcis_expire = {};
  std::optional<Withheld> withheld = {};
};

// The UEs of a cell, found by C-RNTI or SPS C-RNTI in constant time. Storage is fixed at construction.
class UeTable {
 public:
  UeTable(const Cell& cell, const SchedulerSettings& settings);

  const Ue* Find(Rnti rnti) const {
    const uint16_t entry = entries_[static_cast<uint16_t>(rnti)];
    return entry == 0 ? nullptr : &ues_[entry - 1];
  }
  Ue* Find(Rnti rnti) { return const_cast<Ue*>(std::as_const(*this).Find(rnti)); }
  void Prefetch(Rnti rnti) const { PrefetchLine(&entries_[static_cast<uint16_t>(rnti)]); }
  int size() const { return static_cast<int>(ues_.size()); }

  // A refused request changes nothing.
  [[nodiscard]] Refusal Apply(const UeRequest& request);
  // Puts a UE of this table in the fallback state, or takes it out.
  void SetFallback(Ue& ue, bool fallback) const;

 private:
  Refusal Check(const UeConfig& ue) const;
  Refusal CheckEpdcchOf(const UeConfig& ue) const;
  void Insert(const Ue& ue);
  void Erase(Rnti rnti);
  void SetEntries(const UeConfig& ue, size_t entry);

  Cell cell_;
  PucchRegion pucch_;
  int capacity_;
  int epdcch_sets_;
  int most_control_symbols_;
  FixedVector<Ue> ues_;
  std::vector<uint16_t> entries_;  // By RNTI: the index in ues_ plus one, or 0.
};

}  // namespace tactus
