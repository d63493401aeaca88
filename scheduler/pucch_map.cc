#include "scheduler/pucch_map.h"

#include <algorithm>
#include <numeric>

#include "lte/frame_structure.h"

namespace tactus {

bool IsValid(const PeriodicResource& resource) {
  if (resource.period == 0) return resource == PeriodicResource{};
  return std::ranges::binary_search(kPucchPeriods, resource.period) && 0 <= resource.offset &&
         resource.offset < resource.period && 0 <= resource.resource && resource.resource <= kMaxPucchResource;
}

PucchMap::PucchMap(const Cell& cell, const PucchSettings& settings) : cell_(cell), settings_(settings) {
  for (int subframe = 0; subframe < kSubframesPerFrame; ++subframe) {
    if (DownlinkSymbols(cell, subframe) == 0) continue;
    for (int cce = 0; cce < CceCount(cell, subframe, AllowedCfis(cell, subframe).max); ++cce) {
      offsets_[subframe][cce] = PucchAckOffset(cell, subframe, cce);
      width_ = std::max(width_, offsets_[subframe][cce] + 1);
      if (PucchPrbOfFormat1(cell, settings.layout, AckResource(subframe, cce)) >= settings.prbs) {
        outside_region_[subframe] |= CceMask::Bit(cce);
      }
    }
  }
  users_.resize(RowStart(kPucchPeriods.size(), 0));
  for (const PeriodicResource& resource : settings.scheduling_requests) ReserveSchedulingRequest(resource, 1);
  for (const PeriodicResource& resource : settings.cqi_reports) ReserveCqiReport(resource, 1);
}

size_t PucchMap::RowStart(size_t period_index, int64_t phase) const {
  return (std::accumulate(kPucchPeriods.begin(), kPucchPeriods.begin() + period_index, 0) + phase) * width_;
}

void PucchMap::Reserve(const UeConfig& ue, int change) {
  ReserveSchedulingRequest(ue.scheduling_request, change);
  ReserveCqiReport(ue.cqi_report, change);
}

void PucchMap::ReserveSchedulingRequest(const PeriodicResource& resource, int change) {
  Count(resource, resource.resource, change);
}

// A report inside its own PRBs, or on its own shifts of the mixed one, is in nobody's way. One beyond them spoils
// its whole PRB for format 1.
void PucchMap::ReserveCqiReport(const PeriodicResource& resource, int change) {
  const PucchLayout& layout = settings_.layout;
  const int prb = PucchPrbOfFormat2(resource.resource);
  const int mixed_reports =
      layout.mixed_shifts > 0 ? kSubcarriersPerPrb - layout.mixed_shifts - 2 : 0;  // TS 36.211 §5.4.
  if (resource.period == 0 || resource.resource < layout.cqi_prbs * kSubcarriersPerPrb + mixed_reports) return;
  for (int ack = layout.n1; ack < layout.n1 + width_; ++ack) {
    if (PucchPrbOfFormat1(cell_, layout, ack) == prb) Count(resource, ack, change);
  }
}

void PucchMap::Count(const PeriodicResource& when, int resource, int change) {
  const int offset = resource - settings_.layout.n1;
  if (when.period == 0 || offset < 0 || offset >= width_) return;
  const size_t period_index = std::ranges::find(kPucchPeriods, when.period) - kPucchPeriods.begin();
  users_[RowStart(period_index, when.offset) + offset] += static_cast<uint16_t>(change);
  users_by_period_[period_index] += change;
}

CceMask PucchMap::BarredCces(Tti tti) const {
  const int subframe = tti.subframe();
  const int64_t ack_time = tti.count() + AckDelay(cell_, subframe);
  CceMask barred = outside_region_[subframe];
  for (size_t i = 0; i < kPucchPeriods.size(); ++i) {
    if (users_by_period_[i] == 0) continue;
    const uint16_t* users = &users_[RowStart(i, ack_time % kPucchPeriods[i])];
    for (int cce = 0; cce < kMaxCces; ++cce) {
      if (users[offsets_[subframe][cce]] != 0) barred |= CceMask::Bit(cce);
    }
  }
  return barred;
}

}  // namespace tactus
