#include "encoder/epdcch_encoder.h"

#include "encoder/amplitude.h"
#include "encoder/bit_chain.h"
#include "lte/channel_coding.h"
#include "lte/epdcch_sequences.h"
#include "lte/sequences.h"

namespace tactus {
namespace {

static_assert(3 * (Payload::kMaxSize + kCrcBits) <= 8 * BitChain::kMaxBytes,
              "a codeword holds a whole circular buffer");

void MapMessage(const PairLayout& layout, const EpdcchSequences& sequences, const EpdcchMessage& message, int amplitude,
                ResourceGrid& grid) {
  // Rate matching only repeats the circular buffer, so one turn of it serves any length.
  const int period = 3 * (message.payload.size() + kCrcBits);
  BitChain::Codeword codeword;
  BitChain::Shared().Encode(message.payload, static_cast<uint16_t>(message.rnti), (period + 7) / 8, codeword);
  int sent = 0;
  const auto next_sample = [&] {
    const int position = sent % period;
    const int bit = (codeword.bytes[position / 8] >> (7 - position % 8) & 1) ^ BitAt(sequences.scrambling(), sent++);
    return Saturate(bit == 0 ? amplitude : -amplitude);
  };
  std::vector<EpdcchElement> elements;
  layout.FindElements(message.set, message.ecce, message.level, message.rnti, message.start_symbol, elements);
  for (const auto [symbol, subcarrier, port] : elements)
    grid.Amend(port - kFirstEpdcchPort, symbol)[subcarrier] = {next_sample(), next_sample()};
}

void MapDmrs(const PairLayout& layout, const EpdcchSequences& sequences, const EpdcchMessage& message, int amplitude,
             ResourceGrid& grid) {
  const EregMasks masks = layout.EregsOf(message.set, message.ecce, message.level);
  for (const int port : layout.PortsOf(message.set, message.ecce, message.level, message.rnti)) {
    for (int pair = 0; pair < message.set.pairs(); ++pair) {
      if (masks[pair] == 0) continue;
      for (const auto& [symbol, subcarrier, value] : sequences.PilotsOf(layout, message.set.prbs[pair], port)) {
        grid.Amend(port - kFirstEpdcchPort, symbol)[subcarrier] = {
            Saturate(amplitude * static_cast<int>(value.real())), Saturate(amplitude * static_cast<int>(value.imag()))};
      }
    }
  }
}

}  // namespace

ResourceGrid EncodeEpdcch(const Cell& cell, int subframe, std::span<const EpdcchMessage> messages, float magnitude) {
  ResourceGrid grid({.prbs = cell.prbs, .ports = kEpdcchPorts, .cp = cell.cp});
  const std::optional<PairLayout> layout = PairLayout::Of(cell, subframe);
  if (!layout) return grid;
  for (int port = 0; port < kEpdcchPorts; ++port) {
    for (int symbol = 0; symbol < grid.symbols(); ++symbol) grid.Claim(port, symbol, {0, cell.prbs});
  }
  const int amplitude = Amplitudes(magnitude, 1).Control(0);
  for (const EpdcchMessage& message : messages) {
    const EpdcchSequences sequences(cell.cp, subframe, message.set.scrambling_id);
    MapMessage(*layout, sequences, message, amplitude, grid);
    MapDmrs(*layout, sequences, message, amplitude, grid);
  }
  return grid;
}

}  // namespace tactus
