#include "tools/simulation/air/byte_ledger.h"

#include <algorithm>
#include <cstring>

namespace tactus {
namespace {

std::vector<uint8_t> PduNumbered(uint32_t number, int bytes) {
  std::vector<uint8_t> pdu(bytes);
  std::memcpy(pdu.data(), &number, sizeof number);
  uint32_t state = number;
  for (uint8_t& byte : std::span(pdu).subspan(sizeof number)) {
    state = state * 1'664'525 + 1'013'904'223;
    byte = static_cast<uint8_t>(state >> 24);
  }
  return pdu;
}

}  // namespace

std::vector<uint8_t> ByteLedger::Make(const Place& place, int bytes) {
  constexpr size_t kMostRemembered = 4096;
  const std::lock_guard lock(mutex_);
  // The oldest is forgotten, and stays in the total where it is.
  if (awaited_.size() == kMostRemembered) awaited_.erase(awaited_.begin());
  awaited_[next_number_] = {place, bytes};
  totals_.sent += bytes;
  totals_.under_way += bytes;
  return PduNumbered(next_number_++, bytes);
}

void ByteLedger::Check(int ue, std::span<const uint8_t> pdu) {
  uint32_t number = 0;
  std::memcpy(&number, pdu.data(), std::min(sizeof number, pdu.size()));
  const std::lock_guard lock(mutex_);
  const auto found = awaited_.find(number);
  if (found == awaited_.end() || found->second.place.ue != ue ||
      !std::ranges::equal(pdu, PduNumbered(number, found->second.bytes))) {
    totals_.wrong += std::ssize(pdu);
    return;
  }
  (found->second.is_dropped ? totals_.dropped : totals_.under_way) -= found->second.bytes;
  totals_.arrived += found->second.bytes;
  awaited_.erase(found);
}

void ByteLedger::NoteDropped(absl::FunctionRef<bool(const Place&)> was_dropped) {
  const std::lock_guard lock(mutex_);
  for (auto& [number, entry] : awaited_) {
    if (entry.is_dropped || !was_dropped(entry.place)) continue;
    entry.is_dropped = true;
    totals_.under_way -= entry.bytes;
    totals_.dropped += entry.bytes;
  }
}

ByteLedger::Totals ByteLedger::totals() const {
  const std::lock_guard lock(mutex_);
  return totals_;
}

}  // namespace tactus
