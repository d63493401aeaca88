#pragma once

#include <cstdint>
#include <span>

#include "lte/block_store.h"
#include "lte/fixed_vector.h"
#include "lte/uplink_plan.h"

namespace tactus {

// The soft bits of the uplink blocks that have failed and may come again. Its memory follows those blocks, and not the
// number of UEs. Only the constructor allocates.
class SoftBuffers {
 public:
  explicit SoftBuffers(int bytes);

  // Fills `buffer` with what the block's earlier transmissions left, or with zeros. Whatever was kept for its HARQ
  // process is given up.
  void Take(const ExpectedPusch& pusch, std::span<int16_t> buffer);
  // Keeps the buffer for the block's next transmission. Older blocks make room if they must. Returns how many buffers
  // were lost for want of room.
  int Keep(const ExpectedPusch& pusch, std::span<const int16_t> buffer);

  // Gives up the blocks that have had their last chance by now, or that lie ahead because the clock was set back.
  void Expire(Tti now);

 private:
  struct Entry {
    Rnti rnti{};
    int process = 0;
    Tti first_sent = {};
    int values = 0;
    BlockStore::Handle stored{};
  };

  BlockStore store_;
  FixedVector<Entry> entries_;  // The one that was kept longest ago is first.
};

}  // namespace tactus
