#include "lte/block_store.h"

#include <algorithm>
#include <utility>

#include "lte/check.h"

namespace tactus {

BlockStore::BlockStore(int bytes)
    : links_(1 + bytes / kChunkBytes), chunks_(links_.size() * kChunkBytes), free_chunks_(bytes / kChunkBytes) {
  for (uint32_t chunk = 1; chunk + 1 < links_.size(); ++chunk) links_[chunk].next = chunk + 1;
}

BlockStore::Handle BlockStore::Add(int bytes) {
  const int chunks = (bytes + kChunkBytes - 1) / kChunkBytes;
  TACTUS_CHECK(0 < chunks && chunks <= free_chunks_);
  const uint32_t first = first_free_;
  uint32_t last = first;
  for (int i = 1; i < chunks; ++i) last = links_[last].next;
  first_free_ = std::exchange(links_[last].next, 0);
  free_chunks_ -= chunks;
  links_[first].holders = 1;
  links_[first].is_written = false;
  return Handle{first};
}

void BlockStore::Release(Handle block) {
  const auto first = static_cast<uint32_t>(block);
  if (block == Handle::kNone) return;
  TACTUS_CHECK(links_[first].holders > 0);
  if (--links_[first].holders > 0) return;
  uint32_t last = first;
  for (++free_chunks_; links_[last].next != 0; ++free_chunks_) last = links_[last].next;
  links_[last].next = std::exchange(first_free_, first);
}

void BlockStore::Write(Handle block, std::span<const uint8_t> bytes) {
  auto chunk = static_cast<uint32_t>(block);
  links_[chunk].is_written = true;
  for (size_t at = 0; at < bytes.size(); at += kChunkBytes, chunk = links_[chunk].next) {
    TACTUS_CHECK(chunk != 0);
    std::copy_n(&bytes[at], std::min<size_t>(kChunkBytes, bytes.size() - at), &chunks_[size_t{chunk} * kChunkBytes]);
  }
}

// The chunks of a block that was never written still have some other block's bytes, which must not come out.
void BlockStore::Read(Handle block, std::span<uint8_t> bytes) const {
  if (!IsWritten(block)) {
    std::ranges::fill(bytes, 0);
    return;
  }
  auto chunk = static_cast<uint32_t>(block);
  for (size_t at = 0; at < bytes.size(); at += kChunkBytes, chunk = links_[chunk].next) {
    TACTUS_CHECK(chunk != 0);
    std::copy_n(&chunks_[size_t{chunk} * kChunkBytes], std::min<size_t>(kChunkBytes, bytes.size() - at), &bytes[at]);
  }
}

}  // namespace tactus
