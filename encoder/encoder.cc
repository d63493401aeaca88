#include "encoder/encoder.h"

#include "lte/frame_structure.h"

namespace tactus {

Encoder::Encoder(const Cell& cell, float crs_magnitude) : Encoder(cell, Amplitudes(crs_magnitude, cell.ports)) {}

Encoder::Encoder(const Cell& cell, const Amplitudes& amplitudes)
    : cell_(cell),
      mapper_(cell),
      pdcch_(cell, amplitudes),
      phich_(cell, amplitudes),
      pbch_(cell, amplitudes),
      epdcch_(cell, amplitudes.unit(), EpdcchEncoder::Output::kAntennas),
      signals_(cell, amplitudes) {}

int Encoder::Encode(const SubframePlan& plan, ResourceGrid& grid) {
  const int subframe = plan.tti.subframe();
  if (KindOfSubframe(cell_, subframe) == SubframeKind::kUplink) {
    ClaimRows(subframe, 0, {}, grid);
    return 0;
  }
  ClaimRows(subframe, ControlSymbols(cell_, plan.cfi), EpdcchEncoder::Extent(plan), grid);
  int saturated = pdcch_.Encode(plan, mapper_, grid);
  saturated += phich_.Encode(plan, grid);
  if (!plan.epdcch.empty()) saturated += epdcch_.Encode(plan, grid);
  if (subframe == 0) pbch_.Encode(plan.tti.sfn(), mapper_, grid);
  signals_.Map(subframe, grid);  // Last, into the holes that the channels left.
  return saturated;
}

// Leaves every row zero, except those of the control region, which the PDCCH overwrites whole.
void Encoder::ClaimRows(int subframe, int control_symbols, PrbRange epdcch, ResourceGrid& grid) const {
  for (int port = 0; port < cell_.ports; ++port) {
    for (int symbol = 0; symbol < control_symbols; ++symbol) grid.Claim(port, symbol, {0, cell_.prbs});
    for (int symbol = control_symbols; symbol < cell_.symbols_per_subframe(); ++symbol) {
      PrbRange prbs = signals_.Extent(subframe, port, symbol);
      if (prbs.count == 0 && IsPbchSymbol(cell_, subframe, symbol)) prbs = CentralPrbs(cell_);
      if (epdcch.count > 0 && symbol < DownlinkSymbols(cell_, subframe)) prbs = Hull(prbs, epdcch);
      grid.Claim(port, symbol, prbs);
      if (prbs.count > 0) Clear(grid.Amend(port, symbol), prbs);
    }
  }
}

float CrsMagnitude(double level_dbfs) {
  return static_cast<float>(std::min<double>(32768 * std::pow(10.0, level_dbfs / 20), kFullScale));
}

}  // namespace tactus
