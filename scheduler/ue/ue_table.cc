#include "scheduler/ue/ue_table.h"

#include "scheduler/ue/link_adaptation.h"

namespace tactus {

UeTable::UeTable(const Cell& cell, const SchedulerSettings& settings)
    : cell_(cell),
      pucch_(cell, settings.pucch),
      capacity_(settings.max_ues),
      epdcch_sets_(static_cast<int>(settings.epdcch_sets.size())),
      most_control_symbols_(ControlSymbols(cell, UsableCfis(cell, 0, settings.allocator.cfi).max)),
      ues_(capacity_),
      entries_(1 << 16) {}

Refusal UeTable::Apply(const UeRequest& request) {
  const UeConfig& ue = request.ue;
  if (!IsInRange(RntiType::kC, ue.rnti)) return Refusal::OutOfRange("rnti");
  const Ue* known = Find(ue.rnti);
  if (request.action == UeRequest::Action::kAdd) {
    if (known != nullptr) return {Reason::kRntiInUse, "rnti"};
    if (size() == capacity_) return {Reason::kTooManyUes};
  } else if (known == nullptr || known->rnti != ue.rnti) {
    return {Reason::kUnknownUe, "rnti"};
  }
  const bool remains = request.action != UeRequest::Action::kRemove;
  if (const Refusal refusal = remains ? Check(ue) : Refusal{}) return refusal;
  const float correction_db = known != nullptr ? known->sinr_correction_db : 0;
  const bool is_in_fallback = known != nullptr && known->withheld;
  const bool needed_common_space = is_in_fallback && known->withheld->needs_common_space;
  if (known != nullptr) Erase(ue.rnti);
  if (!remains) return {};
  Insert({ue, correction_db});
  if (is_in_fallback) {
    SetFallback(ues_.back(), true);
    ues_.back().withheld->needs_common_space |= needed_common_space;
  }
  return {};
}

// A UE starts in mode 1 if the cell has one port, and otherwise in mode 2: TS 36.331 §9.2.4.
void UeTable::SetFallback(Ue& ue, bool fallback) const {
  if (fallback == ue.withheld.has_value()) return;
  if (fallback) {
    const bool has_optional_fields =
        ue.options.carrier_indicator || ue.options.srs_request || ue.options.wide_csi_request;
    ue.withheld = {ue.options, ue.epdcch, has_optional_fields || !ue.epdcch.sets.empty()};
    ue.options = {.transmission_mode = static_cast<uint8_t>(cell_.ports == 1 ? 1 : 2)};
    ue.epdcch = {};
  } else {
    ue.options = ue.withheld->options;
    ue.epdcch = ue.withheld->epdcch;
    ue.withheld.reset();
  }
}

Refusal UeTable::Check(const UeConfig& ue) const {
  if (ue.sps_rnti != Rnti{}) {
    if (!IsInRange(RntiType::kSps, ue.sps_rnti)) return Refusal::OutOfRange("sps_rnti");
    const UeConfig* owner = Find(ue.sps_rnti);
    if (ue.sps_rnti == ue.rnti || (owner != nullptr && owner->rnti != ue.rnti)) return {Reason::kRntiInUse, "sps_rnti"};
  }
  const int mode = ue.options.transmission_mode;
  if (mode < 1 || mode > kMaxTransmissionMode || !ExistsInCell(FormatOfTransmissionMode(mode), cell_)) {
    return Refusal::OutOfRange("transmission_mode");
  }
  if (ue.options.uplink_ports != 2 && ue.options.uplink_ports != 4) return Refusal::OutOfRange("uplink_ports");
  const PeriodicResource& request = ue.scheduling_request;
  if (!IsValid(request) || (request.period != 0 && !pucch_.HasFormat1(request.resource)))
    return Refusal::OutOfRange("scheduling_request");
  if (!IsValid(ue.cqi_report) || !pucch_.HasFormat2(ue.cqi_report.resource)) return Refusal::OutOfRange("cqi_report");
  if (const Refusal refusal = CheckEpdcchOf(ue)) return refusal;
  return CheckQuality(ue.quality);
}

Refusal UeTable::CheckEpdcchOf(const UeConfig& ue) const {
  const auto& [sets, start_symbol, pattern, csi_rs] = ue.epdcch;
  if (std::ranges::any_of(sets, [this](int set) { return set >= epdcch_sets_; }) ||
      (sets.size() == 2 && sets[0] == sets[1]))
    return Refusal::OutOfRange("epdcch.sets");
  if (start_symbol != 0 && (start_symbol < most_control_symbols_ || start_symbol > ControlSymbols(cell_, kMaxCfi)))
    return Refusal::OutOfRange("epdcch.start_symbol");
  if ((pattern >> EpdcchPatternLength(cell_)).any()) return Refusal::OutOfRange("epdcch.subframe_pattern");
  if (!IsValid(cell_, csi_rs.pattern) ||
      std::max(csi_rs.subframe_config, csi_rs.zero_power_subframe_config) > kMaxCsiRsSubframeConfig)
    return Refusal::OutOfRange("epdcch.csi_rs");
  const auto unused = std::span(ue.epdcch_weights).subspan(cell_.ports);
  return std::ranges::all_of(unused, [](Iq weight) { return weight == Iq{}; }) ? Refusal{}
                                                                               : Refusal::OutOfRange("epdcch.weights");
}

void UeTable::Insert(const Ue& ue) {
  ues_.push_back(ue);
  SetEntries(ue, ues_.size());
}

// The last UE fills the gap.
void UeTable::Erase(Rnti rnti) {
  const size_t entry = entries_[static_cast<uint16_t>(rnti)];
  SetEntries(ues_.back(), entry);
  SetEntries(ues_[entry - 1], 0);
  ues_[entry - 1] = ues_.back();
  ues_.pop_back();
}

void UeTable::SetEntries(const UeConfig& ue, size_t entry) {
  for (const Rnti rnti : {ue.rnti, ue.sps_rnti}) {
    if (rnti != Rnti{}) entries_[static_cast<uint16_t>(rnti)] = static_cast<uint16_t>(entry);
  }
}

}  // namespace tactus
