#include "tests/integration/program.h"

namespace tactus {
namespace {

using testing::HasSubstr;

TEST(ScheduleCommand, AnswersInOrderChoosesTheCfiAndExplains) {
  const Scratch scratch;
  const std::string start = R"({"cell": {"pci": 1, "prbs": 25, "ports": 2}, "sfn": 0, )";
  const std::string trace = scratch.Write(
      "trace.jsonl",
      start +
          R"("subframe": 8, "cfi": 3, "scheduler": {"raise": false}, "requests": [{"rnti": 70, "format": "1", "level": 4},)"
          R"( {"rnti": 71, "format": "1", "level": 4}, {"rnti": 72, "format": "1", "level": 4, "priority": 1}]})"
          "\n" +
          start +
          R"("subframe": 0, "requests": [{"rnti": 65535, "format": "1A", "level": 1}]})"
          "\n" +
          start +
          R"("subframe": 0, "cfi": 3, "requests": [{"rnti": 70, "format": "1A", "cqi": 15}],)"
          R"( "scheduler": {"pucch": {"n1": 12, "scheduling_requests": [{"resource": 28, "period": 10, "offset": 4}]}}})");
  const std::vector<nlohmann::json> answers = JsonLines(OutputOf({kTactus, "schedule", trace}));
  ASSERT_EQ(answers.size(), 3);
  EXPECT_EQ(answers[0]["grants"][1]["blocked"], "no_free_cce");
  EXPECT_EQ(answers[1], nlohmann::json::parse(R"({"cfi": 2, "grants": [{"level": 4, "cce": 0, "space": "common"}]})"));
  EXPECT_EQ(answers[2]["grants"][0],
            nlohmann::json::parse(R"({"level": 1, "cce": 17, "space": "ue", "pucch_resource": 29})"));
  EXPECT_THAT(OutputOf({kTactus, "schedule", trace, "--explain"}),
              testing::AllOf(HasSubstr("|----            ####| level 4 at CCE 16"),
                             HasSubstr("level 4 at CCE 16: held by request 3 (RNTI 72)")));
}

TEST(FormatsCommand, ListsRatesLevelsAndBlindDecodes) {
  const std::vector<nlohmann::json> rows = JsonLines(OutputOf({kTactus, "formats", "--json"}));
  EXPECT_EQ(rows.at(6),
            nlohmann::json::parse(R"({"format": "2", "bits": 51, "rate_1": 0.931, "rate_2": 0.465, "rate_4": 0.233,)"
                                  R"( "rate_8": 0.116, "levels": "2 4 8", "blind_decodes": 38})"));
  EXPECT_THAT(OutputOf({kTactus, "formats", "--csv", "--cce-res", "24", "--modulation", "16qam"}),
              HasSubstr("\n2,51,0.698,0.349,0.174,0.087,1 2 4 8,44\n"));
}

// The sizes are those of patent ES 2 743 038.
TEST(AmbiguityCommand, FindsThePublishedSizesAmbiguousEcceByEcceAndNotInTheStandardsOrder) {
  for (const auto& [res, bits] : {std::pair("12", 48), {"24", 48}, {"33", 28}}) {
    std::map<std::string, nlohmann::json> by_mapping;
    for (const nlohmann::json& row :
         JsonLines(OutputOf({kTactus, "ambiguity", "--ecce-res", res, "--messages", "40", "--json"}))) {
      if (row["bits"] == bits) by_mapping[row["mapping"]] = row;
    }
    ASSERT_EQ(by_mapping.size(), 9) << res;
    EXPECT_GT(by_mapping["ecce-by-ecce"]["wrong_ecce_percent"].get<double>(), 20) << res;
    EXPECT_GT(by_mapping["ecce-by-ecce"]["wrong_level_percent"].get<double>(), 20) << res;
    for (const char* column : {"missed_percent", "wrong_level_percent", "wrong_ecce_percent"})
      EXPECT_EQ(by_mapping["standard"][column], 0) << res << column;
    EXPECT_EQ(by_mapping["padding"]["wrong_ecce_percent"], 0) << res;
  }
}

TEST(HashCommand, RanksAPoorMultiplierLast) {
  const std::vector<nlohmann::json> ranks =
      JsonLines(OutputOf({kTactus, "hash", "--rank", "1", "--c", "84", "--json"}));
  ASSERT_EQ(ranks.size(), 2);
  EXPECT_EQ(ranks[0]["a"], 39827);
  EXPECT_EQ(ranks[1]["max_hits"], 10);
}

TEST(SimCommand, SweepsAndDrawsAndGivesTheCapacity) {
  const Scratch scratch;
  const std::vector<std::string> rows =
      Lines(OutputOf({kTactus, "sim", "--prbs", "25,50", "--load", "2:6:2", "--hash", "lte,4093:7:65536", "--subframes",
                      "100", "--csv", "--svg", scratch / "plot.svg"}));
  ASSERT_EQ(rows.size(), 1 + 2 * 3 * 2 * 2);
  EXPECT_THAT(rows[0], testing::StartsWith(
                           "prbs,cfi,mix,hash,rntis,allocator,load,ues,blocked,blocked_low,blocked_high,level_1,"));
  EXPECT_THAT(ReadFile(scratch / "plot.svg"), HasSubstr("prbs 50, hash 4093:7:65536, first-fit"));
  EXPECT_THAT(OutputOf({kTactus, "sim", "--prbs", "25", "--subframes", "300", "--cfi", "auto"}),
              testing::ContainsRegex("tactus: [0-9.]+ requests a subframe, or [0-9]+ UEs"));
}

TEST(SimCommand, OffloadingToTheEpdcchBlocksLessAndCostsPrbs) {
  const std::vector<nlohmann::json> rows =
      JsonLines(OutputOf({kTactus, "sim", "--prbs", "50", "--cfi", "1", "--load", "4", "--epdcch", "d8+d8", "--offload",
                          "0,0.5", "--allocator", "tactus", "--subframes", "500", "--json"}));
  EXPECT_LT(rows.at(1)["blocked"].get<double>(), rows.at(0)["blocked"].get<double>() / 2);
  EXPECT_EQ(rows.at(0)["epdcch_prbs"], 0);
  EXPECT_GT(rows.at(1)["epdcch_prbs"], 2);
  EXPECT_EQ(Program({kTactus, "sim", "--epdcch", "d3"}).Wait(), 2);
}

}  // namespace
}  // namespace tactus
