#include <set>

#include "lte/dci_codec.h"
#include "tests/integration/program.h"
#include "tests/support/generators.h"
#include "tests/support/on_air.h"

namespace tactus {
namespace {

using testing::HasSubstr;

// SFN, subframe, RNTI, level, CCE (or -1 less the ECCE) and bits.
using Sighting = std::tuple<int, int, int, int, int, std::string>;

std::multiset<Sighting> DcisIn(const std::string& output) {
  std::multiset<Sighting> dcis;
  for (const nlohmann::json& line : JsonLines(output)) {
    if (line["type"] == "dci")
      dcis.emplace(line["sfn"], line["subframe"], line["rnti"], line["level"],
                   line.value("cce", -1 - line.value("ecce", 0)), line["bits"]);
  }
  return dcis;
}

std::multiset<Sighting> DcisOf(std::span<const SubframePlan> plans) {
  std::multiset<Sighting> dcis;
  for (const SubframePlan& plan : plans) {
    for (const PdcchMessage& dci : plan.pdcch) {
      dcis.emplace(plan.tti.sfn(), plan.tti.subframe(), static_cast<int>(dci.rnti), CcesIn(dci.level), dci.cce,
                   dci.payload.ToString());
    }
  }
  return dcis;
}

// Expects exactly the DCIs that were sent after the first subframe, whose start the radio misses. Returns the cell.
nlohmann::json DecodeOffAir(const Cell& cell, const Sdr& radio, const std::string& format, int subframes = 25) {
  const Scratch scratch;
  const std::vector<SubframePlan> plans = BroadcastPlans(cell, Tti::FromSfn(1023, 3), subframes);
  const std::string output = OutputOf(
      {kTactus, "decode", scratch.Write("iq", SampleBytes(Record(cell, plans, radio), format)), "--json", "--format",
       format, "--rate", std::to_string(radio.rate), "--antennas", std::to_string(radio.antennas)});
  std::vector<Sighting> differences;
  std::ranges::set_symmetric_difference(DcisIn(output), DcisOf(std::span(plans).subspan(1)),
                                        std::back_inserter(differences));
  EXPECT_THAT(differences, testing::IsEmpty()) << output.substr(0, output.find('\n'));
  nlohmann::json found = JsonLines(output).at(0);
  EXPECT_EQ(found["pci"], cell.pci);
  EXPECT_EQ(found["ports"], cell.ports);
  EXPECT_NEAR(found["offset_hz"].get<double>(), radio.offset_hz, 100);
  return found;
}

TEST(DecodeCommand, ReadsTheWidestCellAt20MspsWithEveryFlawOfARadio) {
  DecodeOffAir({.pci = 503, .prbs = 100}, {20e6, -40e3, 22, 0, 0.37e-3, 30}, "cs8", 14);
}

TEST(DecodeCommand, FollowsAClockThatDrifts) {
  DecodeOffAir({.pci = 4, .prbs = 6, .ports = 2}, {1.4e6, 40e3, -60, 40, 0.5e-3}, "cs16", 400);
}

TEST(DecodeCommand, ReadsFourPortsAndTheExtendedPrefixOnTwoAntennas) {
  const Cell cell{.pci = 98, .prbs = 15, .ports = 4, .cp = CyclicPrefix::kExtended};
  EXPECT_EQ(DecodeOffAir(cell, {.rate = 3e6, .offset_hz = 7500, .start_seconds = 0.6e-3, .snr_db = 3, .antennas = 2},
                         "cf32")["cp"],
            "extended");
}

TEST(DecodeCommand, FindsEveryTddPattern) {
  for (int config = 0; config <= kMaxTddConfig; ++config) {
    Cell cell = TddCell(15, 2, config, config);
    cell.cp = static_cast<CyclicPrefix>(config / 5);
    EXPECT_EQ(DecodeOffAir(cell, {.rate = 3.84e6, .offset_hz = -15e3, .start_seconds = 0.5e-3}, "cs16")["tdd_config"],
              config);
  }
}

TEST(DecodeCommand, ReadsSigmfAndWhatATruncatedFileHoldsAndDraws) {
  const Scratch scratch;
  const Cell cell{.pci = 7, .prbs = 6};
  const std::vector<SubframePlan> plans = BroadcastPlans(cell, Tti(0), 13);
  const std::string bytes = SampleBytes(Record(cell, plans, {}), "cs16");
  scratch.Write("a.sigmf-data", bytes.substr(0, 12 * 1920 * 4 + 3));
  const std::string meta =
      scratch.Write("a.sigmf-meta", R"({"global": {"core:datatype": "ci16_le", "core:sample_rate": 1920000}})");
  Program decode({kTactus, "decode", meta, "--json", "--svg", scratch / "a.svg"});
  EXPECT_EQ(decode.Wait(), 0);
  EXPECT_EQ(DcisIn(decode.out()), DcisOf(std::span(plans).first(12)));
  EXPECT_THAT(decode.err(), HasSubstr("warning"));
  EXPECT_THAT(ReadFile(scratch / "a.svg"),
              testing::AllOf(testing::StartsWith("<svg"), HasSubstr("PCI 7, subframe 0.0")));
  EXPECT_THAT(OutputOf({kTactus, "decode", meta}),
              testing::AllOf(HasSubstr("MIB: 6 PRB, 1-port"), HasSubstr("prb_count=2 mcs=11")));
}

TEST(DecodeCommand, FindsTheCellAgainAfterDroppedSamples) {
  const Scratch scratch;
  const Cell cell{.pci = 7, .prbs = 6};
  const std::vector<SubframePlan> plans = BroadcastPlans(cell, Tti(0), 100);
  std::vector<std::complex<float>> samples = Record(cell, plans, {});
  samples.erase(samples.begin() + 30 * 1920, samples.begin() + 32 * 1920 + 777);
  Program decode(
      {kTactus, "decode", scratch.Write("iq.cf32", SampleBytes(samples, "cf32")), "--rate", "1.92e6", "--json"});
  EXPECT_EQ(decode.Wait(), 0);
  EXPECT_TRUE(std::ranges::includes(DcisOf(plans), DcisIn(decode.out())));
  EXPECT_GE(DcisIn(decode.out()).size(), 95);
  EXPECT_THAT(decode.err(), HasSubstr("the cell was lost, and found again"));
}

TEST(DecodeCommand, OutlastsAQuietStartAStraySampleAndADroppedFrame) {
  const Scratch scratch;
  const Cell cell{.pci = 7, .prbs = 6};
  std::vector<SubframePlan> plans = BroadcastPlans(cell, Tti(0), 50);
  plans.erase(plans.begin() + 30, plans.begin() + 40);
  std::vector<std::complex<float>> samples = Record(cell, plans, {});
  samples[7000] = 1e12F;
  samples.insert(samples.begin(), size_t{10} * 1920, 1e-12F);
  const std::string path = scratch.Write("iq.cf32", SampleBytes(samples, "cf32"));
  Program decode({kTactus, "decode", path, "--rate", "1.92e6", "--json"});
  EXPECT_EQ(decode.Wait(), 0);
  EXPECT_EQ(DcisIn(decode.out()), DcisOf(plans));
  EXPECT_THAT(decode.err(), testing::AllOf(HasSubstr("SFN 4 came where 3 was due"), HasSubstr("1 samples")));
  EXPECT_EQ(Program({kTactus, "decode", path, "--rate", "1.92e6", "--svg", path}).Wait(), 2);
}

TEST(DecodeCommand, SaysWhatToCheckWhenThereIsNoCell) {
  const Scratch scratch;
  const Cell cell{.prbs = 6};
  const std::string noise = SampleBytes(Record(cell, BroadcastPlans(cell, Tti(0), 15), {.snr_db = -60}), "cf32");
  for (const std::string& content : {noise, std::string(), std::string(99999, '\xff')}) {
    Program decode({kTactus, "decode", scratch.Write("iq", content), "--rate", "1.92e6"});
    EXPECT_GT(decode.Wait(), 0);
    EXPECT_EQ(decode.out(), "");
    EXPECT_THAT(decode.err(), HasSubstr(content.empty() ? "empty" : "check --format and --rate"));
  }
}

TEST(DecodeCommand, ReadsEveryDciOfTheDemosFronthaul) {
  const Scratch scratch;
  EXPECT_THAT(OutputOf({kTactus, "demo", "--traffic", "grants", "--clock", "virtual", "--seconds", "0.04", "--out",
                        scratch.path()}),
              testing::ContainsRegex("Monitor +[1-9][0-9]* messages verified, 0 missing, 0 different"));
  std::multiset<Sighting> sent;
  for (const nlohmann::json& line : JsonLines(ReadFile(scratch / "subframes.jsonl"))) {
    for (const nlohmann::json& dci : line["pdcch"])
      sent.emplace(line["sfn"], line["subframe"], dci["rnti"], dci["level"], dci["cce"], dci["bits"]);
  }
  EXPECT_GT(sent.size(), 200);
  EXPECT_EQ(DcisIn(OutputOf({kTactus, "decode", scratch / "fronthaul.pcap", "--json"})), sent);

  std::set<std::string> types;
  for (const nlohmann::json& line : JsonLines(ReadFile(scratch / "subframes.jsonl"))) {
    for (const nlohmann::json& dci : line.value("epdcch", nlohmann::json::array())) {
      sent.emplace(line["sfn"], line["subframe"], dci["rnti"], dci["level"], -1 - dci["ecce"].get<int>(), dci["bits"]);
      types.insert(dci["type"].get<std::string>());
    }
  }
  EXPECT_THAT(types, testing::ElementsAre("distributed", "localized"));
  const std::string config = TACTUS_SOURCE_DIR "/configs/demo.toml";
  EXPECT_EQ(DcisIn(OutputOf({kTactus, "decode", scratch / "fronthaul.pcap", "--json", "--config", config})), sent);
  EXPECT_THAT(ReadFile(scratch / "metrics.txt"),
              testing::ContainsRegex("channel=\"epdcch\",result=\"verified\"} [1-9]"));
}

TEST(DecodeCommand, ReadsAnEpdcchOffAirAroundItsCsiRs) {
  const Scratch scratch;
  const Cell cell{.pci = 7, .prbs = 15, .ports = 2};
  std::vector<SubframePlan> plans = BroadcastPlans(cell, Tti(0), 14);
  Payload payload;
  ASSERT_FALSE(PackDci({cell, DciFormat::k1A, RntiType::kC, {.on_epdcch = true}}, {.prb_count = 3}, payload));
  plans[12].epdcch.push_back({payload, Rnti{70}, {{EpdcchType::kDistributed, {1, 13}, 9}, 4, 4, {3, {4, 1}}}});
  const std::string path = scratch.Write(
      "iq.cf32", SampleBytes(Record(cell, plans, {.rate = 3.84e6, .offset_hz = 9e3, .snr_db = 10}), "cf32"));
  const auto decode = [&](const std::string& set) {
    return Program({kTactus, "decode", path, "--rate", "3.84e6", "--rnti", "70", "--epdcch-set", set, "--csi-rs",
                    "4:1:2", "--json"});
  };
  Program found = decode("distributed:1,13:9");
  EXPECT_EQ(found.Wait(), 0);
  EXPECT_THAT(DcisIn(found.out()), testing::ElementsAre(Sighting(1, 2, 70, 4, -5, payload.ToString())));
  for (const std::string set : {"distributed:1,15", "distributed:1,2,3", "local:1,2"})
    EXPECT_EQ(decode(set).Wait(), 2) << set;
}

TEST(LinkCommand, MeetsTheCasesOfTs36101AndIsNoBetterThanCapacityAllows) {
  for (const auto& [clause, snr_db] : {std::pair("8.4.1.1", "-1.7"), {"8.4.1.2.1", "-0.6"}, {"8.4.1.2.2", "6.3"}}) {
    const std::string output =
        OutputOf({kTactus, "link", "--case", clause, std::string("--snr=") + snr_db, "--subframes", "200", "--json"});
    EXPECT_LE(JsonLines(output).at(0)["missed_percent"].get<double>(), 1) << clause;
  }
  const std::vector<nlohmann::json> distributed =
      JsonLines(OutputOf({kTactus, "link", "--case", "8.8.1.1", "--snr=-3.2,2.6", "--subframes", "150", "--json"}));
  // Each test at both SNRs.
  for (const int row : {1, 2}) EXPECT_LE(distributed.at(row)["missed_percent"].get<double>(), 1) << row;
  // 44 bits in 72 symbols need -2.8 dB.
  const std::string hopeless = OutputOf(
      {kTactus, "link", "--prbs", "15", "--level", "2", "--snr=-7", "--subframes", "50", "--known-channel", "--json"});
  EXPECT_GT(JsonLines(hopeless).at(0)["missed_percent"].get<double>(), 75);
}

}  // namespace
}  // namespace tactus
