#include <cstring>
#include <filesystem>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "daemon/config/cell_config.h"
#include "daemon/config/config.h"
#include "io/files/text/toml_file.h"
#include "tests/support/helpers.h"

namespace tactus {
namespace {

using testing::HasSubstr;
constexpr std::string_view kOneCell = "[[cell]]\npci = 1\nprbs = 50\nports = 2\n";

absl::StatusOr<Config> ConfigOf(const std::string& text) {
  absl::StatusOr<Document> document = ParseToml(text, "x.toml");
  if (!document.ok()) return document.status();
  return ReadConfig(*std::move(document));
}

TEST(Config, NamesTheFileLineKeyAndCause) {
  const std::string cell(kOneCell);
  const std::string fronthaul = cell + "[cell.fronthaul]\n";
  for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
           {"[[cell]]\npci = 1\nprb = 50\nports = 2\n", R"(x.toml:3: cell[0].prb: unknown key; the nearest is "prbs")"},
           {"[metrcis]\nlisten = ''\n" + cell, R"(x.toml:1: metrcis: unknown key; the nearest is "metrics")"},
           {fronthaul + "vlna = 5", R"(x.toml:6: cell[0].fronthaul.vlna: unknown key; the nearest is "vlan")"},
           {"[[cell]]\npci = 1\nports = 2\n", "x.toml:1: cell[0].prbs: is required"},
           {"[[cell]]\npci = 1\nprbs = 20\nports = 2\n",
            "x.toml:3: cell[0].prbs: must be one of 6, 15, 25, 50, 75, 100, not 20"},
           {"", "at least one [[cell]]"},
           {"[[cell]\n", "x.toml:1: not TOML at column"},
           {"version = 2\nnovelty = 1\n", "x.toml:1: version: is newer"},
           {"cell = 4", "cell: must be a list of tables"},
           {cell + "tdd_config = 1", "x.toml:5: cell[0].tdd_config: applies only where"},
           {cell + "duplex = 'tdd'\ncp = 'extended'\ntdd_config = 1\nspecial_subframe = 8", "from 0 to 7, not 8"},
           {cell + "name = '../x'", "cell[0].name: must be 1 to 32 letters"},
           {cell + "name = 'cell1'\n" + cell, "cell[1].name: another cell has this name"},
           {cell + cell + "fronthaul.eaxc = [1, 2]", R"(cell "cell0" already sends id 1)"},
           {fronthaul + "vlan = 4095",
            "x.toml:6: cell[0].fronthaul.vlan: must be a whole number from 0 to 4094, not 4095"},
           {fronthaul + "t1a_up_min_us = 301", "t1a_up_min_us (301) is above t1a_up_max_us (300)"},
           {fronthaul + "t1a_cp_max_us = 1950", "raise clock.lead_us to at least 2050"},
           {fronthaul + "level_dbfs = nan", "must be a number from -50 to 0"},
           {fronthaul + "destination_mac = '02:00:00:00:00'", "must be a MAC address"},
           {fronthaul + "compression = 'none'\niq_bits = 9", "iq_bits: must be 16"},
           {fronthaul + "exponent_offset = 9", "exponent_offset: must be a whole number from 0 to 8"},
           {fronthaul + "compression = 'none'\nexponent_offset = 1", "exponent_offset: applies only where"},
           {cell + "epdcch = [{type = 'localized', prbs = [1, 2, 3]}]",
            "epdcch[0].prbs: must be 2, 4 or 8 different PRBs"},
           {cell + "scheduler.pucch.prbs = 1\nepdcch = [{type = 'localized', prbs = [1, 2], pucch_start = 36}]",
            "36 is outside the PUCCH's PRBs"},
           {cell + "threads.encode = 'fast'", R"(must be one of "plan", "radio", "decode", not "fast")"},
           {"[threads.raido]\ncpu = 1\n" + cell, "threads.raido: no cell runs on this thread"},
           {"[threads]\nplan.cpu = 1\nradio = {cpu = 1, busy_poll = true}\n" + cell, "would starve"},
           {"metrics.listen = 'example.org:9464'\n" + cell, "metrics.listen: must be a port, or"},
           {"metrics.listen = 65536\n" + cell, "metrics.listen: must be a port, or"},
           {"metrics.listen = 'localhost'\n" + cell, "metrics.listen: must be a port, or"},
           {"dpdk.eal = [\"a\\nb\"]\n" + cell, R"(dpdk.eal: "a\nb" has a control character)"},
           {"record = {pcap = 'a', journal = './a'}\n" + cell, "names the same file"}}) {
    const absl::Status status = ConfigOf(text).status();
    EXPECT_TRUE(absl::IsInvalidArgument(status)) << text;
    EXPECT_THAT(MessageOf(status), HasSubstr(message));
  }
}

TEST(Config, ReadsCellsAndTheirThreads) {
  const std::string cell(kOneCell);
  const Config config = Must(ConfigOf("threads.extra = {cpu = 3, priority = 0}\n" + cell + cell + R"(phich_ng = 2
    threads.transmit = "extra"
    fronthaul = {vlan = 5, symbols_per_slot = 7, compression = "none", destination_mac = "AA:bb:cc:00:11:22"})"));
  ASSERT_EQ(config.cells.size(), 2);
  EXPECT_EQ(config.metrics_address, "127.0.0.1:9464");
  EXPECT_EQ(config.cells[0].format.vlan, std::nullopt);
  const CellConfig& second = config.cells[1];
  EXPECT_EQ(second.cell.phich_ng, PhichNg::kTwo);
  EXPECT_EQ(config.threads.at(second.transmit_thread).cpu, 3);
  EXPECT_EQ(second.format.vlan, 5);
  EXPECT_EQ(second.format.eaxc[1], 17);
  EXPECT_EQ(second.format.compression.bits, 16);
  EXPECT_EQ(second.format.destination, (MacAddress{0xAA, 0xBB, 0xCC, 0x00, 0x11, 0x22}));
  EXPECT_TRUE(second.format.lte_slots);
}

TEST(Config, EverySampleLoadsAndItsEffectiveSettingsReadBack) {
  int samples = 0;
  for (const auto& entry : std::filesystem::directory_iterator(TACTUS_SOURCE_DIR "/configs")) {
    if (entry.path().extension() != ".toml") continue;
    ++samples;
    const std::string effective = Must(LoadConfig(entry.path())).effective_toml;
    EXPECT_EQ(Must(ConfigOf(effective)).effective_toml, effective) << entry.path();
    for (const CellConfig& cell : Must(ConfigOf(effective)).cells) {
      EXPECT_EQ(LevelWarning(cell), std::nullopt) << entry.path();
      EXPECT_EQ(cell.format.eaxc[0], 0) << entry.path();  // Each has a radio of its own.
    }
  }
  EXPECT_GE(samples, 3);
}

// A journal starts with the effective settings, so it could not be replayed otherwise. The first window opens at 500
// us.
TEST(Config, TheEffectiveSettingsOfAShortLeadReadBack) {
  for (const auto& [lead_us, deadline_us] : {std::pair(600, 75), {1000, 375}, {1700, 900}, {5000, 900}}) {
    const std::string text = absl::StrFormat("clock.lead_us = %d\n[[cell]]\npci = 1\nprbs = 25\nports = 1\n", lead_us);
    const Config again = Must(ConfigOf(Must(ConfigOf(text)).effective_toml));
    EXPECT_EQ(again.cells[0].scheduler.data.deadline_us, deadline_us);
  }
}

// 12 dB, and 10 log10 of 72, 180, 300, 600, 900 and 1200 subcarriers.
TEST(Config, TheDefaultLevelFollowsTheWidthAndAHotOneIsKeptWithAWarning) {
  const auto cell_of = [](int prbs, const std::string& lines = "") {
    return Must(ConfigOf(absl::StrFormat("[[cell]]\npci = 1\nprbs = %d\nports = 1\n%s", prbs, lines))).cells[0];
  };
  for (const auto& [prbs, level] :
       {std::pair(6, -30.6), {15, -34.6}, {25, -36.8}, {50, -39.8}, {75, -41.6}, {100, -42.8}}) {
    EXPECT_EQ(cell_of(prbs).level_dbfs, level);
    EXPECT_EQ(LevelWarning(cell_of(prbs)), std::nullopt);
  }
  const CellConfig hot = cell_of(100, "fronthaul.level_dbfs = -18");
  EXPECT_EQ(hot.level_dbfs, -18);
  EXPECT_THAT(LevelWarning(hot).value_or(""), HasSubstr("can reach +12.8 dBFS"));
  EXPECT_EQ(LevelWarning(cell_of(100, "fronthaul.level_dbfs = -31")), std::nullopt);
  EXPECT_THAT(LevelWarning(cell_of(100, "scheduler.power_budget_db = 15")).value_or(""), HasSubstr("+3.0 dBFS"));
}

// Values to try in place of a setting's own, of which its range allows at least one.
std::vector<std::string> OtherValues(const std::string& value) {
  if (value == "true" || value == "false") return {value == "true" ? "false" : "true"};
  double number = 0;
  if (!absl::SimpleAtod(value, &number)) return {"'round-robin'"};
  return {absl::StrCat(number + 1), absl::StrCat(number - 1), absl::StrCat(number / 2), absl::StrCat(number + 0.01)};
}

TEST(Config, AKeyReloadsExactlyIfItReachesTheSchedulersPolicy) {
  const std::string cell = "[[cell]]\nname = 'x'\npci = 1\nprbs = 25\nports = 2\n";
  const Config defaults = Must(ConfigOf(cell));
  const SchedulerPolicy before = defaults.cells[0].scheduler.policy();
  int reloading = 0;
  for (const Setting& setting : defaults.settings) {
    bool reaches_policy = false;
    for (const std::string& value : setting.owner.empty() ? std::vector<std::string>() : OtherValues(setting.value)) {
      const absl::StatusOr<Config> changed = ConfigOf(cell + setting.path.substr(std::strlen("x.")) + " = " + value);
      if (!changed.ok()) continue;
      SchedulerPolicy after = changed->cells[0].scheduler.policy();
      after.allocator.power_budget_db = before.allocator.power_budget_db;  // A running scheduler keeps its first.
      reaches_policy |= after.allocator != before.allocator || after.link != before.link || after.mac != before.mac ||
                        after.ageing_subframes != before.ageing_subframes;
    }
    EXPECT_EQ(setting.reloads, reaches_policy) << setting.path;
    reloading += setting.reloads ? 1 : 0;
  }
  EXPECT_GE(reloading, 20);
}

TEST(Config, EveryKeyIsDocumentedAndEveryExampleLoads) {
  const std::string manual = ReadFile(TACTUS_SOURCE_DIR "/docs/configuration.md");
  for (const std::string& line : Lines(Must(ConfigOf(std::string(kOneCell))).effective_toml)) {
    if (line.find(" = ") == std::string::npos) continue;
    EXPECT_NE(manual.find("`" + line.substr(0, line.find(" = ")) + "`"), std::string::npos) << line;
  }
  int examples = 0;
  for (const auto& page : std::filesystem::directory_iterator(TACTUS_SOURCE_DIR "/docs")) {
    const std::string text = ReadFile(page.path());
    for (size_t start = text.find("```toml\n"); start != std::string::npos;
         start = text.find("```toml\n", start), ++examples) {
      start += 8;
      EXPECT_EQ(MessageOf(ConfigOf(text.substr(start, text.find("```", start) - start)).status()), "") << page.path();
    }
  }
  EXPECT_GE(examples, 1);
}

TEST(Config, ReadsWindowsFilesAndRefusesWhatIsPastItsLimits) {
  const Scratch scratch;
  const auto load = [&](const std::string& text) { return LoadConfig(scratch.Write("x.toml", text)); };
  EXPECT_EQ(Must(load("\xEF\xBB\xBF[[cell]]\r\npci = 7\r\nprbs = 6\r\nports = 1")).cells.at(0).cell.pci, 7);
  EXPECT_THAT(MessageOf(load("#" + std::string(5000, 'x')).status()),
              HasSubstr("x.toml:1: the line is longer than 4096"));
  EXPECT_THAT(MessageOf(load("a = " + std::string(100, '[') + std::string(100, ']')).status()),
              HasSubstr("nested more than 16"));
  std::string dotted = "a";
  for (int part = 0; part < 1000; ++part) dotted += ".'#'";
  std::string deep = "b = 1";
  for (int level = 0; level < 120; ++level) deep = dotted + " = [\n{" + deep + "}\n]";
  EXPECT_THAT(MessageOf(load(deep).status()), HasSubstr("nested more than 16"));
  EXPECT_TRUE(load("# " + std::string(40, '.') + "\nrecord.pcap = \"\\\"" + std::string(40, '.') + "\"\n" +
                   std::string(kOneCell))
                  .ok());
  EXPECT_THAT(MessageOf(LoadConfig(scratch / "absent.toml").status()), HasSubstr("No such file"));
}

}  // namespace
}  // namespace tactus
