#include "daemon/config/uplink_config.h"

#include <algorithm>
#include <numeric>

#include "absl/strings/str_format.h"
#include "daemon/config/cell_config.h"
#include "daemon/protocol/uplink_text.h"
#include "io/radio/sc_fdma_demodulator.h"

namespace tactus {
namespace {

// How many of the cell's uplink streams have this eAxC id.
int UsesOfUplinkId(const OranUplinkFormat& format, uint16_t id) {
  return static_cast<int>(std::ranges::count(std::span(format.eaxc).first(format.antennas), id) +
                          std::ranges::count(std::span(format.prach_eaxc).first(format.antennas), id));
}

// A cell that sends to a group address takes frames from any radio, and a NIC may take VLAN tags off.
bool MayHearOneRadio(const CellConfig& cell, const CellConfig& other) {
  const auto is_group = [](const CellConfig& one) { return (one.format.destination[0] & 1) != 0; };
  return cell.scheduler.uplink.enabled && other.scheduler.uplink.enabled && !other.baseband &&
         other.port == cell.port &&
         (other.format.destination == cell.format.destination || is_group(cell) || is_group(other)) &&
         (other.format.vlan == cell.format.vlan || !cell.format.vlan || !other.format.vlan);
}

// The default ids follow the downlink's: 16 for each cell, of which the PRACH has those from the fifth on.
void ReadUplinkIds(Table& table, const Config& config, CellConfig& cell) {
  OranUplinkFormat& format = cell.uplink_format;
  const std::array lists = {std::pair("eaxc", &format.eaxc), std::pair("prach_eaxc", &format.prach_eaxc)};
  for (const auto& [key, list] : lists) {
    std::vector<int> ids(format.antennas);
    std::iota(ids.begin(), ids.end(), static_cast<int>(config.cells.size()) * 16 + list->front());
    ids = table.Ints(key, 0, UINT16_MAX, ids);
    if (std::ssize(ids) != format.antennas)
      return table.Fail(key, absl::StrFormat("must list one id for each of the %d antennas", format.antennas));
    std::ranges::transform(ids, list->begin(), [](int id) { return static_cast<uint16_t>(id); });
  }
  for (const auto& [key, list] : lists) {
    for (const uint16_t id : std::span(*list).first(format.antennas)) {
      if (UsesOfUplinkId(format, id) > 1) table.Fail(key, absl::StrFormat("the uplink has id %d twice", id));
      for (const CellConfig& other : config.cells) {
        if (MayHearOneRadio(cell, other) && UsesOfUplinkId(other.uplink_format, id) > 0)
          table.Fail(key, absl::StrFormat("cell \"%s\" already receives id %d from the same radio", other.name, id));
      }
    }
  }
}

void ReadOranUplink(Table& table, const Config& config, CellConfig& cell) {
  OranUplinkFormat& format = cell.uplink_format;
  format.antennas = cell.scheduler.uplink.antennas;
  ReadUplinkIds(table, config, cell);
  format.request_window = ReadWindow(table, "t1a_cp_min_us", "t1a_cp_max_us", cell.windows.control);
  // A preamble of three subframes is planned only two subframes ahead of the downlink.
  if (format.request_window.max > cell.lead + kSubframeDuration)
    table.Fail("t1a_cp_max_us", "may be at most 1,000 above clock.lead_us");
  const TransmitWindow ta4 = ReadWindow(table, "ta4_min_us", "ta4_max_us", {format.ta4_min, format.ta4_max});
  if (ta4.max > 2 * kSubframeDuration) table.Fail("ta4_max_us", "leaves no time to decode; it may be at most 2,000");
  format.ta4_min = ta4.min;
  format.ta4_max = ta4.max;
  format.prach_starts_after_prefix = table.Bool("prach_starts_after_prefix", format.prach_starts_after_prefix);
  format.prach_repeats = table.Bool("prach_repeats", format.prach_repeats);
  format.prach_fft_size =
      table.IntOf("prach_fft_size", std::array{256, 512, 1024, 1536, 2048, 4096}, format.prach_fft_size);
}

void CheckBasebandUplink(Table& table, const CellConfig& cell) {
  const BasebandConfig& baseband = *cell.baseband;
  if (baseband.uplink.empty()) table.Fail("enabled", "needs an endpoint in baseband.uplink");
  if (std::ssize(baseband.uplink) != cell.scheduler.uplink.antennas)
    table.Fail("antennas", absl::StrFormat("must be as many as the endpoints in baseband.uplink, which has %d",
                                           baseband.uplink.size()));
  if (!ScFdmaDemodulator::SupportsRate(baseband.streams.rate))
    table.Fail("enabled", "needs a baseband.sample_rate that is 1.92 Msps times a product of 2, 3 and 5");
}

}  // namespace

void ReadUplink(Table table, const Config& config, CellConfig& cell) {
  constexpr int kKilobyte = 1024;
  constexpr int kZoneFor12Km = 11;
  UplinkSettings& settings = cell.scheduler.uplink;
  settings.enabled = table.Bool("enabled", false);
  if (settings.enabled && !cell.scheduler.data.enabled)
    table.Fail("enabled", "needs enabled = true in [cell.data] too");
  const size_t endpoints = cell.baseband ? cell.baseband->uplink.size() : 0;
  settings.antennas = table.IntOf("antennas", kPortCounts,
                                  std::has_single_bit(endpoints) ? static_cast<int>(endpoints) : cell.cell.ports);
  settings.soft_bytes = kKilobyte * table.Int("soft_kb", 64, 256 * 1024, settings.soft_bytes / kKilobyte);
  settings.config = ReadDmrsConfig(table);
  settings.config.pucch = cell.scheduler.pucch.layout;
  Table prach = table.Child("prach");
  settings.prach = ReadPreambleSet(prach, PrachConfig{.root = cell.cell.pci, .zero_correlation_zone = kZoneFor12Km});
  if (!CheckPrach(settings.prach).ok()) prach.Fail("zero_correlation_zone", "must be 0 to 14 with high_speed");
  if (!cell.baseband) {
    ReadOranUplink(table, config, cell);
  } else if (settings.enabled) {
    CheckBasebandUplink(table, cell);
  }
}

}  // namespace tactus
