#include "lte/pusch.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "lte/pdsch_message.h"
#include "lte/transport_block.h"

namespace tactus {
namespace {

// TS 36.213 Tables 8.6.3-1 to 8.6.3-3, in eighths. The CQI's first two are reserved.
constexpr std::array kAckBetas = {16, 20, 25, 32, 40, 50, 64, 80, 101, 127, 160, 248, 400, 640, 1008, 8};
constexpr std::array kRiBetas = {10, 13, 16, 20, 25, 32, 40, 50, 64, 80, 101, 127, 160};
constexpr std::array kCqiBetas = {0, 0, 9, 10, 11, 13, 14, 16, 18, 20, 23, 25, 28, 32, 40, 50};

bool IsBeta(int index, std::span<const int> betas) {
  return index >= 0 && index < std::ssize(betas) && betas[index] != 0;
}

absl::Status CheckUci(std::string_view name, UciSize size, int most_bits, std::span<const int> betas) {
  if (size.bits < 0 || size.bits > most_bits)
    return absl::InvalidArgumentError(absl::StrFormat("%s_bits: must be 0 to %d, not %d", name, most_bits, size.bits));
  if (size.bits == 0 || IsBeta(size.beta, betas)) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrFormat("beta_%s: index %d is reserved", name, size.beta));
}

}  // namespace

int BlockBitsOfUci(UciSize ack, UciSize ri, UciSize cqi) {
  return (ack.bits * kAckBetas[ack.beta] + ri.bits * kRiBetas[ri.beta] + cqi.bits * kCqiBetas[cqi.beta] + 7) / 8;
}

bool AreBetaOffsets(const std::array<int, 3>& indices) {
  return IsBeta(indices[0], kAckBetas) && IsBeta(indices[1], kRiBetas) && IsBeta(indices[2], kCqiBetas);
}

absl::Status CheckPusch(const Cell& cell, const PuschMessage& message) {
  const PrbRange prbs = message.prbs;
  if (!IsPuschWidth(prbs.count)) {
    return absl::InvalidArgumentError(
        absl::StrFormat("prb_count: a PUSCH's width has no prime factor above 5, so it cannot be %d", prbs.count));
  }
  if (prbs.first < 0 || prbs.end() > cell.prbs) {
    return absl::InvalidArgumentError(
        absl::StrFormat("first_prb: %d PRBs from %d do not fit in the cell's %d", prbs.count, prbs.first, cell.prbs));
  }
  if (message.bytes < 1 || message.bytes > kMaxBlockBytes)
    return absl::InvalidArgumentError(absl::StrFormat("bytes: must be 1 to %d, not %d", kMaxBlockBytes, message.bytes));
  if (message.bundled != 0 && message.ack.bits > 2)
    return absl::InvalidArgumentError("bundled: a bundle has one or two ACK bits");
  absl::Status status = CheckUci("ack", message.ack, kMaxBlockCodeBits, kAckBetas);
  status.Update(CheckUci("ri", message.ri, 2, kRiBetas));
  status.Update(CheckUci("cqi", message.cqi, kMaxPuschCqiBits, kCqiBetas));
  return status;
}

PuschLayout::PuschLayout(const Cell& cell, const PuschMessage& message)
    : rows_(message.subcarriers()), columns_(cell.symbols_per_subframe() - 2) {
  const Segmentation blocks = Segmentation::Of(message.bytes);
  const int64_t block_bits =
      blocks.short_blocks * blocks.short_size + (blocks.blocks - blocks.short_blocks) * blocks.long_size;
  const int64_t initial_cells =
      (message.initial_prbs != 0 ? message.initial_prbs * kSubcarriersPerPrb : rows_) * columns_;
  const auto cells = [&](int bits, int beta_eighths, int most) {
    return static_cast<int>(
        std::min<int64_t>((bits * initial_cells * beta_eighths + 8 * block_bits - 1) / (8 * block_bits), most));
  };
  const auto [ack, ri, cqi] = std::array{message.ack, message.ri, message.cqi};
  if (ack.bits > 0) ack_cells_ = cells(ack.bits, kAckBetas[ack.beta], 4 * rows_);
  if (ri.bits > 0) ri_cells_ = cells(ri.bits, kRiBetas[ri.beta], 4 * rows_);
  const int rest = rows_ * columns_ - ri_cells_;
  if (cqi.bits > 0)
    cqi_cells_ = cells(cqi.bits + (cqi.bits > kMaxBlockCodeBits ? kCqiCrcBits : 0), kCqiBetas[cqi.beta], rest);
  selection_ = {.coded_bits = (rest - cqi_cells_) * message.modulation_bits,
                .granule = message.modulation_bits,
                .rv = message.rv};
}

int PuschLayout::SymbolOf(int column) const {
  const int per_slot = columns_ / 2;
  const int in_slot = column % per_slot;
  // The last three symbols of a slot follow its DM-RS.
  return column / per_slot * (per_slot + 1) + in_slot + (in_slot >= per_slot - 3 ? 1 : 0);
}

uint8_t Crc8(const Payload& payload) {
  constexpr int kGenerator = 0x9B;  // D^8 + D^7 + D^4 + D^3 + D + 1.
  int remainder = 0;
  for (int i = 0; i < payload.size(); ++i)
    remainder =
        (remainder << 1 & 0xFF) ^ (static_cast<uint32_t>(remainder >> 7) != payload.Read(i, 1) ? kGenerator : 0);
  return static_cast<uint8_t>(remainder);
}

}  // namespace tactus
