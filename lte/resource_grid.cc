#include "lte/resource_grid.h"

#include <cstring>
#include <utility>

namespace tactus {

ResourceGrid::ResourceGrid(const Cell& cell)
    : ports_(cell.ports),
      symbols_(cell.symbols_per_subframe()),
      subcarriers_(cell.subcarriers()),
      elements_(subcarriers_ * ports_ * symbols_) {}

void ResourceGrid::Claim(int port, int symbol, PrbRange prbs) {
  const PrbRange stale = std::exchange(written_[port][symbol], prbs);
  if (stale.count > 0 && (stale.first < prbs.first || stale.end() > prbs.end())) Clear(Amend(port, symbol), stale);
}

void Clear(std::span<Iq> row, PrbRange prbs) {
  const std::span<std::byte> bytes = std::as_writable_bytes(SubcarriersOf(row, prbs));
  std::memset(bytes.data(), 0, bytes.size());
}

}  // namespace tactus
