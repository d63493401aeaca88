#include "daemon/protocol/uplink_text.h"

#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "daemon/protocol/plan_text.h"
#include "lte/frame_structure.h"
#include "lte/pdsch_message.h"
#include "lte/uplink_sequences.h"

namespace tactus {
namespace {

constexpr int kMaxPucchMessages = 1024;
constexpr int kHighestCyclicShift = 7;

// The checks in lte/ refuse with "<key>: <cause>".
void FailUnlessOk(Table& table, const absl::Status& status) {
  if (status.ok()) return;
  const std::pair<std::string, std::string> parts = absl::StrSplit(status.message(), absl::MaxSplits(": ", 1));
  table.Fail(parts.first, parts.second);
}

UplinkConfig ReadUplinkConfig(Table table, const Cell& cell) {
  UplinkConfig config = ReadDmrsConfig(table);
  ReadPucchLayout(table, cell, config.pucch);
  return config;
}

UciSize ReadUciSize(Table& entry, std::string_view bits_key, std::string_view beta_key, int most_bits) {
  constexpr int kHighestBeta = 15;
  const int bits = entry.Int(bits_key, 0, most_bits, 0);
  return {bits, entry.Int(beta_key, 0, kHighestBeta, bits == 0 ? std::optional(0) : std::nullopt)};
}

PuschMessage ReadPuschMessage(Table& entry, const Cell& cell) {
  constexpr int kMostBundled = 9;  // In TDD configuration 5.
  const PuschMessage message{.rnti = ReadRnti(entry, "rnti"),
                             .prbs = {entry.Int("first_prb", 0, cell.prbs - 1), entry.Int("prb_count", 1, cell.prbs)},
                             .modulation_bits = entry.IntOf("modulation_bits", std::array{2, 4, 6}),
                             .bytes = entry.Int("bytes", 1, kMaxBlockBytes),
                             .rv = entry.Int("rv", 0, 3, 0),
                             .cyclic_shift = entry.Int("cyclic_shift", 0, kHighestCyclicShift, 0),
                             .ack = ReadUciSize(entry, "ack_bits", "beta_ack", kMaxBlockCodeBits),
                             .ri = ReadUciSize(entry, "ri_bits", "beta_ri", 2),
                             .cqi = ReadUciSize(entry, "cqi_bits", "beta_cqi", kMaxPuschCqiBits),
                             .bundled = entry.Int("bundled", 0, kMostBundled, 0),
                             .initial_prbs = entry.OptionalInt("initial_prbs", 1, cell.prbs).value_or(0)};
  if (message.bundled != 0 && !cell.is_tdd()) entry.Fail("bundled", "applies only in TDD");
  FailUnlessOk(entry, CheckPusch(cell, message));
  return message;
}

PucchMessage ReadPucchMessage(Table& entry, const Cell& cell, const UplinkConfig& config) {
  const PucchMessage message{.rnti = ReadRnti(entry, "rnti"),
                             .format = entry.Choice<PucchFormat>("format", kPucchFormatNames),
                             .resource = entry.Int("resource", 0, INT16_MAX),
                             .cqi_bits = entry.Int("cqi_bits", 0, kMaxPucchCodeInput, 0),
                             .sr_resource = entry.OptionalInt("sr_resource", 0, kMaxPucchResource)};
  if (CarriesCqi(message.format) && config.pucch.cqi_prbs == 0 && config.pucch.mixed_shifts == 0)
    entry.Fail("format", "has no resources, unless uplink.cqi_prbs or uplink.mixed_shifts is above 0");
  if (!entry.failed()) FailUnlessOk(entry, CheckPucch(cell, config, message));
  return message;
}

PrachConfig ReadPrachConfig(Table table) {
  PrachConfig config = ReadPreambleSet(table, std::nullopt);
  config.format = table.Int("format", 0, 4, 0);
  FailUnlessOk(table, CheckPrach(config));
  return config;
}

}  // namespace

// The ranges are those of PUCCH-ConfigCommon: TS 36.331 §6.3.2.
void ReadPucchLayout(Table& table, const Cell& cell, PucchLayout& layout) {
  layout.delta_shift = table.Int("delta_shift", 1, 3, layout.delta_shift);
  layout.cqi_prbs = table.Int("cqi_prbs", 0, cell.prbs - 1, layout.cqi_prbs);
  layout.mixed_shifts = table.Int("mixed_shifts", 0, 7, layout.mixed_shifts);
  if (layout.mixed_shifts % layout.delta_shift != 0) table.Fail("mixed_shifts", "must be a multiple of delta_shift");
}

UplinkConfig ReadDmrsConfig(Table& table) {
  return {.group_hopping = table.Bool("group_hopping", false),
          .sequence_hopping = table.Bool("sequence_hopping", false),
          .group_assignment = table.Int("group_assignment", 0, kSequenceGroups - 1, 0),
          .cyclic_shift = table.Int("cyclic_shift", 0, kHighestCyclicShift, 0)};
}

PrachConfig ReadPreambleSet(Table& table, const std::optional<PrachConfig>& fallback) {
  const auto fallback_of = [&](int PrachConfig::*member) {
    return fallback ? std::optional(*fallback.*member) : std::nullopt;
  };
  return {.root = table.Int("root", 0, kLongPrachLength - 2, fallback_of(&PrachConfig::root)),
          .zero_correlation_zone =
              table.Int("zero_correlation_zone", 0, 15, fallback_of(&PrachConfig::zero_correlation_zone)),
          .high_speed = table.Bool("high_speed", false)};
}

ExpectedUplink ReadExpectedUplink(Table& line) {
  ExpectedUplink expected;
  Table cell_table = line.Child("cell");
  const Cell cell = expected.cell = ReadCell(cell_table);
  expected.tti = ReadTti(line);
  expected.antennas = line.IntOf("antennas", kPortCounts, 1);
  expected.config = ReadUplinkConfig(line.Child("uplink"), cell);
  for (Table& entry : line.Children("pusch", kMaxPrbs)) expected.pusch.push_back(ReadPuschMessage(entry, cell));
  for (Table& entry : line.Children("pucch", kMaxPucchMessages))
    expected.pucch.push_back(ReadPucchMessage(entry, cell, expected.config));
  if (line.Has("prach")) {
    expected.prach = ReadPrachConfig(line.Child("prach"));
  } else {
    line.Ignore("prach");
  }

  // Preamble format 4 alone is sent in UpPTS: TS 36.211 §5.7.1.
  const bool is_short_prach = expected.prach && expected.prach->format == 4;
  const bool needs_uplink = !expected.pusch.empty() || !expected.pucch.empty() || (expected.prach && !is_short_prach);
  const SubframeKind kind = KindOfSubframe(cell, expected.tti.subframe());
  if (is_short_prach && kind != SubframeKind::kSpecial)
    line.Fail("subframe", "must be a special subframe of a TDD cell for preamble format 4");
  if (needs_uplink && cell.is_tdd() && kind != SubframeKind::kUplink)
    line.Fail("subframe", absl::StrFormat("is not an uplink subframe in TDD configuration %d", cell.tdd_config));
  return expected;
}

}  // namespace tactus
