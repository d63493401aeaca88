#include "lte/pucch.h"

#include <algorithm>
#include <bit>

#include "absl/strings/str_format.h"
#include "lte/sequences.h"
#include "lte/tti.h"
#include "lte/uplink_sequences.h"

namespace tactus {
namespace {

// c of §5.4.1.
int PucchCoverCount(const Cell& cell) { return cell.has_normal_cp() ? 3 : 2; }

std::array<PucchChannel, 2> PucchFormat1Channels(const Cell& cell, const PucchLayout& layout, int resource) {
  const int covers = PucchCoverCount(cell);
  const int delta = layout.delta_shift;
  const int in_mixed_prb = covers * layout.mixed_shifts / delta;
  const bool mixed = resource < in_mixed_prb;
  const int shifts = mixed ? layout.mixed_shifts : kSubcarriersPerPrb;  // N'.
  const int in_prb = covers * shifts / delta;

  // n' in each slot.
  const int first = mixed ? resource : (resource - in_mixed_prb) % in_prb;
  const int h = (first + (cell.has_normal_cp() ? 2 : 0)) % in_prb;
  const int second = mixed ? h / covers + h % covers * shifts / delta : covers * (first + 1) % (in_prb + 1) - 1;

  const auto channel = [&](int index) {
    const int cover = index * delta / shifts;
    return PucchChannel{.cyclic_shift = (index * delta + (cell.has_normal_cp() ? cover % delta : cover)) % shifts,
                        .cover = cover,
                        .quarter_turn = index % 2 == 1};
  };
  return {channel(first), channel(second)};
}

std::array<PucchChannel, 2> PucchFormat2Channels(const PucchLayout& layout, int resource) {
  constexpr int kShifts = kSubcarriersPerPrb;
  const int index = resource % kShifts;
  if (resource < kShifts * layout.cqi_prbs) {
    return {{{.cyclic_shift = index}, {.cyclic_shift = kShifts * (index + 1) % (kShifts + 1) - 1}}};
  }
  return {{{.cyclic_shift = (index + layout.mixed_shifts + 1) % kShifts}, {.cyclic_shift = kShifts - 2 - index}}};
}

absl::Status CheckPucchResource(std::string_view key, int resource, int count) {
  if (resource >= 0 && resource < count) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("%s: %d is not among the %d resources that this format has in the cell", key, resource, count));
}

}  // namespace

int PucchResourceCount(const Cell& cell, const PucchLayout& layout, PucchFormat format) {
  const int mixed_prbs = layout.mixed_shifts > 0 && layout.cqi_prbs < cell.prbs ? 1 : 0;
  if (CarriesCqi(format)) {
    return std::min(layout.cqi_prbs, cell.prbs) * kSubcarriersPerPrb +
           mixed_prbs * (kSubcarriersPerPrb - layout.mixed_shifts - 2);
  }
  const int whole_prbs = std::max(0, cell.prbs - layout.cqi_prbs - mixed_prbs);
  return PucchCoverCount(cell) * (mixed_prbs * layout.mixed_shifts + whole_prbs * kSubcarriersPerPrb) /
         layout.delta_shift;
}

absl::Status CheckPucch(const Cell& cell, const UplinkConfig& config, const PucchMessage& message) {
  const PucchLayout& layout = config.pucch;
  if (layout.delta_shift < 1 || layout.delta_shift > 3)
    return absl::InvalidArgumentError("delta_shift: must be 1, 2 or 3");
  if (layout.mixed_shifts < 0 || layout.mixed_shifts > 7 || layout.mixed_shifts % layout.delta_shift != 0) {
    return absl::InvalidArgumentError("mixed_shifts: must be a multiple of delta_shift from 0 to 7");
  }
  if (layout.cqi_prbs < 0) return absl::InvalidArgumentError("cqi_prbs: must not be negative");

  const int count = PucchResourceCount(cell, layout, message.format);
  if (absl::Status status = CheckPucchResource("resource", message.resource, count); !status.ok()) return status;

  if (CarriesCqi(message.format)) {
    const int most = kMaxPucchCodeInput - (cell.has_normal_cp() ? 0 : PucchAckBits(message.format));
    if (message.cqi_bits < 1 || message.cqi_bits > most) {
      return absl::InvalidArgumentError(absl::StrFormat("cqi_bits: must be from 1 to %d", most));
    }
  } else if (message.cqi_bits != 0) {
    return absl::InvalidArgumentError("cqi_bits: only formats 2, 2a and 2b carry a CQI");
  }

  if (!message.sr_resource) return absl::OkStatus();
  if (message.format != PucchFormat::k1A && message.format != PucchFormat::k1B) {
    return absl::InvalidArgumentError("sr_resource: only formats 1a and 1b can move to an SR resource");
  }
  if (message.sr_resource == message.resource)
    return absl::InvalidArgumentError("sr_resource: must differ from resource");
  return CheckPucchResource("sr_resource", *message.sr_resource, count);
}

int PucchPrbNumber(const Cell& cell, const PucchLayout& layout, PucchFormat format, int resource) {
  return CarriesCqi(format) ? PucchPrbOfFormat2(resource) : PucchPrbOfFormat1(cell, layout, resource);
}

std::array<PucchChannel, 2> PucchChannelsOf(const Cell& cell, const PucchLayout& layout, PucchFormat format,
                                            int resource) {
  return CarriesCqi(format) ? PucchFormat2Channels(layout, resource) : PucchFormat1Channels(cell, layout, resource);
}

PucchCellShifts PucchCellShiftsOf(const Cell& cell, int subframe) {
  std::array<uint8_t, kSubframesPerFrame * kMaxSymbols> sequence{};
  FillWithGoldSequence(cell.pci, sequence);
  PucchCellShifts shifts{};
  for (int symbol = 0; symbol < cell.symbols_per_subframe(); ++symbol) {
    shifts[symbol] = static_cast<uint8_t>(HoppingByte(sequence, subframe * cell.symbols_per_subframe() + symbol) %
                                          kSubcarriersPerPrb);
  }
  return shifts;
}

std::complex<float> PucchCover(const Cell& cell, const PucchChannel& channel, int l) {
  if (IsPucchReference(cell, PucchFormat::k1, l)) {
    // Table 5.5.2.2.1-2.
    constexpr float kSine = std::numbers::sqrt3_v<float> / 2;
    static constexpr std::array<std::complex<float>, 3> kThirds = {{{1, 0}, {-0.5F, kSine}, {-0.5F, -kSine}}};
    const int turns = channel.cover * (l - 2);
    if (cell.has_normal_cp()) return kThirds[turns % 3];
    return turns == 0 ? 1.0F : -1.0F;
  }
  // Table 5.4.1-2, of which the extended prefix uses rows 0 and 2.
  static constexpr std::array<std::array<float, 4>, 3> kWalsh = {{{1, 1, 1, 1}, {1, -1, 1, -1}, {1, -1, -1, 1}}};
  const float sign =
      kWalsh[cell.has_normal_cp() ? channel.cover : 2 * channel.cover][l < 2 ? l : l + 4 - cell.symbols_per_slot()];
  return channel.quarter_turn ? std::complex<float>(0, sign) : sign;
}

std::complex<float> PucchAckSymbol(int bits, uint32_t ack) {
  static constexpr std::array<std::complex<float>, 4> kSymbols = {{{1, 0}, {0, -1}, {0, 1}, {-1, 0}}};
  return kSymbols[bits == 2 ? ack : 3 * ack];
}

uint32_t PucchCodeword(int bits, uint32_t input) {
  uint32_t codeword = 0;
  for (const uint32_t row : kPucchCodeRows) {
    codeword = codeword << 1 | (std::popcount(row >> (kMaxPucchCodeInput - bits) & input) & 1);
  }
  return codeword;
}

uint32_t PucchScrambling(const Cell& cell, int subframe, Rnti rnti) {
  std::array<uint8_t, 3> bytes{};
  FillWithGoldSequence(((subframe + 1) * (2 * cell.pci + 1) << 16) + static_cast<int>(rnti), bytes);
  return (bytes[0] << 16 | bytes[1] << 8 | bytes[2]) >> (24 - kPucchCodedBits);
}

}  // namespace tactus
