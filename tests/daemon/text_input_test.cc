#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <pwd.h>
#include <unistd.h>

#include <array>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/str_replace.h"
#include "daemon/config/config.h"
#include "daemon/config/reload.h"
#include "daemon/protocol/request_text.h"
#include "daemon/protocol/ring_records.h"
#include "io/files/text/json_lines.h"
#include "io/files/text/json_object_reader.h"
#include "io/files/text/unicode.h"
#include "tests/support/helpers.h"

namespace tactus {
namespace {

using testing::HasSubstr;

std::string AsUtf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    for (const int shift : {big_endian ? 8 : 0, big_endian ? 0 : 8}) bytes += static_cast<char>(unit >> shift);
  }
  return bytes;
}

// The ways in which editors save one text, whose only letters past ASCII are Latin-1's, in comments.
std::vector<std::string> AsSaved(const std::string& latin1) {
  std::u16string wide;
  for (const char letter : absl::StrReplaceAll(latin1, {{"\n", "\r\n\r\n"}})) wide += static_cast<uint8_t>(letter);
  return {latin1,
          absl::StrReplaceAll(latin1, {{"\n", "\r"}, {" = ", "\u00A0= "}, {": ", ":\u00A0"}}),
          "\xEF\xBB\xBF" + latin1,
          AsUtf16(u"\uFEFF" + wide, false),
          AsUtf16(u"\uFEFF" + wide, true),
          AsUtf16(wide, false),
          AsUtf16(wide, true)};
}

absl::StatusOr<Config> LoadText(const std::string& text) { return LoadConfig(Scratch().Write("x.toml", text)); }

TEST(TextInput, TomlAsPeopleWriteItGivesTheSettingsOfACleanFile) {
  const std::string clean = Must(LoadText("[[cell]]\npci = 26\nprbs = 100\nports = 2\n")).effective_toml;
  for (const std::string width : {"prbs = '20 MHz'", "bandwidth = '20mhz'", "bandwidth = 20", "bandwidth_mhz = 20.0",
                                  "bandwidth_mhz = 20\nprbs = 100"}) {
    for (const std::string& text : AsSaved("# M\xFCnchen\n[[cell]]\npci = 0x1a # 5 \xB5s\n" + width + "\nports = 2"))
      EXPECT_EQ(Must(LoadText(text)).effective_toml, clean) << width;
  }
  EXPECT_EQ(Must(LoadText("[[cell]]\npci = 1\nbandwidth_mhz = 1.4\nports = 2")).cells[0].cell.prbs, 6);
  EXPECT_EQ(Must(LoadText("[[cell]]\npci = 1\nprbs = '15MHz'\nports = 2")).cells[0].cell.prbs, 75);
}

TEST(TextInput, WhatIsAmbiguousIsRefusedWithItsCause) {
  for (const auto& [lines, message] : std::vector<std::pair<std::string, std::string>>{
           {"bandwidth = 15", "x.toml:4: cell[0].bandwidth: 15 could be PRBs or MHz"},
           {"prbs = 10", "for that many MHz, write 50"},
           {"prbs = 50\nbandwidth_mhz = 20", "x.toml:5: cell[0].bandwidth_mhz: is 100 PRBs"},
           {"bandwidth_mhz = 7", "must be 1.4, 3, 5, 10, 15 or 20 MHz"},
           {"prbs = 6\nfronthaul.port = 'caf\xE9'", "x.toml:5: outside comments, text must be UTF-8"}}) {
    EXPECT_THAT(MessageOf(LoadText("[[cell]]\npci = 1\nports = 2\n" + lines).status()), HasSubstr(message));
  }
}

TEST(TextInput, RefusesWhatIsPastTheLimitsOnCellsUesAndClients) {
  const std::string cell = "[[cell]]\npci = 1\nprbs = 6\nports = 1\n";
  std::string cells;
  for (int i = 0; i < 257; ++i) cells += cell;
  EXPECT_THAT(MessageOf(LoadText(cells).status()), HasSubstr("has 257 entries, and the limit is 256"));
  EXPECT_THAT(MessageOf(LoadText(cell + "scheduler.max_ues = 65001").status()), HasSubstr("from 1 to 65000"));
  EXPECT_THAT(MessageOf(LoadText("rings.max_clients = 65\n" + cell).status()), HasSubstr("from 1 to 64"));
}

TEST(TextInput, JsonLinesAsPeopleWriteThemGiveTheRequestOfACleanFile) {
  for (const std::string& text :
       AsSaved("# M\xFCnchen\n{\"rnti\": 0x4F, \"format\": \"1a\", \"prb_count\":0X2} // \"5 \xB5s\n")) {
    std::vector<DciRequest> requests;
    const auto read = [&](Document& line, const std::string& /*place*/) {
      Table root = line.root();
      requests.push_back(std::get<DciRequest>(ReadRequest(root, {.prbs = 25, .ports = 2}, 1).body));
      return line.Finish();
    };
    EXPECT_EQ(MessageOf(ForEachJsonLine(Scratch().Write("x.jsonl", text), read)), "");
    ASSERT_EQ(requests.size(), 1);
    EXPECT_EQ(requests[0].rnti, Rnti{79});
    EXPECT_EQ(requests[0].format, DciFormat::k1A);
    EXPECT_EQ(std::get<DciFields>(requests[0].content).prb_count, 2);
  }
  EXPECT_EQ(Must(ParseJsonLine(R"({"a": "x\" # 0x1 //"} # b)", "x", 1))->root().Text("a"), "x\" # 0x1 //");
}

// `lines` go inside the cell, and `before` above it.
absl::StatusOr<Config> LoadCellWith(const std::string& lines, const std::string& before = "") {
  return LoadText(before + "\n[[cell]]\npci = 1\nprbs = 50\nports = 2\n" + lines);
}

// The left sides are the enumerations of TS 36.331 §6.2.2 and §6.3, or what people type.
TEST(TextInput, RrcSpellingsGiveTheSettingsOfOurOwn) {
  const auto expect_same = [](const std::string& key, const std::vector<std::pair<std::string, std::string>>& values) {
    for (const auto& [theirs, ours] : values)
      EXPECT_EQ(Must(LoadCellWith(key + theirs)).effective_toml, Must(LoadCellWith(key + ours)).effective_toml);
  };
  expect_same("phich_ng = ", {{"'oneSixth'", "'1/6'"},
                              {"'half'", "'1/2'"},
                              {"'one'", "'1'"},
                              {"'two'", "'2'"},
                              {"0.5", "'1/2'"},
                              {"'0.5'", "'1/2'"},
                              {"0.1667", "'1/6'"},
                              {"'one_sixth'", "'1/6'"}});
  expect_same("paging_nb = ", {{"'fourT'", "4"},
                               {"'twoT'", "2"},
                               {"'oneT'", "1"},
                               {"'halfT'", "'1/2'"},
                               {"'quarterT'", "'1/4'"},
                               {"'oneEighthT'", "'1/8'"},
                               {"'oneSixteenthT'", "'1/16'"},
                               {"'oneThirtySecondT'", "'1/32'"},
                               {"'T/4'", "'1/4'"},
                               {"0.03125", "'1/32'"}});
  expect_same("duplex = 'TDD'\n",
              {{"tdd_config = 'sa2'\nspecial_subframe = 'ssp7'", "tdd_config = 2\nspecial_subframe = 7"}});
  expect_same("mac.policy = ",
              {{"'round_robin'", "'round-robin'"}, {"'RoundRobin'", "'rr'"}, {"'PF'", "'proportional-fair'"}});
  expect_same("cp = ", {{"'len1'", "'normal'"}, {"'len2'", "'extended'"}});
  expect_same("scheduler.pucch.delta_shift = ", {{"'ds2'", "2"}});
  expect_same("[[cell.epdcch]]\nprbs = [1, 2]\ntype = ", {{"'localised'", "'localized'"}});
  expect_same("scheduler.power_budget_db = ", {{"'2.5'", "2.5"}});
  expect_same("scheduler.move = ", {{"'false'", "false"}, {"0", "false"}});
  expect_same("[threads.plan]\ncpu = ", {{"'1'", "1"}});
  EXPECT_EQ(Must(LoadText("[[cell]]\npci = 1\nprbs = 'n75'\nports = 'an4'")).cells[0].cell,
            (Cell{.pci = 1, .prbs = 75, .ports = 4}));

  for (const std::string wrong :
       {"phich_ng = 0.3", "phich_ng = 1.001", "phich_ng = -1", "phich_ng = '1/0'", "paging_nb = 0.03",
        "paging_nb = 'oneSixth'", "duplex = 'tdd'\ntdd_config = 'ssp2'\nspecial_subframe = 1",
        "scheduler.power_budget_db = '2,5'", "scheduler.power_budget_db = 'nan'", "scheduler.move = 2"})
    EXPECT_THAT(MessageOf(LoadCellWith(wrong).status()), HasSubstr("must be")) << wrong;
}

// Each request's record, byte for byte.
absl::StatusOr<std::vector<std::string>> RecordsIn(const std::string& text) {
  const Scratch files;
  JsonObjectReader reader = Must(JsonObjectReader::Open(files.Write("x.json", text)));
  std::vector<std::string> records;
  while (true) {
    absl::StatusOr<std::optional<Document>> object = reader.Next();
    if (!object.ok()) return object.status();
    if (!*object) return records;
    Table root = (*object)->root();
    const tactus_request record = ToRecord(ReadRequest(root, {.prbs = 25, .ports = 2}, reader.number()));
    if (absl::Status status = (*object)->Finish(); !status.ok()) return status;
    records.emplace_back(reinterpret_cast<const char*>(&record), sizeof record);
  }
}

TEST(TextInput, RrcSpellingsGiveTheRequestsOfOurOwn) {
  EXPECT_EQ(Must(RecordsIn(R"({"kind": "add-ue", "rnti": 70, "transmission_mode": "tm4"}
    {"rnti": 65535, "rnti_type": "SI-RNTI", "format": "format1A"}
    {"kind": "mac_cell", "response_window": "sf10", "si_window": "ms20", "paging_cycle": "rf128", "si": [{"period_frames": "rf16"}]}
    {"kind": "mac_ue", "max_uplink_transmissions": "n4", "drx": {"cycle": "sf40", "on_duration": "psf2"}, "sps": {"interval": "sf20", "release_after": "e2"}}
    {"kind": "page", "cycle": "rf64"})")),
            Must(RecordsIn(R"({"kind": "add_ue", "rnti": 70, "transmission_mode": 4}
    {"rnti": 65535, "rnti_type": "si", "format": "1A"}
    {"kind": "mac_cell", "response_window": 10, "si_window": 20, "paging_cycle": 128, "si": [{"period_frames": 16}]}
    {"kind": "mac_ue", "max_uplink_transmissions": 4, "drx": {"cycle": 40, "on_duration": 2}, "sps": {"interval": 20, "release_after": 2}}
    {"kind": "page", "cycle": 64})")));
  // That cycle counts subframes.
  EXPECT_THAT(MessageOf(RecordsIn(R"({"kind": "mac_ue", "drx": {"cycle": "rf32"}})").status()),
              HasSubstr("drx.cycle: must"));
}

TEST(TextInput, ArraysAndSpreadObjectsGiveTheRequestsOfJsonLines) {
  const std::string first = R"({"rnti": 70, "format": "1A", "power_db": 2.5})";
  const std::string second = R"({"kind": "add_ue", "rnti": 71, "epdcch": {"sets": [0, 1]}})";
  const std::vector<std::string> clean = Must(RecordsIn(first + "\n" + second));
  ASSERT_EQ(clean.size(), 2);
  const auto spread = [](const std::string& text) {
    return absl::StrReplaceAll(text, {{"{", "{ // }\"\n"}, {",", ",\n  "}, {"}", "\n}"}, {"70", "\n0x46"}});
  };
  for (const std::string& text :
       {"[" + first + "," + second + "]", "[\n" + first + ",\n" + second + "\n]\n", first + second,
        spread(first + "\n" + second), spread("[" + first + "," + second + "]"),
        R"({"rnti": "70", "format": "1A", "power_db": "2.5", "cqi": null, "bits": null, "kind": null})"
        "\n" +
            second}) {
    for (const std::string& saved : AsSaved(text)) {
      // The ids of JSON Lines are line numbers, and some of these files have blank lines added.
      std::vector<std::string> records = Must(RecordsIn(saved));
      ASSERT_EQ(records.size(), 2) << text;
      EXPECT_EQ(records[1].substr(sizeof(uint64_t)), clean[1].substr(sizeof(uint64_t))) << text;
    }
    EXPECT_EQ(Must(RecordsIn(text)), clean) << text;
  }
  EXPECT_THAT(Must(RecordsIn(" [ ] ")), testing::IsEmpty());

  std::string one_line = "[" + first;
  for (int i = 1; i < 3000; ++i) one_line += std::string(777, ' ') + "," + first;
  EXPECT_EQ(Must(RecordsIn(one_line + "]")).size(), 3000);
}

TEST(TextInput, BrokenJsonIsRefusedAtItsLine) {
  const std::string good = R"({"rnti": 70, "format": "0"})";
  for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
           {"[\n{\n\"rnti\": 70,\n\"format\": \"9\"\n}]", "x.json:4: format: must be one of"},
           {R"({"rnti": null, "format": "0"})", "x.json:1: rnti: is required"},
           {good + "\n{\"rnti\": 70,\n" + good, "x.json:2: not JSON at line 3, column 1"},
           {good + "\n{\"rnti\": 70,\n", "x.json:2: not JSON at column 13"},
           {"{\"format\": \"0\n" + good, "x.json:1: not JSON at column"},
           {"  {\"rnti\": 70]", "x.json:1: not JSON at column 14"},
           {"\n[" + good + ",\n", "x.json:2: the array has no closing ]"},
           {"[" + good + ", 5]", "x.json:1: not JSON objects at column 31"},
           {"rnti,format\n70,0", "must hold one object"},
           {"{\"a\":" + std::string(100'000, '['), "nested more than 16 deep"},
           {std::string(2 << 20, 'x'), "x.json:1: the line is longer than 1048576 bytes"},
           {"[{" + std::string(2 << 20, '\n'), "x.json:1: the object is longer than 1048576 bytes"}})
    EXPECT_THAT(MessageOf(RecordsIn(text).status()), HasSubstr(message));
}

TEST(TextInput, HalfAnObjectInAPipeDoesNotHoldItsReaderUp) {
  std::array<int, 2> ends{};
  ASSERT_EQ(pipe(ends.data()), 0);
  const FileDescriptor read_end(ends[0]);
  const FileDescriptor write_end(ends[1]);
  JsonObjectReader reader = Must(JsonObjectReader::Open("/dev/fd/" + std::to_string(ends[0])));
  const auto is_ready_after = [&](const std::string& text) {
    return write(ends[1], text.data(), text.size()) > 0 && reader.Ready();
  };
  EXPECT_FALSE(is_ready_after("{\n\"a\": \"}\"\n"));
  ASSERT_TRUE(is_ready_after("}\n"));
  EXPECT_EQ(Must(reader.Next())->root().Text("a"), "}");
  EXPECT_FALSE(reader.Ready());
}

TEST(TextInput, OnlyANearKeyIsSuggested) {
  for (const std::string key : {"earfcn", "band", "tac", "mcc", "plmn", "cell_id", "x"})
    EXPECT_THAT(MessageOf(LoadCellWith(key + " = 1").status()), testing::EndsWith(key + ": unknown key"));
  for (const auto& [key, meant] : {std::pair<std::string, std::string>("pic", "pci"),
                                   {"nof_ports", "ports"},
                                   {"phichNg", "phich_ng"},
                                   {"fronthaul.level", "level_dbfs"},
                                   {"schedular", "scheduler"}})
    EXPECT_THAT(MessageOf(LoadCellWith(key + " = 1").status()), testing::EndsWith("the nearest is " + Quote(meant)));
}

TEST(TextInput, ListenAddressesAreThoseOfPrometheus) {
  for (const auto& [given, meant] : {std::pair<std::string, std::string>("'localhost:9464'", "127.0.0.1:9464"),
                                     {"9464", "127.0.0.1:9464"},
                                     {"'9464'", "127.0.0.1:9464"},
                                     {"':9464'", ":9464"},
                                     {"'*:80'", ":80"},
                                     {"'[::1]:80'", "[::1]:80"},
                                     {"''", ""}})
    EXPECT_EQ(Must(LoadCellWith("", "metrics.listen = " + given)).metrics_address, meant);
}

TEST(TextInput, ATildeIsAHomeDirectoryInEveryPath) {
  const char* variable = secure_getenv("HOME");
  const std::string home = variable != nullptr ? variable : getpwuid(geteuid())->pw_dir;
  const Config config = Must(LoadCellWith("", R"(rings.directory = "~"
    record = {journal = "~/j", pcap = "~root/p", subframes = "a/~/s"}
    dpdk.eal = ["--huge-dir", "~/h", "--vdev=net_pcap0,tx_pcap=~/t,rx_pcap=~/r"])"));
  EXPECT_EQ(config.ring_directory, home);
  EXPECT_EQ(config.record.journal, home + "/j");
  EXPECT_EQ(config.record.pcap, std::string(getpwnam("root")->pw_dir) + "/p");
  EXPECT_EQ(config.record.subframes, "a/~/s");
  EXPECT_THAT(config.eal, testing::ElementsAre("--huge-dir", home + "/h",
                                               "--vdev=net_pcap0,tx_pcap=" + home + "/t,rx_pcap=" + home + "/r"));
}

TEST(TextInput, ControlsAreEscapedAndLettersAreNot) {
  EXPECT_EQ(Printable("a\x1b[2J\n\r\x7f\xC2\x9B\xE2\x80\xA8\xE9 M\u00FCnchen \U0001F4E1"),
            "a\\u001b[2J\\n\\u000d\\u007f\\u009b\\u2028\\xe9 M\u00FCnchen \U0001F4E1");
  EXPECT_EQ(Quote("\"\x1b\x7f\xC2\x9B"), R"("\"\u001b\u007f\u009b")");
}

TEST(Reload, SaysWhatChangedSinceTheLastOneAndWhatStillWaits) {
  const Config running = Must(LoadCellWith("name = 'north'"));
  const Config fair_turns = Must(LoadCellWith("name = 'north'\nmac.policy = 'round-robin'"));
  EXPECT_EQ(DescribeReload(running, running, running), "no change");
  EXPECT_EQ(DescribeReload(running, running, fair_turns),
            R"(north.mac.policy from "proportional-fair" to "round-robin")");
  EXPECT_EQ(DescribeReload(running, fair_turns, fair_turns), "no change");
  const Config grown = Must(
      LoadCellWith("name = 'north'\nfronthaul.eaxc = [0, 1]\nuplink = {eaxc = [0, 1], prach_eaxc = [4, 5]}",
                   "rings.slots = 64\n[[cell]]\nname = 'south'\npci = 2\nprbs = 6\nports = 1\nfronthaul.vlan = 2"));
  EXPECT_EQ(DescribeReload(running, running, grown),
            R"(no change; these need a restart: adding cell "south", rings.slots from 1024 to 64)");
}

TEST(Reload, NamesEntriesOfListsAndKeysThatWereUnset) {
  const Config running = Must(LoadCellWith("epdcch = [{type = 'localized', prbs = [0, 1]}]"));
  const Config next = Must(LoadCellWith("epdcch = [{type = 'localized', prbs = [0, 2]}]\nscheduler.levels.1A = [4]"));
  EXPECT_EQ(DescribeReload(running, running, next),
            "cell0.scheduler.levels.1A from unset to [4]; these need a restart: "
            "cell0.epdcch[0].prbs from [0, 1] to [0, 2]");
}

TEST(TextInput, Utf16MayArriveAByteAtATime) {
  Utf16Filter filter;
  std::string text;
  for (const char byte : AsUtf16(u"a\u00FC\u20AC\U0001F4E1", true)) filter.Append({&byte, 1}, text);
  EXPECT_EQ(text, "a\u00FC\u20AC\U0001F4E1");
}

}  // namespace
}  // namespace tactus
