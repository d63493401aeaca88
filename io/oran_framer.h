#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "absl/functional/function_ref.h"
#include "io/oran_format.h"
#include "io/section_plan.h"
#include "lte/resource_grid.h"
#include "lte/tti.h"

namespace tactus {

// Writes one cell's control-plane and user-plane frames. Each user-plane message has one section, since some
// radios read no more.
class OranFramer {
 public:
  // Returns room for a frame of this size, with kCompressionSlack bytes to spare after it; or null, to drop it.
  using Allocator = absl::FunctionRef<uint8_t*(size_t size)>;

  // No call writes more frames than this.
  static constexpr int kMaxFramesPerSymbol = kMaxPorts * kMaxPrbs / 2;

  OranFramer(const Cell& cell, const OranFormat& format);

  size_t max_frame_size() const;
  SequenceIds& sequence_ids() { return sequence_ids_; }

  // Every port's frames of one plane for this symbol: the announcement of a group that starts with it, or its samples.
  void WriteSymbol(Plane plane, Tti tti, int symbol, const SectionPlan& sections, const ResourceGrid& grid,
                   Allocator allocate);

 private:
  struct Address {
    Tti tti;
    int symbol;
    int port;
  };

  void WriteControl(const Address& address, const SectionGroup& group, Allocator allocate);
  void WriteUser(const Address& address, int section_id, PrbRange prbs, const ResourceGrid& grid, Allocator allocate);
  uint8_t* BeginFrame(Plane plane, const Address& address, size_t body_size, Allocator allocate);
  size_t UserBodySize(int prbs) const;

  Cell cell_;
  OranFormat format_;
  std::array<uint8_t, kMaxEthernetHeader> ethernet_header_{};
  size_t ethernet_header_size_ = 0;
  int prbs_per_message_;
  SequenceIds sequence_ids_;
};

}  // namespace tactus
