#include <csignal>
#include <numbers>
#include <set>

#include "lte/received_grid.h"
#include "telemetry/samples.h"
#include "telemetry/scrape.h"
#include "tests/integration/program.h"
#include "tests/support/zmq_peer.h"
#include "tools/simulation/prach_transmitter.h"

namespace tactus {
namespace {

using testing::HasSubstr;

class BasebandService : public testing::Test {
 protected:
  // DPDK could not start with these arguments.
  std::string Configure(const std::string& cell, const std::string& settings = "") const {
    return scratch_.Write("cell.toml", "metrics.listen = '127.0.0.1:0'\ndpdk.eal = ['--no-such-option']\n" + settings +
                                           "rings.directory = '" + scratch_.path() + "'\n[[cell]]\n" + cell);
  }
  std::string ConfigureZmq() const {
    return Configure("pci = 301\nprbs = 25\nports = 2\n[cell.baseband]\ndownlink = 'tcp://127.0.0.1:0'\nuplink = '" +
                     uplink_ + "'\n");
  }

  Scratch scratch_;
  std::string uplink_ = "ipc://" + scratch_ / "uplink";
};

TEST_F(BasebandService, APeerFindsTheCellInItsSamplesAndSoDoesTheNextPeer) {
  constexpr int kSubframes = 25;
  Program daemon({kTactus, "run", ConfigureZmq()});
  const std::string downlink = daemon.AwaitLog("downlink at ");
  const std::string metrics_url = daemon.AwaitLog("metrics at ");
  for (const bool serves_uplink : {false, true}) {
    ZmqPeer receiver(ZMQ_REQ, downlink);
    std::optional<ZmqPeer> transmitter;
    if (serves_uplink) transmitter.emplace(ZMQ_REP, uplink_);
    std::string bytes;
    for (int subframe = 0; subframe < kSubframes; ++subframe) {
      const std::vector<Sample> samples = receiver.Read();
      bytes.append(reinterpret_cast<const char*>(samples.data()), std::span(samples).size_bytes());
      if (!transmitter) continue;
      transmitter->Receive();
      transmitter->Send(std::span(samples).size_bytes());
    }
    const nlohmann::json cell =
        JsonLines(OutputOf({kTactus, "decode", scratch_.Write("iq.cf32", bytes), "--rate", "5.76e6", "--json"})).at(0);
    EXPECT_EQ(cell["pci"], 301);
    EXPECT_EQ(cell["prbs"], 25);
    EXPECT_EQ(cell["ports"], 2);
  }

  const auto metric = [&](const std::string& name, const Labels& labels = {}) {
    return Samples(Must(Scrape(metrics_url))).Sum(name, labels);
  };
  EXPECT_TRUE(Eventually([&] {
    return metric("tactus_baseband_samples_total", {{"direction", "uplink"}}) == kSubframes * 5760;
  }));
  EXPECT_EQ(metric("tactus_baseband_samples_total", {{"direction", "downlink"}}), 2 * kSubframes * 5760);
  EXPECT_EQ(metric("tactus_baseband_peers_total", {{"direction", "downlink"}}), 2);
  EXPECT_EQ(metric("tactus_baseband_uplink_lag_samples"), 0);
  const std::string manual = ReadFile(TACTUS_SOURCE_DIR "/docs/metrics.md");
  for (const std::string& line : Lines(Must(Scrape(metrics_url)))) {
    if (!line.starts_with("# TYPE tactus_")) continue;
    EXPECT_NE(manual.find("`" + line.substr(7, line.rfind(' ') - 7) + "`"), std::string::npos) << line;
  }
  EXPECT_EQ(daemon.Stop(SIGTERM), 0);
  EXPECT_THAT(daemon.err(), HasSubstr("stopped: 50 subframes sent, 0 late"));
}

// One subframe at 1.92 Msps with a preamble of format 0 that is so many samples late: TS 36.211 §5.7.3.
std::vector<Sample> SubframeWithPreamble(int index, int delay) {
  const std::vector<Complex> tones = PrachSubcarriers({.root = 1, .zero_correlation_zone = 11}, index);
  std::vector<Sample> samples(1920);
  for (int n = 0; n < 198 + 1536; ++n) {
    for (int k = 0; k < std::ssize(tones); ++k)
      samples[n + delay] += tones[k] * Phasor(2 * std::numbers::pi * (k + 13 - 432) * (n - 198) / 1536);
  }
  return samples;
}

// srsUE takes all the downlink that it can get long before it sends any uplink.
TEST_F(BasebandService, ACellThatReceivesWaitsForItsPeersUplinkAndAnswersItsPreamble) {
  ZmqPeer uplink(ZMQ_REP, uplink_);
  const std::string endpoint = "ipc://" + scratch_ / "downlink";
  Program daemon(
      {kTactus, "run",
       Configure("pci = 1\nprbs = 6\nports = 1\ndata.enabled = true\nuplink.enabled = true\nbaseband = {downlink = '" +
                     endpoint + "', uplink = '" + uplink_ + "'}\n",
                 "record.journal = '" + scratch_ / "journal" + "'\n"),
       "--wait-for-clients", "1"});
  daemon.AwaitLog("metrics at");
  const Program enb({TACTUS_BUILD_DIR "/tactus_example_enb", scratch_ / "cell0.sock"});
  ZmqPeer downlink(ZMQ_REQ, endpoint);
  downlink.Read();
  int ahead = 0;
  for (downlink.Ask(); ahead < 100 && downlink.Receive(/*timeout_ms=*/1000); downlink.Ask()) ++ahead;
  ASSERT_LT(ahead, 30);

  const std::vector<Sample> subframe = SubframeWithPreamble(42, 20);
  for (int sent = 0; sent < 60; ++sent) {
    uplink.Receive();
    uplink.Send(subframe);
  }
  for (; ahead < 50; ++ahead, downlink.Ask()) downlink.Receive();
  EXPECT_EQ(daemon.Stop(SIGINT), 0);
  // A sample at this rate is one step of timing advance.
  const std::string journal = ReadFile(scratch_ / "journal");
  EXPECT_THAT(journal, HasSubstr(R"("index":42,"timing_advance":20)"));
  EXPECT_THAT(journal, HasSubstr(R"("msg3")"));
}

TEST_F(BasebandService, ATimedRunWaitsForItsPeerUntilItIsStopped) {
  Program daemon({kTactus, "run", ConfigureZmq(), "--seconds", "0.1"});
  daemon.AwaitLog("metrics at");
  EXPECT_EQ(daemon.Stop(SIGINT), 0);
  EXPECT_THAT(daemon.err(), HasSubstr("stopped: 0 subframes sent, 0 late"));

  Program refused({kTactus, "run", ConfigureZmq(), "--clock", "real"});
  EXPECT_EQ(refused.Wait(), 2);
  EXPECT_THAT(refused.err(), HasSubstr("--clock: cannot be real"));
}

TEST_F(BasebandService, ItsSigmfRecordingHasEveryDciAndItsJournalReplays) {
  const std::string config = Configure(
      "pci = 98\nprbs = 6\nports = 2\ncp = 'extended'\n[cell.baseband]\nstreams = 2\nsigmf = '" + scratch_ / "cell'\n",
      "record.journal = '" + scratch_ / "journal'\n");
  Program daemon({kTactus, "run", config, "--seconds", "0.04", "--wait-for-clients", "1"});
  daemon.AwaitLog("metrics at ");
  std::string requests;
  for (int i = 0; i < 5; ++i)
    requests += R"({"rnti": 65535, "format": "1A", "prb_count": 3, "mcs": 2})" + std::string("\n");
  std::multiset<int> granted;
  for (const nlohmann::json& decision : JsonLines(OutputOf(
           {kTactus, "feed", "--json", "--socket", scratch_ / "cell0.sock", scratch_.Write("requests", requests)}))) {
    if (decision["outcome"] == "granted") granted.insert(decision["subframe"].get<int>());
  }
  ASSERT_EQ(daemon.Wait(), 0) << daemon.err();
  EXPECT_EQ(ReadFile(scratch_ / "cell.sigmf-data").size(), 40 * 1920 * 2 * sizeof(Sample));

  const std::vector<nlohmann::json> lines = JsonLines(OutputOf({kTactus, "decode", scratch_ / "cell", "--json"}));
  EXPECT_EQ(lines.at(0)["pci"], 98);
  EXPECT_EQ(lines.at(0)["cp"], "extended");
  std::multiset<int> found;
  for (const nlohmann::json& line : lines) {
    if (line["type"] == "dci") found.insert(line["subframe"].get<int>());
  }
  EXPECT_THAT(found, testing::AllOf(testing::Not(testing::IsEmpty()), testing::Eq(granted)));
  EXPECT_EQ(JsonLines(OutputOf({kTactus, "replay", scratch_ / "journal", "--json"})).at(0)["subframes"], 40);
}

}  // namespace
}  // namespace tactus
