#include "lte/resource_grid.h"

#include <cstring>
#include <utility>

namespace tactus {

ResourceGrid::ResourceGrid(const Cell& cell)
    : ports_(cell.ports),
      symbols_(cell.symbols_per_subframe()),
      subcarriers_(cell.subcarriers()),
      elements_(subcarriers_ * ports_ * symbols_) {}

void ResourceGrid::Claim(int port, int symbol, const PrbMask& prbs) {
  Clear(Amend(port, symbol), std::exchange(written_[port][symbol], prbs) & ~prbs);
}

void Clear(std::span<Iq> row, const PrbMask& prbs) {
  ForEachRun(prbs, [row](PrbRange run) {
    const std::span<std::byte> bytes = std::as_writable_bytes(SubcarriersOf(row, run));
    std::memset(bytes.data(), 0, bytes.size());
  });
}

}  // namespace tactus
