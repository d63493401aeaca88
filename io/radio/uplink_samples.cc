#include "io/radio/uplink_samples.h"

#include <algorithm>
#include <array>

namespace tactus {

UplinkSamples::UplinkSamples(const Cell& cell, const Compression& compression, const OranUplinkFormat& uplink)
    : cell_(cell),
      compression_(compression),
      uplink_(uplink),
      grid_rows_(uplink.antennas * cell.symbols_per_subframe()),
      prach_rows_(PrachIndex(cell.is_tdd() ? kMaxPrachFrequencies : 1, 0, 0)),
      prach_(cell, uplink, 0) {
  const size_t prbs = grid_rows_.size() * cell.prbs + prach_rows_.size() * kMostPrachPrbs;
  bytes_.resize(prbs * compression.BytesPerPrb() + kCompressionSlack);
  std::span<uint8_t> rest = bytes_;
  for (const auto& [rows, width] : {std::pair(&grid_rows_, cell.prbs), {&prach_rows_, kMostPrachPrbs}}) {
    for (Row& row : *rows) {
      row = {rest.first(width * compression.BytesPerPrb()), width};
      rest = rest.subspan(row.bytes.size());
    }
  }
}

void UplinkSamples::Open(const UplinkRequest& request) {
  request_ = request;
  prach_ = FronthaulPrach(cell_, uplink_, request.prach.format);
  for (Row& row : grid_rows_) row.lacking = PrbMask::Below(cell_.prbs);
  // A radio may leave out the guard PRBs, which have none of the tones.
  const int first_prb = prach_.format.first_tone() / kSubcarriersPerPrb;
  const int last_prb = (prach_.format.first_tone() + prach_.tones - 1) / kSubcarriersPerPrb;
  for (Row& row : std::span(prach_rows_).first(PrachIndex(request.prach.count, 0, 0))) {
    row.prbs = prach_.prbs;
    row.lacking = MaskOf({first_prb, last_prb - first_prb + 1});
  }
  lacking_rows_ = (request.wants_grid ? static_cast<int>(grid_rows_.size()) : 0) +
                  request.prach.count * uplink_.antennas * prach_.sequences;
}

UplinkSamples::Row* UplinkSamples::GridRow(int antenna, int symbol) {
  const int symbols = cell_.symbols_per_subframe();
  return request_.wants_grid && symbol < symbols ? &grid_rows_[antenna * symbols + symbol] : nullptr;
}

UplinkSamples::Row* UplinkSamples::PrachRow(int frequency_index, int antenna, int symbol) {
  const int sequence = symbol - prach_.first_symbol;
  if (frequency_index >= request_.prach.count || sequence < 0 || sequence >= prach_.sequences) return nullptr;
  return &prach_rows_[PrachIndex(frequency_index, antenna, sequence)];
}

bool UplinkSamples::Fill(Row& row, PrbRange prbs, std::span<const uint8_t> bytes) {
  const PrbMask fresh = row.lacking & MaskOf(prbs);
  if (!fresh.any()) return false;
  const int size = compression_.BytesPerPrb();
  ForEachRun(fresh, [&](PrbRange run) {
    std::ranges::copy(bytes.subspan((run.first - prbs.first) * size, run.count * size), &row.bytes[run.first * size]);
  });
  row.lacking = row.lacking & ~fresh;
  lacking_rows_ -= row.lacking.any() ? 0 : 1;
  return true;
}

PrbMask UplinkSamples::ReadGrid(const PrbMask& prbs, ReceivedGrid& grid) const {
  PrbMask missing;
  const int symbols = cell_.symbols_per_subframe();
  for (int index = 0; index < std::ssize(grid_rows_); ++index) {
    const Row& row = grid_rows_[index];
    const std::span<Complex> out = grid.Row(index / symbols, index % symbols);
    ForEachRun(prbs & ~row.lacking, [&](PrbRange run) {
      ExpandPrbs(compression_, &row.bytes[run.first * compression_.BytesPerPrb()], SubcarriersOf(out, run));
    });
    ForEachRun(prbs & row.lacking, [&](PrbRange run) { std::ranges::fill(SubcarriersOf(out, run), Complex()); });
    missing |= prbs & row.lacking;
  }
  return missing;
}

std::span<const Complex> UplinkSamples::ReadPrach(int frequency_index, std::span<Complex> subcarriers) const {
  std::array<Complex, size_t{kMostPrachPrbs} * kSubcarriersPerPrb> tones;
  auto out = subcarriers.begin();
  for (int antenna = 0; antenna < uplink_.antennas; ++antenna) {
    for (int sequence = 0; sequence < prach_.sequences; ++sequence) {
      const Row& row = prach_rows_[PrachIndex(frequency_index, antenna, sequence)];
      if (row.lacking.any()) continue;
      ExpandPrbs(compression_, row.bytes.data(), std::span(tones).first(row.prbs * kSubcarriersPerPrb));
      out = std::copy_n(tones.begin() + prach_.format.first_tone(), prach_.tones, out);
    }
  }
  return {subcarriers.begin(), out};
}

}  // namespace tactus
