#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "absl/functional/function_ref.h"
#include "io/radio/oran_format.h"
#include "io/radio/section_plan.h"
#include "lte/resource_grid.h"
#include "lte/tti.h"

namespace tactus {

// Writes one cell's C-plane and U-plane messages, one to an Ethernet frame. Each U-plane message has one section, since
// some radio units read no more. docs/fronthaul.md shows the bytes.
class OranFramer {
 public:
  // Returns a buffer for a frame of this size, antenna port and section, with kCompressionSlack spare bytes after it.
  // If it returns null, the frame is dropped.
  using Allocator = absl::FunctionRef<uint8_t*(size_t size, int port, int section_id)>;

  // No call of WriteSymbol writes more frames than this: one for every other PRB on each antenna port.
  static constexpr int kMaxFramesPerSymbol = kMaxPorts * kMaxPrbs / 2;

  OranFramer(const Cell& cell, const OranFormat& format);

  const Cell& cell() const { return cell_; }
  const OranFormat& format() const { return format_; }
  size_t max_frame_size() const;
  // The most frames of both planes in one subframe, if a symbol after the control region has at most so many runs of
  // PRBs.
  int MaxFramesPerSubframe(int most_runs) const;
  // The most U-plane frames in a subframe that has only the CRS, the sync signals and the PCFICH.
  int MaxFramesOfCellSignals() const;

  // Writes one symbol's frames of one plane, for every antenna port. On the C-plane that is a message for each section
  // group that starts at this symbol, and on the U-plane it is the samples. Sequence ids are set as the frames leave.
  void WriteSymbol(Plane plane, Tti tti, int symbol, const SectionPlan& sections, const ResourceGrid& grid,
                   Allocator allocate) const;

  void SetSequenceId(uint8_t* frame, uint8_t id) const { frame[ethernet_header_size_ + kSequenceIdOffset] = id; }
  // Rewrites the frameId and sectionId of a cached U-plane frame, for the same subframe of a later radio frame.
  void Readdress(uint8_t* frame, Tti tti, int section_id) const;
  // Takes the first symbol out of a C-plane message, so that the message starts at `symbol`.
  void PostponeCPlaneMessage(uint8_t* frame, Tti tti, int symbol) const;

 private:
  static constexpr size_t kSequenceIdOffset = 6;

  // Where a message belongs.
  struct Address {
    Tti tti;
    int symbol;
    int port;
    int section_id = 0;  // Of the message's first section.
  };

  void WriteControl(const Address& address, const SectionGroup& group, Allocator allocate) const;
  void WriteUser(const Address& address, PrbRange prbs, const ResourceGrid& grid, Allocator allocate) const;
  uint8_t* BeginFrame(Plane plane, const Address& address, size_t body_size, Allocator allocate) const;
  size_t UserBodySize(int prbs) const;
  int FramesAtFullWidth() const { return (cell_.prbs + prbs_per_message_ - 1) / prbs_per_message_; }

  Cell cell_;
  OranFormat format_;
  std::array<uint8_t, kMaxEthernetHeader> ethernet_header_{};
  size_t ethernet_header_size_ = 0;
  int prbs_per_message_;  // The most that fit in the MTU.
};

}  // namespace tactus
