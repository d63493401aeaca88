#include <gmock/gmock.h>

#include <set>

#include "tests/daemon/allocation_watch.h"
#include "tests/daemon/pipeline_rig.h"
#include "tests/support/air_run.h"

namespace tactus {
namespace {

using std::chrono::milliseconds;
using testing::HasSubstr;

constexpr const char* kReceivingCell =
    "[[cell]]\npci = 1\nprbs = 25\nports = 2\ndata.enabled = true\n[cell.uplink]\nenabled = true\n";

absl::StatusOr<Config> UplinkConfigOf(const std::string& text) { return ReadConfig(Must(ParseToml(text, "x.toml"))); }

TEST(UplinkConfig, NamesTheFileLineKeyAndCause) {
  const std::string cell = kReceivingCell;
  const std::string baseband = "[cell.baseband]\n";
  for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
           {"[[cell]]\npci = 1\nprbs = 6\nports = 1\nuplink.enabled = true",
            "x.toml:5: cell[0].uplink.enabled: needs enabled = true in [cell.data]"},
           {cell + "antennas = 3", "x.toml:8: cell[0].uplink.antennas: must be one of 1, 2, 4"},
           {cell + "eaxc = [1]", "must list one id for each of the 2 antennas"},
           {cell + "prach_eaxc = [9, 1]", "the uplink has id 1 twice"},
           {cell + cell + "eaxc = [4, 30]", R"(cell "cell0" already receives id 4)"},
           {cell + "[cell.fronthaul]\ndestination_mac = 'ff:ff:ff:ff:ff:ff'\n" + cell + "eaxc = [0, 30]",
            "already receives id 0"},
           {cell + "[cell.threads]\ndecode = 'plan'", "threads.decode: a thread that decodes may run no other stage"},
           {cell + "ta4_min_us = 400", "ta4_min_us (400) is above ta4_max_us (392)"},
           {cell + "ta4_max_us = 2500", "leaves no time to decode"},
           {cell + "prach = {high_speed = true, zero_correlation_zone = 15}",
            "uplink.prach.zero_correlation_zone: must be 0 to 14"},
           {cell + baseband, "needs an endpoint in baseband.uplink"},
           {cell + "antennas = 2\n" + baseband + "uplink = '2001'", "antennas: must be as many as the endpoints"},
           {cell + "ta4_min_us = 9\n" + baseband + "uplink = '2001'", "ta4_min_us: unknown key"},
           {cell + baseband + "uplink = '2001'\nsample_rate = 13.44e6", "a product of 2, 3 and 5"},
       }) {
    EXPECT_THAT(MessageOf(UplinkConfigOf(text).status()), HasSubstr(message)) << text;
  }
  const std::string effective = Must(LoadAirConfig()).effective_toml;
  EXPECT_EQ(Must(UplinkConfigOf(effective)).effective_toml, effective);
}

// A UE that always has data, behind a radio that never answers.
class SilentRadio : public testing::Test {
 protected:
  SilentRadio() {
    rig.Submit(
        {.body = MacRequest(MacCell{.prach_config = 3, .prach_first_prb = 4, .with_data = true, .with_uplink = true})});
    rig.Submit({.body = UeRequest{.ue = {.rnti = Rnti{70}}}});
    rig.Submit({.body = MacRequest(MacUeConfig{.rnti = Rnti{70}, .bearers = {{{.priority = 1}}}})});
    rig.Submit({.body = MacRequest(BufferStatus{Rnti{70}, {1'000'000}})});
  }

  int64_t Sum(const Metric& metric, const Labels& having = {}) const { return rig.registry.Sum(metric, having); }

  PipelineRig rig{Must(UplinkConfigOf(kReceivingCell)).cells[0]};
};

TEST_F(SilentRadio, CountsEachSymbolThatIsMissingAndBlamesNoUe) {
  rig.RunFor(milliseconds(100));
  const int64_t blocks = Sum(metrics::kUplinkBlocks);
  EXPECT_GT(blocks, 80);
  EXPECT_EQ(Sum(metrics::kUplinkBlocks, {{"result", "no_samples"}}), blocks);
  // Two antennas, with 14 symbols in each subframe and a PRACH occasion in each frame.
  EXPECT_LE(std::abs(Sum(metrics::kUplinkPackets, {{"result", "missing"}}) - 2 * (14 * blocks + 10)), 30);
  EXPECT_EQ(Sum(metrics::kUplinkRequests, {{"result", "missed"}}), 0);
  std::set<int> mcs;
  for (const tactus_event& event : rig.events) {
    if (event.kind == TACTUS_EVENT_UPLINK) mcs.insert(event.blocks[0].mcs);
  }
  EXPECT_LE(*mcs.rbegin() - *mcs.begin(), 1);
}

TEST_F(SilentRadio, ADecodeStageThatFallsBehindCostsHarqRoundsAndNoSubframe) {
  rig.RunFor(milliseconds(20));
  rig.stages.pop_back();
  rig.RunFor(milliseconds(40));
  rig.stages.push_back(&*rig.cell->decode);
  const int64_t timeouts = Sum(metrics::kMacHarq, {{"result", "timeout"}});
  rig.RunFor(milliseconds(40));
  EXPECT_GT(timeouts, 8);
  EXPECT_GT(Sum(metrics::kUplinkShed, {{"channel", "pusch"}}), 4);
  EXPECT_GT(Sum(metrics::kUplinkOverflows, {{"what", "subframe"}}), 0);
  EXPECT_EQ(Sum(metrics::kLateSubframes), 0);
  // It has caught up.
  const int64_t decoded = Sum(metrics::kUplinkBlocks);
  rig.RunFor(milliseconds(20));
  EXPECT_GE(Sum(metrics::kUplinkBlocks) - decoded, 18);
}

TEST_F(SilentRadio, GoesOnAfterTheClockIsSetBack) {
  rig.RunFor(milliseconds(20));
  rig.clock.Step(-std::chrono::seconds(5));
  rig.RunFor(milliseconds(5));
  rig.Submit(
      {.body = MacRequest(MacCell{.prach_config = 14, .prach_first_prb = 4, .with_data = true, .with_uplink = true})});
  const int64_t before = rig.registry.Count(metrics::kStageDuration, {{"stage", "decode"}});
  rig.RunFor(milliseconds(40));
  EXPECT_GT(rig.registry.Count(metrics::kStageDuration, {{"stage", "decode"}}) - before, 30);
}

// Under a sanitizer the UEs may be too slow to connect, but the threads still share their queues.
TEST(UplinkThreads, DoNotAllocate) {
  const int64_t before = RealTimeAllocations();
  const AirRun run("prbs = 15\nports = 1", {.ues = {{}}, .downlink_kbps = 200}, 1500, "clock.lead_us = 2500");
  EXPECT_EQ(RealTimeAllocations(), before);
  EXPECT_GT(run.daemon->registry().Count(metrics::kStageDuration, {{"stage", "decode"}}), 0);
}

}  // namespace
}  // namespace tactus
