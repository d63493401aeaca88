#include "decoder/uplink/soft_buffers.h"

#include <algorithm>

namespace tactus {

SoftBuffers::SoftBuffers(int bytes) : store_(bytes), entries_(512) {}

void SoftBuffers::Take(const ExpectedPusch& pusch, std::span<int16_t> buffer) {
  const auto entry = std::ranges::find_if(
      entries_, [&](const Entry& one) { return one.rnti == pusch.message.rnti && one.process == pusch.process; });
  if (entry != entries_.end() && entry->first_sent == pusch.first_sent && entry->values == std::ssize(buffer)) {
    store_.Read(entry->stored, {reinterpret_cast<uint8_t*>(buffer.data()), buffer.size_bytes()});
  } else {
    std::ranges::fill(buffer, 0);
  }
  if (entry == entries_.end()) return;
  store_.Release(entry->stored);
  entries_.erase(entry);
}

int SoftBuffers::Keep(const ExpectedPusch& pusch, std::span<const int16_t> buffer) {
  const auto bytes = static_cast<int>(buffer.size_bytes());
  int lost = 0;
  for (; entries_.full() || !store_.HasRoomFor(1, bytes); ++lost) {
    if (entries_.empty()) return lost + 1;
    store_.Release(entries_.front().stored);
    entries_.erase(entries_.begin());
  }
  entries_.push_back({.rnti = pusch.message.rnti,
                      .process = pusch.process,
                      .first_sent = pusch.first_sent,
                      .values = static_cast<int>(buffer.size()),
                      .stored = store_.Add(bytes)});
  store_.Write(entries_.back().stored, {reinterpret_cast<const uint8_t*>(buffer.data()), buffer.size_bytes()});
  return lost;
}

void SoftBuffers::Expire(Tti now) {
  constexpr int kLongestLife = 28 * 13;  // The highest maxHARQ-Tx, and TDD's longest round trip.
  entries_.erase_if([&](const Entry& entry) {
    const bool is_over = now < entry.first_sent || now - entry.first_sent > kLongestLife;
    if (is_over) store_.Release(entry.stored);
    return is_over;
  });
}

}  // namespace tactus
