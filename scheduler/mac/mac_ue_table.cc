#include "scheduler/mac/mac_ue_table.h"

#include <array>

namespace tactus {

MacUeTable::MacUeTable(int capacity) : ues_(capacity), places_(1 << 16), free_(capacity) {}

MacUe& MacUeTable::Insert(Rnti rnti) {
  TACTUS_CHECK(Find(rnti) == nullptr);
  if (free_.empty()) {
    ues_.emplace_back();
    free_.push_back(static_cast<uint16_t>(ues_.size()));
  }
  places_[static_cast<uint16_t>(rnti)] = free_.back();
  free_.pop_back();
  MacUe& ue = *Find(rnti);
  ue.config.rnti = rnti;
  return ue;
}

// The entry stays on the active lists, which drop it when they next come to it.
void MacUeTable::Erase(MacUe& ue) {
  free_.push_back(std::exchange(places_[static_cast<uint16_t>(ue.rnti())], 0));
  ue.config = {};
  const std::array listed = {ue.downlink.listed, ue.uplink.listed};
  ue.downlink = {};
  ue.uplink = {};
  ue.connection = {};
  ue.awake_until = ue.surely_awake_until = {};
  ue.downlink.listed = listed[0];
  ue.uplink.listed = listed[1];
}

}  // namespace tactus
