#include "decoder/watch_list.h"

#include <algorithm>

namespace tactus {

WatchList::WatchList(WatchSettings settings) : settings_(std::move(settings)) {
  for (const Rnti rnti : settings_.tpc_rntis) named_.push_back(TargetFor(rnti, RntiType::kTpcPusch));
  std::vector<Rnti> rntis = settings_.rntis;
  const bool all = rntis.empty() && settings_.tpc_rntis.empty();
  if (all) rntis = {kSiRnti, kPagingRnti, kMbmsRnti};
  for (int ra = 1; all && ra <= kSubframesPerFrame; ++ra)
    named_.push_back(TargetFor(static_cast<Rnti>(ra), RntiType::kRa));
  for (const Rnti rnti : rntis) {
    const RntiType type = ImpliedRntiType(rnti, DciFormat::k1C);
    if (type != RntiType::kC) named_.push_back(TargetFor(rnti, type));
    if (IsInRange(RntiType::kC, rnti)) named_.push_back(UeTarget(rnti));
  }
}

Target WatchList::UeTarget(Rnti rnti) const {
  Target target = TargetFor(rnti, RntiType::kC, settings_.options);
  target.antenna_selection = settings_.antenna_selection;
  if (settings_.transmission_mode) {
    target.formats = {DciFormat::k0, DciFormat::k1A, DciFormat::k4,
                      FormatOfTransmissionMode(*settings_.transmission_mode)};
    target.addressee.options.transmission_mode = static_cast<uint8_t>(*settings_.transmission_mode);
  }
  return target;
}

std::vector<FoundDci> WatchList::Find(CellListener& listener) {
  constexpr size_t kMostRecent = 16;
  constexpr double kSure = 25;
  // Of 65,536 RNTIs, one in ten or so has any one candidate. There are also some ten sizes, and not two.
  constexpr double kChancesOfAll = 1 << 15;
  const bool all = settings_.rntis.empty() && settings_.tpc_rntis.empty();
  std::vector<Target> targets = named_;
  for (const Rnti rnti : recent_) targets.push_back(UeTarget(rnti));
  const DecoderSettings for_named = settings_.decoder.ForRntis(static_cast<double>(targets.size()));
  if (all) targets.push_back(UeTarget(Rnti{}));

  std::vector<FoundDci> found = listener.Find(targets, for_named, settings_.decoder.ForRntis(kChancesOfAll));
  for (const FoundDci& dci : found) {
    if (!all || dci.type != RntiType::kC || dci.evidence < kSure) continue;
    std::erase(recent_, dci.rnti);
    recent_.push_back(dci.rnti);
    if (recent_.size() > kMostRecent) recent_.pop_front();
  }
  return found;
}

}  // namespace tactus
