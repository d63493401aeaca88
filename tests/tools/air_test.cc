#include <gmock/gmock.h>

#include <cmath>

#include "tests/integration/program.h"
#include "tests/support/air_run.h"

namespace tactus {
namespace {

// One step of timing advance is 0.52 us, which is 78 m of distance.
constexpr double kStepKm = 0.0781;

void ExpectEveryByteAccountedFor(const AirRun& run) {
  for (const ByteLedger* ledger : {&run.simulation->ledgers().downlink, &run.simulation->ledgers().uplink}) {
    const ByteLedger::Totals bytes = ledger->totals();
    EXPECT_GT(bytes.arrived, 3000) << run.simulation->Summary();
    EXPECT_EQ(bytes.arrived + bytes.dropped, bytes.sent) << run.simulation->Summary();
    EXPECT_EQ(bytes.wrong, 0);
  }
}

struct AirCase {
  std::string name;
  std::string cell;
  std::optional<int> prach_config = {};
  double farthest_km = 10;
};

class AirCells : public testing::TestWithParam<AirCase> {};

TEST_P(AirCells, AlignsItsUesAndMovesEveryByteOrReportsItDropped) {
  const double farthest_km = GetParam().farthest_km;
  const AirScenario scenario{.ues = {{.distance_km = 0, .snr_db = 28},
                                     {.distance_km = 0.4 * farthest_km, .snr_db = 15},
                                     {.distance_km = farthest_km, .snr_db = 6}},
                             .downlink_kbps = 400,
                             .uplink_kbps = 200,
                             .traffic_end = 450,
                             .prach_config = GetParam().prach_config};
  const AirRun run(GetParam().cell, scenario, 800);
  for (size_t ue = 0; ue < run.ues.size(); ++ue) {
    EXPECT_TRUE(run.ues[ue].is_connected) << ue;
    EXPECT_NEAR(run.ues[ue].timing_advance, scenario.ues[ue].distance_km / kStepKm, 1) << ue;
  }
  EXPECT_EQ(run.Connections("resolved"), 3);
  ExpectEveryByteAccountedFor(run);
  // A PUSCH whose control information is misplaced fails, and so does a PDSCH whose ACK is sought in the wrong place.
  for (const std::string direction : {"downlink", "uplink"}) {
    EXPECT_GT(run.Sum(metrics::kMacHarq, {{"direction", direction}, {"result", "ack"}}),
              run.Sum(metrics::kMacHarq, {{"direction", direction}}) * 3 / 4)
        << direction;
  }
  EXPECT_EQ(run.Sum(metrics::kUplinkPackets), run.Sum(metrics::kUplinkPackets, {{"result", "on_time"}}));
}

INSTANTIATE_TEST_SUITE_P(
    Air, AirCells,
    testing::Values(
        AirCase{"Fdd", "prbs = 25\nports = 2\nuplink.group_hopping = true\nfronthaul.mtu = 576"},
        AirCase{"FddExtendedPrefixPreambleFormat3",
                "prbs = 15\nports = 1\ncp = 'extended'\nfronthaul = {symbols_per_slot = 7, vlan = 5, "
                "compression_header = true}\n"
                "uplink.antennas = 4\nuplink.prach_repeats = true\nuplink.prach_starts_after_prefix = true",
                54},
        AirCase{"Tdd1", "prbs = 25\nports = 2\nduplex = 'tdd'\ntdd_config = 1\nspecial_subframe = 7"},
        AirCase{"Tdd2",
                "prbs = 25\nports = 1\nduplex = 'tdd'\ntdd_config = 2\nspecial_subframe = 4\nuplink.antennas = 2"},
        AirCase{"Tdd0PreambleFormat4",
                "prbs = 15\nports = 1\nduplex = 'tdd'\ntdd_config = 0\nspecial_subframe = 7\nuplink.antennas = 2\n"
                "uplink.prach.zero_correlation_zone = 6",
                54, 1.2}),
    [](const auto& test) { return test.param.name; });

constexpr const char* kNarrowAirCell = "prbs = 15\nports = 1\nuplink.antennas = 2";

// At the same distance their Msg3s collide. At different distances the RAR suits only one of them.
class SamePreamble : public testing::TestWithParam<int> {};

TEST_P(SamePreamble, BothUesConnectInTheEnd) {
  const AirRun run(
      kNarrowAirCell,
      {.ues = {{.distance_km = 1, .first_preamble = 9}, {.distance_km = 1.0 * GetParam(), .first_preamble = 9}},
       .traffic_end = 0},
      300);
  EXPECT_TRUE(run.ues[0].is_connected && run.ues[1].is_connected);
  EXPECT_GT(run.ues[0].preambles + run.ues[1].preambles, 2);
  EXPECT_EQ(run.Connections("resolved"), 2);
  EXPECT_EQ(run.Sum(metrics::kUes), 2);
}

INSTANTIATE_TEST_SUITE_P(Air, SamePreamble, testing::Values(1, 6));

// There is an occasion in every subframe. TS 36.104 §8.4.1 allows a false alarm in one of a thousand.
TEST(Air, NoiseAloneMakesNoUe) {
  const AirRun run("prbs = 15\nports = 1\nuplink.prach.zero_correlation_zone = 1", {.ues = {}, .prach_config = 14},
                   6000);
  EXPECT_GT(run.Sum(metrics::kUplinkPackets, {{"result", "on_time"}}), 5900);
  EXPECT_LE(run.Sum(metrics::kPreambles), 6);
  EXPECT_EQ(run.Sum(metrics::kConnections), 0);
  EXPECT_EQ(run.Sum(metrics::kUes), 0);
}

// This one moves 600 m. That is far faster than any train, to keep the test short.
TEST(Air, FollowsAMovingUeWithCommands) {
  const AirRun run(kNarrowAirCell, {.ues = {{.distance_km = 3, .speed_km_per_s = -0.6}}, .downlink_kbps = 100}, 1000);
  EXPECT_LT(std::abs(run.ues[0].timing_error_us), 0.8);
  EXPECT_GE(run.Sum(metrics::kMacCommands, {{"command", "timing_advance"}}), 5);
  EXPECT_EQ(run.ues[0].preambles, 1);
}

TEST(Air, OrdersBackAUeWhoseTimerHasExpiredAndLosesOneThatHasGone) {
  const AirRun run(std::string(kNarrowAirCell) + "\nmac = {probe_ms = 200, lost_after_ms = 1000}",
                   {.ues = {{.distance_km = 2, .outage_start = 150, .outage_end = 700},
                            {.start = 20, .outage_start = 150, .outage_end = 9999}},
                    .downlink_kbps = 0,
                    .uplink_kbps = 0,
                    .time_alignment_timer = 500},
                   1300);
  EXPECT_EQ(run.Connections("out_of_sync"), 2);
  EXPECT_EQ(run.Connections("returned"), 1);
  EXPECT_EQ(run.Connections("silent"), 1);
  EXPECT_EQ(run.ues[0].preambles, 2);
  EXPECT_EQ(run.Sum(metrics::kUes), 1);
}

TEST(Air, ReportsTheBlocksThatAnOutageDropsAndItsJournalReplays) {
  const Scratch files;
  const AirRun run(kNarrowAirCell,
                   {.ues = {{.snr_db = 15, .outage_start = 150, .outage_end = 220}},
                    .downlink_kbps = 1500,
                    .uplink_kbps = 1500,
                    .traffic_end = 300},
                   800, "clock.mode = 'virtual'\nrecord.journal = '" + files / "journal" + "'");
  ExpectEveryByteAccountedFor(run);
  EXPECT_GT(run.simulation->ledgers().downlink.totals().dropped, 0);
  std::string journal = ReadFile(files / "journal");
  EXPECT_THAT(journal, testing::HasSubstr(R"("report":"pusch")"));
  EXPECT_THAT(OutputOf({TACTUS_BUILD_DIR "/tactus", "replay", "--json", files / "journal"}),
              testing::HasSubstr(R"("subframes":800,"unchecked_decisions":0)"));

  // Without one of the receiver's reports, the MAC decides otherwise.
  const size_t report = journal.rfind('\n', journal.find(R"("report":"sdu")"));
  journal.erase(report, journal.find('\n', report + 1) - report);
  EXPECT_EQ(Program({TACTUS_BUILD_DIR "/tactus", "replay", files.Write("cut", journal)}).Wait(), 1);
}

}  // namespace
}  // namespace tactus
