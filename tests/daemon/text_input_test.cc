#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/str_replace.h"
#include "daemon/config.h"
#include "daemon/text/json_lines.h"
#include "daemon/text/request_text.h"
#include "daemon/text/unicode.h"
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

TEST(TextInput, Utf16MayArriveAByteAtATime) {
  Utf16Filter filter;
  std::string text;
  for (const char byte : AsUtf16(u"a\u00FC\u20AC\U0001F4E1", true)) filter.Append({&byte, 1}, text);
  EXPECT_EQ(text, "a\u00FC\u20AC\U0001F4E1");
}

}  // namespace
}  // namespace tactus
