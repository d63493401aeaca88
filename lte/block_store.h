#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace tactus {

// Keeps transport blocks in chains of small chunks, so that its memory follows the bytes in flight and cannot become
// fragmented. Only the constructor allocates.
class BlockStore {
 public:
  enum class Handle : uint32_t { kNone = 0 };

  explicit BlockStore(int bytes);

  // Whether so many blocks, with so many bytes in all, can be added.
  bool HasRoomFor(int blocks, int bytes) const { return bytes / kChunkBytes + blocks <= free_chunks_; }
  int used_bytes() const { return (static_cast<int>(links_.size()) - 1 - free_chunks_) * kChunkBytes; }

  // The new block has one holder, and is all zeros until it is written. There must be room for it.
  Handle Add(int bytes);
  // A block lasts until all its holders have released it. Releasing kNone does nothing.
  void Hold(Handle block) { ++links_[static_cast<uint32_t>(block)].holders; }
  void Release(Handle block);

  // `bytes` has the block's size.
  void Write(Handle block, std::span<const uint8_t> bytes);
  void Read(Handle block, std::span<uint8_t> bytes) const;
  bool IsWritten(Handle block) const { return links_[static_cast<uint32_t>(block)].is_written; }

 private:
  static constexpr int kChunkBytes = 256;

  // The last two members count only in a block's first chunk.
  struct Link {
    uint32_t next = 0;  // 0 ends a chain, so chunk 0 is not used.
    uint16_t holders = 0;
    bool is_written = false;
  };

  std::vector<Link> links_;
  std::vector<uint8_t> chunks_;
  uint32_t first_free_ = 1;  // The chunks that were freed last are used first, since they are still in the cache.
  int free_chunks_;
};

}  // namespace tactus
