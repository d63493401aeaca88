#include <complex>
#include <cstring>

#include "absl/strings/str_split.h"
#include "tests/integration/program.h"
#include "tests/support/plain_encoder.h"

namespace tactus {
namespace {

using testing::HasSubstr;

TEST(EncodeCommand, WritesTheStandardsAmplitudesInOrder) {
  const Scratch scratch;
  const std::string line = R"({"cell": {"pci": 5, "prbs": 15, "ports": 4}, "sfn": 13, "subframe": 0, "cfi": 3,)"
                           R"( "pdcch": [{"rnti": 70, "bits": "0110", "level": 4, "cce": 4, "power_db": 3}],)"
                           R"( "phich": [{"group": 1, "sequence": 3, "ack": true, "power_db": -6}]})";
  const std::string bytes =
      OutputOf({kTactus, "encode", scratch.Write("in.jsonl", line + "\n\n" + line), "--out", "-"});
  std::vector<std::complex<float>> got(2 * 4 * 14 * 180);
  ASSERT_EQ(bytes.size(), got.size() * 8);
  std::memcpy(reinterpret_cast<char*>(got.data()), bytes.data(), bytes.size());
  const PlainSubframe want =
      EncodePlainly({.pci = 5, .prbs = 15, .ports = 4},
                    {Tti(130), 3, {{Payload(6, 4), Rnti{70}, AggregationLevel::k4, 4, 3}}, {{{1, 3}, true, -6}}});
  for (size_t i = 0; i < got.size(); ++i) {
    ASSERT_LT(std::abs(std::complex<double>(got[i]) - want.ports[i / 2520 % 4][i / 180 % 14][i % 180]), 0.001) << i;
  }
}

TEST(EncodeCommand, ABadLineIsNamedAndTheOldOutputKept) {
  const Scratch scratch;
  const std::string start = R"({"cell": {"pci": 5, "prbs": 15, "ports": 1}, "sfn": 0, "subframe": 0, "cfi": 1)";
  const std::string input = start + "}\n" + start + R"(, "pdcch": [{"rnti": 1, "bits": "1", "level": 4, "cce": 0}]})";
  Program encode({kTactus, "encode", scratch.Write("in.jsonl", input), "--out", scratch.Write("grid", "old")});
  EXPECT_EQ(encode.Wait(), 2);
  EXPECT_THAT(encode.err(), HasSubstr("in.jsonl:2: pdcch[0].cce: level 4 at CCE 0 does not fit in the 2 CCEs"));
  EXPECT_EQ(ReadFile(scratch / "grid"), "old");
}

TEST(DemoCommand, OnTheVirtualClockIsWholeAndReproducible) {
  const Scratch scratch;
  for (const std::string run : {"a", "b"}) {
    EXPECT_THAT(OutputOf({kTactus, "demo", "--traffic", "grants", "--clock", "virtual", "--seconds", "0.05", "--out",
                          scratch / run}),
                HasSubstr("50 sent on time, 0 late"));
  }
  EXPECT_EQ(ReadFile(scratch / "a/subframes.jsonl"), ReadFile(scratch / "b/subframes.jsonl"));
  EXPECT_THAT(OutputOf({kTactus, "inspect", scratch / "a/fronthaul.pcap"}),
              testing::AllOf(HasSubstr("eAxC 1: 50 subframes"), HasSubstr("100 PRB, BFP-9 static\n0 faults")));
  EXPECT_THAT(ReadFile(scratch / "a/metrics.txt"), HasSubstr("tactus_sent_subframes_total{cell=\"cell0\"} 50"));
  EXPECT_EQ(OutputOf({kTactus, "encode", scratch / "a/subframes.jsonl", "--out", "-", "--precoded"}).size(),
            50 * 2 * 14 * 1200 * 8);

  const std::string pcap = ReadFile(scratch / "a/fronthaul.pcap");
  Program inspect({kTactus, "inspect", scratch.Write("cut.pcap", pcap.substr(0, pcap.size() - 10))});
  EXPECT_EQ(inspect.Wait(), 1);
  EXPECT_THAT(inspect.out(), testing::AllOf(HasSubstr("the file ends inside frame"), HasSubstr("\n1 faults")));
}

TEST(InspectCommand, KeepsTheCellsOfOneCaptureApart) {
  const Scratch scratch;
  const std::string cell = std::string(kSmallCell) + "fronthaul.eaxc = [0, 1]\nfronthaul.vlan = ";
  const std::string config =
      PrivateSettings(scratch) + "record.pcap = '" + (scratch / "pcap") + "'\n" + cell + "5\n" + cell + "6\n";
  OutputOf({kTactus, "run", scratch.Write("two.toml", config), "--clock", "virtual", "--seconds", "0.3"});
  EXPECT_THAT(OutputOf({kTactus, "inspect", scratch / "pcap"}),
              testing::AllOf(HasSubstr("VLAN 6, eAxC 1: 300 subframes"), HasSubstr("\n0 faults")));
}

TEST(DemoCommand, ByDefaultDrivesTheMacInAClosedLoopAndFillsBothDirections) {
  const Scratch scratch;
  const std::string output =
      OutputOf({kTactus, "demo", "--clock", "virtual", "--seconds", "0.3", "--out", scratch.path()});
  for (const std::string direction : {"downlink", "uplink"})
    EXPECT_THAT(output, testing::ContainsRegex(direction + " +[0-9.]+ +[6-9][0-9]% +[0-9]?[0-9]\\."));
  EXPECT_THAT(output, testing::AllOf(HasSubstr(" 0 invalid"), HasSubstr("verified, 0 missing, 0 different")));
  EXPECT_THAT(ReadFile(scratch / "metrics.txt"), testing::ContainsRegex("direction=\"uplink\",result=\"nack\"} [1-9]"));
}

TEST(CapacityCommand, LoadsEachNumberOfCellsFromOneThread) {
  for (const std::string traffic : {"grants", "buffers"}) {
    const auto rows = JsonLines(
        OutputOf({kTactus, "capacity", "--traffic", traffic, "--cells", "1,2", "--seconds", "0.3", "--json"}));
    ASSERT_EQ(rows.size(), 2);
    EXPECT_EQ(rows[1]["cells"], 2);
    EXPECT_GT(rows[1]["dcis"], 0);
    EXPECT_EQ(rows[1].contains("mbit_s"), traffic == "buffers");
  }
}

TEST(DemoCommand, KeepsUpWithTheMostUesThatTheDefaultsAllow) {
  const std::string output = OutputOf({kTactus, "demo", "--clock", "virtual", "--seconds", "0.3", "--ues", "4096"});
  for (const std::string direction : {"downlink", "uplink"})
    EXPECT_THAT(output, testing::ContainsRegex(direction + " +([4-9]|[1-9][0-9])\\.[0-9]+ +[0-9]+% +[12]?[0-9]\\."));
}

// A slow host may send nothing in so short a run, so this looks only for the reports.
TEST(DemoCommand, RunsInRealTime) {
  const std::string output = OutputOf({kTactus, "demo", "--seconds", "0.3"});
  EXPECT_THAT(output, testing::AllOf(HasSubstr("late subframes"), HasSubstr("sent on time")));
#ifndef TACTUS_SANITIZED  // A sanitized daemon may be too slow to place any DCI.
  EXPECT_THAT(output, HasSubstr("of DCIs blocked"));
#endif
}

TEST(CommandLine, BadUsageExitsWith2AndSaysWhy) {
  for (const auto& [arguments, message] : std::vector<std::pair<std::vector<std::string>, std::string>>{
           {{kTactus, "dmeo"}, "there is no command \"dmeo\""},
           {{kTactus, "demo", "--seconds", "nan"}, "--seconds: must be a number"},
           {{kTactus, "sim", "--prbs", ""}, "--prbs"},
           {{kTactus, "sim", "--prbs", "20"}, "or 20MHz, not \"20\""},
           {{kTactus, "link", "--ports", "two ports"}, "--ports: must be one of 1, 2, 4"},
           {{kTactus, "decode", "x", "--rate", "1.92"}, "--rate: must be a number from 1100000"},
           {{kTactus, "decode", "x", "--format", "cs12"}, "--format: must be cf32, cs16, cs8 or cu8"},
           {{kTactus, "encode", "x.jsonl"}, "--out is required"},
           {{kTactus, "check", "/absent.toml"}, "/absent.toml: No such file"},
           {{kTactus, "inspect", TACTUS_SOURCE_DIR "/README.md"}, "not a pcap file"}}) {
    Program program(arguments);
    EXPECT_EQ(program.Wait(), 2) << message;
    EXPECT_THAT(program.err(), HasSubstr(message));
    EXPECT_EQ(program.out(), "");
  }
}

TEST(CommandLine, OtherSpellingsMeanTheSame) {
  const auto output = [](const std::string& line) { return OutputOf(Joined({kTactus}, absl::StrSplit(line, ' '))); };
  for (const auto& [typed, plain] : std::vector<std::pair<std::string, std::string>>{
           {"sim --prbs 20MHz,1.4mhz --load 2 --subframes 0.1k --activity 20% --target 2% --allocator First_Fit",
            "sim --prbs 100,6 --load 2 --subframes 100 --activity 0.2 --target 2 --allocator first-fit"},
           {"formats --prbs n50 --ports an4 --tdd-config sa2 --modulation 16-QAM",
            "formats --prbs 50 --ports 4 --tdd-config 2 --modulation 16qam"},
           {"link --prbs 3MHz --snr 0dB --level 4 --subframes 1e1", "link --prbs 15 --snr 0 --level 4 --subframes 10"}})
    EXPECT_EQ(output(typed), output(plain)) << typed;
  EXPECT_THAT(output("demo --clock Virtual --seconds 20ms --policy round_robin"), HasSubstr("20 sent on time"));
}

TEST(CommandLine, CheckPrintsDefaultsAndBenchPrintsOneLine) {
  EXPECT_THAT(OutputOf({kTactus, "check", TACTUS_SOURCE_DIR "/configs/demo.toml"}),
              testing::AllOf(HasSubstr("prbs = 100"), HasSubstr("mtu = 1500")));
  const std::vector<nlohmann::json> lines = JsonLines(OutputOf({kTactus, "bench", "--json", "--rounds", "20"}));
  ASSERT_EQ(lines.size(), 1);
  EXPECT_GT(lines[0]["encode_us"], 0);
}

}  // namespace
}  // namespace tactus
