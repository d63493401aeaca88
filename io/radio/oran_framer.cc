#include "io/radio/oran_framer.h"

#include <algorithm>
#include <cstring>

#include "io/radio/oran_fields.h"
#include "lte/check.h"
#include "lte/control_region.h"

namespace tactus {

OranFramer::OranFramer(const Cell& cell, const OranFormat& format)
    : cell_(cell),
      format_(format),
      prbs_per_message_(static_cast<int>(format.mtu - kCommonHeader - UserBodySize(0)) /
                        format.compression.BytesPerPrb()) {
  TACTUS_CHECK(prbs_per_message_ > 0);
  ethernet_header_size_ = PutEthernetHeader(ethernet_header_.data(), format) - ethernet_header_.data();
}

size_t OranFramer::UserBodySize(int prbs) const {
  return kUserSectionHeader + (format_.compression.header ? kCompressionHeader : 0) +
         prbs * format_.compression.BytesPerPrb();
}

size_t OranFramer::max_frame_size() const {
  return ethernet_header_size_ + kCommonHeader + UserBodySize(std::min(prbs_per_message_, cell_.prbs));
}

// The worst case is a format that leaves out empty PRBs. The PDCCH can then be on every other PRB, and each run of the
// EPDCCH or the PDSCH needs a frame of its own.
int OranFramer::MaxFramesPerSubframe(int most_runs) const {
  const int symbols = cell_.symbols_per_subframe();
  const int scattered = (ControlSymbols(cell_, kMaxCfi) - 1) * (cell_.prbs + 1) / 2 + symbols * most_runs;
  return cell_.ports * (symbols * (1 + FramesAtFullWidth()) + (format_.send_empty_prbs ? 0 : scattered));
}

// A port has the CRS in up to four symbols. The sync signals and the PCFICH's four REGs may need frames of their own.
int OranFramer::MaxFramesOfCellSignals() const {
  constexpr int kCrsAndSyncSymbols = 6;
  constexpr int kPcfichFrames = 4;
  const int symbols = format_.send_empty_symbols ? cell_.symbols_per_subframe() : kCrsAndSyncSymbols;
  return cell_.ports * (symbols * FramesAtFullWidth() + (cell_.ports == kMaxPorts ? kPcfichFrames : 0));
}

void OranFramer::WriteSymbol(Plane plane, Tti tti, int symbol, const SectionPlan& sections, const ResourceGrid& grid,
                             Allocator allocate) const {
  for (int port = 0; port < cell_.ports; ++port) {
    const SectionGroup* group = sections.GroupAt(port, symbol);
    if (group == nullptr) continue;
    Address address{.tti = tti, .symbol = symbol, .port = port, .section_id = group->first_section_id};
    if (plane == Plane::kControl) {
      if (group->first_symbol == symbol) WriteControl(address, *group, allocate);
      continue;
    }
    ForEachRun(group->prbs, [&](PrbRange run) {
      for (int first = run.first; first < run.end(); first += prbs_per_message_)
        WriteUser(address, {first, std::min(prbs_per_message_, run.end() - first)}, grid, allocate);
      ++address.section_id;
    });
  }
}

void OranFramer::WriteControl(const Address& address, const SectionGroup& group, Allocator allocate) const {
  uint8_t* out = BeginFrame(Plane::kControl, address, kControlHeader + kControlSection * group.sections, allocate);
  if (out == nullptr) return;
  out = Put<4>(out, group.sections << 24 | 1 << 16);  // Section type 1. udCompHdr is 0 in the downlink.
  int section_id = group.first_section_id;
  ForEachRun(group.prbs, [&](PrbRange run) {
    out = PutSection(out, section_id++, run);
    out = PutSymbolCount(out, group.symbol_count);
  });
}

void OranFramer::WriteUser(const Address& address, PrbRange prbs, const ResourceGrid& grid, Allocator allocate) const {
  uint8_t* out = BeginFrame(Plane::kUser, address, UserBodySize(prbs.count), allocate);
  if (out == nullptr) return;
  const Compression& compression = format_.compression;
  out = PutSection(out, address.section_id, prbs);
  if (compression.header) out = Put<2>(out, CompressionField(compression) << 8);
  CompressPrbs(compression, SubcarriersOf(grid.Row(address.port, address.symbol), prbs), out);
}

// Gets a buffer and writes the Ethernet, eCPRI and timing headers. Returns where the body goes, or null if there is no
// buffer.
uint8_t* OranFramer::BeginFrame(Plane plane, const Address& address, size_t body_size, Allocator allocate) const {
  const size_t size = ethernet_header_size_ + kCommonHeader + body_size;
  TACTUS_DEBUG_CHECK(size <= max_frame_size());
  uint8_t* frame = allocate(std::max<size_t>(size, kMinFrameSize), address.port, address.section_id);
  if (frame == nullptr) return nullptr;
  if (size < kMinFrameSize) std::memset(frame, 0, kMinFrameSize);
  std::memcpy(frame, ethernet_header_.data(), ethernet_header_.size());

  uint8_t* out = PutEcpriHeader(frame + ethernet_header_size_, plane, body_size, format_.eaxc[address.port], 0);
  out = Put<2>(out, 0x9000 | address.tti.sfn() % kFrameIds);  // Downlink, payload version 1.
  return PutSymbolId(out, cell_, format_.lte_slots, address.tti, address.symbol);
}

void OranFramer::Readdress(uint8_t* frame, Tti tti, int section_id) const {
  constexpr int kFrameIdOffset = 9;
  uint8_t* ecpri = frame + ethernet_header_size_;
  Put<1>(ecpri + kFrameIdOffset, tti.sfn() % kFrameIds);
  Put<2>(ecpri + kCommonHeader, section_id << 4);  // The other four bits are 0 below PRB 256.
}

void OranFramer::PostponeCPlaneMessage(uint8_t* frame, Tti tti, int symbol) const {
  constexpr int kNumSymbolOffset = 5;  // numSymbol is the low four bits of this byte of a section.
  uint8_t* body = PutSymbolId(frame + ethernet_header_size_ + kCommonHeader - 2, cell_, format_.lte_slots, tti, symbol);
  const int sections = body[0];
  for (int section = 0; section < sections; ++section)
    --body[kControlHeader + section * kControlSection + kNumSymbolOffset];
}

}  // namespace tactus
