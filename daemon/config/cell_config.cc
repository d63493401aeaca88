#include "daemon/config/cell_config.h"

#include <algorithm>
#include <charconv>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "daemon/config/baseband_config.h"
#include "daemon/config/scheduler_config.h"
#include "daemon/config/uplink_config.h"
#include "daemon/protocol/epdcch_text.h"
#include "daemon/protocol/plan_text.h"

namespace tactus {
namespace {

using std::chrono::microseconds;

constexpr int kMaxSectionLimit = 4095;  // A section id has 12 bits.
constexpr size_t kLongestCellName = 32;
constexpr int kUncompressedBits = 16;

std::optional<MacAddress> ParseMac(const std::string& text) {
  MacAddress address{};
  if (text.size() != std::string_view("02:00:00:00:00:02").size()) return std::nullopt;
  for (size_t i = 0; i < address.size(); ++i) {
    const char* digits = &text[3 * i];
    if (std::from_chars(digits, digits + 2, address[i], 16).ptr != digits + 2) return std::nullopt;
    if (i > 0 && digits[-1] != ':' && digits[-1] != '-') return std::nullopt;
  }
  return address;
}

// Returns nothing after a mistake, or if both the text and `fallback` are empty.
std::optional<MacAddress> ReadMac(Table& table, std::string_view key, const std::string& fallback) {
  const std::string text = table.Text(key, fallback);
  const std::optional<MacAddress> address = ParseMac(text);
  if (!address && text != fallback) table.Fail(key, R"(must be a MAC address, such as "02:00:00:00:00:02")");
  return address;
}

Compression ReadCompression(Table& table) {
  using Method = Compression::Method;
  Compression compression;
  compression.method =
      table.Choice<Method>("compression", std::array<std::string_view, 2>{"none", "bfp"}, compression.method);
  const bool plain = compression.method == Method::kNone;
  compression.bits =
      table.Int("iq_bits", Compression::kMinBits, Compression::kMaxBits, plain ? kUncompressedBits : compression.bits);
  if (plain && compression.bits != kUncompressedBits)
    table.Fail("iq_bits", R"(must be 16 where compression is "none")");
  compression.header = table.Bool("compression_header", false);
  // Block floating point gives exponents up to 16 - bits, and with the offset they must fit a field that holds 15.
  compression.exponent_offset = table.Int("exponent_offset", 0, compression.bits - 1, 0);
  if (plain && compression.exponent_offset != 0)
    table.Fail("exponent_offset", R"(applies only where compression is "bfp")");
  return compression;
}

bool SharesRadio(const CellConfig& cell, const CellConfig& other) {
  return !other.baseband && other.port == cell.port && other.format.destination == cell.format.destination &&
         other.format.vlan == cell.format.vlan;
}

void ReadWindows(Table& table, Nanos lead, TransmitWindows& windows) {
  windows.control = ReadWindow(table, "t1a_cp_min_us", "t1a_cp_max_us", windows.control);
  windows.user = ReadWindow(table, "t1a_up_min_us", "t1a_up_max_us", windows.user);
  if (windows.control.max < windows.user.max) {
    table.Fail("t1a_cp_max_us", "is below t1a_up_max_us, so samples would leave before their C-plane message");
  }
  constexpr microseconds kShortestPlanningTime(100);
  if (lead < windows.control.max + kShortestPlanningTime) {
    table.Fail("t1a_cp_max_us", absl::StrFormat("leaves no time to plan; raise clock.lead_us to at least %d",
                                                (windows.control.max + kShortestPlanningTime) / microseconds(1)));
  }
}

void ReadEaxcIds(Table& table, const Config& config, CellConfig& cell) {
  // By default the cell's index is the eAxC id's carrier field, taken to be the four bits above a four-bit RU port.
  constexpr int kIdsPerCarrier = 16;
  std::vector<int> ids;
  ids.reserve(cell.cell.ports);
  for (int port = 0; port < cell.cell.ports; ++port)
    ids.push_back(static_cast<int>(config.cells.size()) * kIdsPerCarrier + port);
  ids = table.Ints("eaxc", 0, UINT16_MAX, ids);
  if (std::ssize(ids) != cell.cell.ports) {
    return table.Fail("eaxc", absl::StrFormat("must list one id for each of the %d ports", cell.cell.ports));
  }
  for (int port = 0; port < cell.cell.ports; ++port) {
    cell.format.eaxc[port] = static_cast<uint16_t>(ids[port]);
    if (std::ranges::count(ids, ids[port]) > 1) table.Fail("eaxc", absl::StrFormat("lists %d twice", ids[port]));
    for (const CellConfig& other : config.cells) {
      if (SharesRadio(cell, other) &&
          std::ranges::count(std::span(other.format.eaxc).first(other.cell.ports), ids[port]) > 0) {
        table.Fail("eaxc", absl::StrFormat("cell \"%s\" already sends id %d to the same radio", other.name, ids[port]));
      }
    }
  }
}

// Below -50 dBFS, rounding to whole samples would miss the level by more than 0.1 dB.
double ReadLevel(Table& table, const Cell& cell) {
  return table.Number("level_dbfs", -50, 0, DefaultLevelDbfs(cell.prbs));
}

void ReadFronthaul(Table table, const Config& config, CellConfig& cell) {
  OranFormat& format = cell.format;
  cell.port = table.Text("port", "");
  format.destination = ReadMac(table, "destination_mac", "02:00:00:00:00:02").value_or(format.destination);
  const std::optional<MacAddress> source = ReadMac(table, "source_mac", "");
  cell.source_from_port = !source;
  format.source = source.value_or(format.source);
  format.vlan = table.OptionalInt("vlan", 0, 4094);  // IEEE 802.1Q reserves 4095.
  format.vlan_priority = table.Int("vlan_priority", 0, 7, format.vlan_priority);
  format.mtu = table.Int("mtu", kMinMtu, kMaxMtu, format.mtu);
  ReadEaxcIds(table, config, cell);
  format.compression = ReadCompression(table);
  cell.level_dbfs = ReadLevel(table, cell.cell);
  format.send_empty_prbs = table.Bool("send_empty_prbs", format.send_empty_prbs);
  format.send_empty_symbols = table.Bool("send_empty_symbols", format.send_empty_symbols);
  format.section_limits = {.symbol = table.Int("max_sections_per_symbol", 0, kMaxSectionLimit, 0),
                           .slot = table.Int("max_sections_per_slot", 0, kMaxSectionLimit, 0),
                           .message = table.Int("max_sections_per_message", 0, kMaxSectionLimit, 0)};
  format.lte_slots = table.IntOf("symbols_per_slot", std::array{14, 7}, 14) == 7;
  ReadWindows(table, cell.lead, cell.windows);
}

void ReadRadio(Table& table, const Config& config, CellConfig& cell) {
  if (!table.Has("baseband")) {
    table.Ignore("baseband");  // So that a misspelling of it gets a suggestion.
    return ReadFronthaul(table.Child("fronthaul"), config, cell);
  }
  table.Ignore("fronthaul");
  if (table.Has("fronthaul")) table.Fail("fronthaul", "is for an O-RAN radio, and this cell has a baseband radio");
  Table baseband = table.Child("baseband");
  cell.baseband = ReadBaseband(baseband, config, cell.cell);
  cell.level_dbfs = ReadLevel(baseband, cell.cell);
}

// A quarter of the time between planning and the radio's window is kept for encoding.
void ReadData(const Table& table, CellConfig& cell) {
  const Nanos radio_lead = cell.baseband ? Nanos() : cell.windows.control.max;
  const auto latest_us = static_cast<int>((cell.lead - radio_lead) * 3 / 4 / microseconds(1));
  cell.scheduler.data = ReadDataSettings(table, cell.cell, latest_us);
}

// A subframe can take milliseconds to decode, and no other stage can wait that long.
bool DecodesOnThreadOf(const CellConfig& cell, const CellConfig& other) {
  const std::array threads = {other.schedule_thread, other.encode_thread, other.transmit_thread};
  return cell.scheduler.uplink.enabled && std::ranges::count(threads, cell.decode_thread) > 0;
}

void ReadStageThreads(Table table, const Config& config, CellConfig& cell) {
  std::vector<std::string_view> names(kBuiltInThreadNames.begin(), kBuiltInThreadNames.end());
  for (size_t i = names.size(); i < config.threads.size(); ++i) names.emplace_back(config.threads[i].name);
  cell.schedule_thread = table.Choice<int>("schedule", names, 0);
  cell.encode_thread = table.Choice<int>("encode", names, 0);
  cell.transmit_thread = table.Choice<int>("transmit", names, 1);
  cell.decode_thread = table.Choice<int>("decode", names, 2);
  const auto clashes = [&](const CellConfig& other) {
    return DecodesOnThreadOf(cell, other) || DecodesOnThreadOf(other, cell);
  };
  if (clashes(cell) || std::ranges::any_of(config.cells, clashes))
    table.Fail("decode", "a thread that decodes may run no other stage, of this cell or of another");
}

}  // namespace

TransmitWindow ReadWindow(Table& table, std::string_view min_key, std::string_view max_key, TransmitWindow window) {
  constexpr int kMaxT1aUs = 5000;
  window.min = microseconds(table.Int(min_key, 0, kMaxT1aUs, window.min / microseconds(1)));
  window.max = microseconds(table.Int(max_key, 0, kMaxT1aUs, window.max / microseconds(1)));
  if (window.min > window.max) {
    table.Fail(table.Has(min_key) ? min_key : max_key,
               absl::StrFormat("%s (%d) is above %s (%d)", min_key, window.min / microseconds(1), max_key,
                               window.max / microseconds(1)));
  }
  if (window.max - window.min < microseconds(10))
    table.Fail(max_key, absl::StrFormat("must be at least 10 above %s", min_key));
  return window;
}

bool IsPlainName(std::string_view name, size_t max_length) {
  const auto is_plain = [](char c) { return absl::ascii_isalnum(c) || c == '_' || c == '-'; };
  return !name.empty() && name.size() <= max_length && std::ranges::all_of(name, is_plain);
}

CellConfig ReadCellConfig(Table& table, const Config& config, Nanos lead) {
  CellConfig cell;
  cell.name = table.Text("name", absl::StrFormat("cell%d", config.cells.size()));
  if (!IsPlainName(cell.name, kLongestCellName))
    table.Fail("name", "must be 1 to 32 letters, digits, '_' or '-', since it names a socket");
  if (std::ranges::count(config.cells, cell.name, &CellConfig::name) > 0)
    table.Fail("name", "another cell has this name");
  table.SetName(cell.name);  // So that a reload compares cells by name, whatever their order.
  cell.cell = ReadCell(table);
  for (int subframe = 0; subframe < kSubframesPerFrame; ++subframe) {
    const absl::Status fits = CheckPhichFits(cell.cell, subframe);
    if (!fits.ok()) table.Fail("phich_ng", std::string(fits.message()));
  }
  cell.monitor_period = table.Int("monitor_period", 0, 1'000'000, 0);
  cell.scheduler = ReadSchedulerSettings(table.Child("scheduler"), cell.cell);
  cell.scheduler.epdcch_sets = ReadEpdcchSets(table, cell.cell, cell.scheduler.pucch);
  cell.scheduler.paging = table.Choice<PagingRate>("paging_nb", kPagingRateNames, cell.scheduler.paging);
  cell.scheduler.mac = ReadMacSettings(table.Child("mac"));
  // The other half of that client's decision ring stays free for the MAC's events.
  cell.scheduler.max_waiting_of_mac_client = static_cast<int>(config.rings.slots / 2);
  cell.lead = lead;
  ReadRadio(table, config, cell);
  ReadData(table.Child("data"), cell);
  ReadUplink(table.Child("uplink"), config, cell);
  ReadStageThreads(table.Child("threads"), config, cell);
  return cell;
}

std::optional<std::string> LevelWarning(const CellConfig& cell) {
  // P_B can add only as much to a symbol as its CRS leaves unused on the other ports.
  const double data_db = cell.scheduler.data.enabled ? cell.scheduler.data.power.p_a_db : 0;
  const double boost_db = std::max(cell.scheduler.allocator.power_budget_db, data_db);
  const double gain_db = FullSymbolGainDb(cell.cell.prbs) + boost_db;
  if (cell.level_dbfs + gain_db <= 0) return std::nullopt;
  return absl::StrFormat(
      "%s: with %s.level_dbfs = %g a full symbol can reach %+.1f dBFS, which a radio may clip or be damaged by; "
      "the default for %d PRB is %g%s",
      cell.name, cell.baseband ? "baseband" : "fronthaul", cell.level_dbfs, cell.level_dbfs + gain_db, cell.cell.prbs,
      DefaultLevelDbfs(cell.cell.prbs),
      cell.scheduler.allocator.power_budget_db > 0 ? ", and scheduler.power_budget_db adds to it" : "");
}

}  // namespace tactus
