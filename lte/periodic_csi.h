#pragma once

#include <array>

#include "lte/cell.h"
#include "lte/payload.h"

// Wideband periodic CSI reports, which are modes 1-0 and 1-1 of TS 36.213 §7.2.2. Their bits are those of TS 36.212
// §5.2.3.3.1. Transmission modes 8 to 10 are taken to report no PMI or RI.

namespace tactus {

struct WidebandCsi {
  std::array<int, 2> cqi = {};  // By codeword.
  int pmi = 0;

  bool operator==(const WidebandCsi&) const = default;
};

inline bool ReportsRank(int transmission_mode) { return transmission_mode == 3 || transmission_mode == 4; }

// Only category 5 has four layers: TS 36.306 Table 4.1-1.
inline int RiBits(const Cell& cell, int category) { return cell.ports == 4 && category == 5 ? 2 : 1; }

// The fields of a CQI report, which depend on the rank that was last reported.
class CqiLayout {
 public:
  CqiLayout(const Cell& cell, int transmission_mode, int rank);

  int bits() const { return kCqiBits + difference_bits_ + pmi_bits_; }
  Payload Pack(const WidebandCsi& csi) const;
  // `payload` has this layout's size.
  WidebandCsi Unpack(const Payload& payload) const;

 private:
  static constexpr int kCqiBits = 4;

  int difference_bits_ = 0;
  int pmi_bits_ = 0;
};

}  // namespace tactus
