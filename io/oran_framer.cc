#include "io/oran_framer.h"

#include <algorithm>
#include <cstring>

namespace tactus {
namespace {

constexpr size_t kCommonHeader = kEcpriHeader + 8;  // Up to the end of the timing header.

template <int kBytes>
uint8_t* Put(uint8_t* out, uint64_t value) {
  for (int i = 0; i < kBytes; ++i) out[i] = static_cast<uint8_t>(value >> 8 * (kBytes - 1 - i));
  return out + kBytes;
}

// sectionId, rb = 0, symInc = 0, start and count: the same on both planes.
uint8_t* PutSection(uint8_t* out, int id, PrbRange prbs) {
  return Put<4>(out, id << 20 | prbs.first << 8 | prbs.count);
}

}  // namespace

OranFramer::OranFramer(const Cell& cell, const OranFormat& format)
    : cell_(cell),
      format_(format),
      prbs_per_message_(static_cast<int>(format.mtu - kCommonHeader - UserBodySize(0)) /
                        format.compression.BytesPerPrb()) {
  uint8_t* out = std::ranges::copy(format.destination, ethernet_header_.data()).out;
  out = std::ranges::copy(format.source, out).out;
  if (format.vlan) out = Put<2>(Put<2>(out, kVlanEthertype), format.vlan_priority << 13 | *format.vlan);
  ethernet_header_size_ = Put<2>(out, kEcpriEthertype) - ethernet_header_.data();
}

size_t OranFramer::UserBodySize(int prbs) const {
  return 4 + (format_.compression.header ? 2 : 0) + prbs * format_.compression.BytesPerPrb();
}

size_t OranFramer::max_frame_size() const {
  return ethernet_header_size_ + kCommonHeader + UserBodySize(std::min(prbs_per_message_, cell_.prbs));
}

void OranFramer::WriteSymbol(Plane plane, Tti tti, int symbol, const SectionPlan& sections, const ResourceGrid& grid,
                             Allocator allocate) {
  for (int port = 0; port < cell_.ports; ++port) {
    const SectionGroup* group = sections.GroupAt(port, symbol);
    if (group == nullptr) continue;
    const Address address{tti, symbol, port};
    if (plane == Plane::kControl) {
      if (group->first_symbol == symbol) WriteControl(address, *group, allocate);
      continue;
    }
    int section_id = group->first_section_id;
    for (const PrbRange run : group->runs) {
      for (int first = run.first; first < run.end(); first += prbs_per_message_) {
        WriteUser(address, section_id, {first, std::min(prbs_per_message_, run.end() - first)}, grid, allocate);
      }
      ++section_id;
    }
  }
}

void OranFramer::WriteControl(const Address& address, const SectionGroup& group, Allocator allocate) {
  uint8_t* out = BeginFrame(Plane::kControl, address, 4 + 8 * group.runs.size(), allocate);
  if (out == nullptr) return;
  out = Put<4>(out, group.runs.size() << 24 | 1 << 16);  // Section type 1. udCompHdr is 0 in the downlink.
  int section_id = group.first_section_id;
  for (const PrbRange run : group.runs) {
    out = PutSection(out, section_id++, run);
    out = Put<4>(out, 0xFFF0'0000 | group.symbol_count << 16);  // Every RE; no extension, no beam.
  }
}

void OranFramer::WriteUser(const Address& address, int section_id, PrbRange prbs, const ResourceGrid& grid,
                           Allocator allocate) {
  uint8_t* out = BeginFrame(Plane::kUser, address, UserBodySize(prbs.count), allocate);
  if (out == nullptr) return;
  const Compression& compression = format_.compression;
  out = PutSection(out, section_id, prbs);
  if (compression.header) out = Put<2>(out, compression.bits % 16 << 12 | static_cast<int>(compression.method) << 8);
  CompressPrbs(compression, SubcarriersOf(grid.Row(address.port, address.symbol), prbs), out);
}

// Returns where the body goes.
uint8_t* OranFramer::BeginFrame(Plane plane, const Address& address, size_t body_size, Allocator allocate) {
  // A dropped frame uses up its number too, so that the radio can see the loss.
  const uint8_t sequence = sequence_ids_.of(plane)[address.port]++;
  const size_t size = ethernet_header_size_ + kCommonHeader + body_size;
  uint8_t* frame = allocate(std::max<size_t>(size, kMinFrameSize));
  if (frame == nullptr) return nullptr;
  if (size < kMinFrameSize) std::memset(frame, 0, kMinFrameSize);
  std::memcpy(frame, ethernet_header_.data(), ethernet_header_.size());

  uint8_t* out = Put<2>(frame + ethernet_header_size_, 0x1000 | static_cast<int>(plane));  // eCPRI revision 1.
  out = Put<2>(out, kCommonHeader - kEcpriHeader + body_size);
  out = Put<2>(out, format_.eaxc[address.port]);
  out = Put<2>(out, sequence << 8 | 0x80);                    // E = 1: the message is not split further.
  out = Put<2>(out, 0x9000 | address.tti.sfn() % kFrameIds);  // Downlink, payload version 1.
  const int slot_length = format_.lte_slots ? cell_.symbols_per_slot() : kMaxSymbols;
  return Put<2>(out, address.tti.subframe() << 12 | address.symbol / slot_length << 6 | address.symbol % slot_length);
}

}  // namespace tactus
