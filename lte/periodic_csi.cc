#include "lte/periodic_csi.h"

#include <algorithm>

namespace tactus {

CqiLayout::CqiLayout(const Cell& cell, int transmission_mode, int rank) {
  if (transmission_mode < 4 || transmission_mode > 6) return;
  const bool has_two_codewords = transmission_mode == 4 && rank > 1;
  difference_bits_ = has_two_codewords ? 3 : 0;
  pmi_bits_ = cell.ports == 4 ? 4 : (has_two_codewords ? 1 : 2);
}

// The second codeword's CQI is sent as its distance below the first, in two's complement: TS 36.213 Table 7.2-2.
Payload CqiLayout::Pack(const WidebandCsi& csi) const {
  Payload payload;
  payload.Append(csi.cqi[0], kCqiBits);
  if (difference_bits_ > 0) payload.Append(std::clamp(csi.cqi[0] - csi.cqi[1], -4, 3) & 7, difference_bits_);
  if (pmi_bits_ > 0) payload.Append(csi.pmi, pmi_bits_);
  return payload;
}

WidebandCsi CqiLayout::Unpack(const Payload& payload) const {
  const auto first = static_cast<int>(payload.Read(0, kCqiBits));
  const auto field = static_cast<int>(payload.Read(kCqiBits, difference_bits_));
  const int difference = field < 4 ? field : field - 8;
  return {.cqi = {first, std::clamp(first - difference, 0, 15)},
          .pmi = static_cast<int>(payload.Read(kCqiBits + difference_bits_, pmi_bits_))};
}

}  // namespace tactus
