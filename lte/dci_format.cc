#include "lte/dci_format.h"

namespace tactus {

bool ExistsInCell(DciFormat format, const Cell& cell) {
  using enum DciFormat;
  return cell.ports > 1 || (format != k1B && format != k1D && format != k2 && format != k2A);
}

DciFormat FormatOfTransmissionMode(int mode) {
  using enum DciFormat;
  constexpr std::array<DciFormat, kMaxTransmissionMode> kFormats = {k1, k1, k2A, k2, k1D, k1B, k1, k2B, k2C, k2D};
  return kFormats[mode - 1];
}

}  // namespace tactus
