#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <nlohmann/json.hpp>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include <sstream>
#include "absl/strings/str_format.h"
#include "io/file_descriptor.h"
#include "tests/integration/network_namespace.h"
#include "tests/integration/service.h"
#include "tests/scheduler/scheduler_rig.h"
#include "tools/support/client_session.h"

namespace tactus {
namespace {

using testing::HasSubstr;

// Asks for two DCIs after each of so many subframes, and returns how many were granted. Each must be answered once.
int AskPolitely(ClientSession& session, int subframes) {
  std::set<uint64_t> unanswered;
  int granted = 0;
  const auto note = [&](const tactus_decision& decision) {
    EXPECT_EQ(unanswered.erase(decision.id), 1);
    granted += decision.outcome == TACTUS_GRANTED ? 1 : 0;
  };
  for (int subframe = 0; subframe < subframes; ++subframe) {
    for (const int rnti : {70, 71}) {
      const uint64_t id = *unanswered.insert(2 * subframe + rnti).first;
      session.Send({.ticket = {.id = id}, .timing = {.latest = 10'000}, .body = DciFor(rnti, DciFormat::k0, 2)});
    }
    EXPECT_TRUE(session.Exchange(note));
  }
  while (!unanswered.empty() && session.Exchange(note)) {
  }
  EXPECT_THAT(unanswered, testing::IsEmpty());
  return granted;
}

class HostileClient : public testing::TestWithParam<std::string> {};

TEST_P(HostileClient, CostsAnotherNothing) {
  Service service({}, std::string(Service::kPolite) + "rings.slots = 256\n");
  ClientSession session = Must(ClientSession::Attach(service.socket));
  Program hostile({TACTUS_BUILD_DIR "/tests/hostile_client", GetParam(), service.socket});
  hostile.AwaitLog("misbehaving");
  EXPECT_EQ(AskPolitely(session, 200), 400);
  // It would have ended by itself if it had got its way.
  EXPECT_EQ(hostile.Stop(SIGKILL), 128 + SIGKILL);
  service.daemon.AwaitLog(
      absl::StrFormat("client %d %s", hostile.pid(), GetParam() == "scribbles" ? "dropped" : "detached"));
  // The half-written record was never read.
  if (GetParam() != "scribbles") {
    EXPECT_EQ(service.Metrics().Sum("tactus_refusals_total", {{"outcome", "invalid"}}), 0);
  }
  EXPECT_EQ(AskPolitely(session, 5), 10);
  EXPECT_EQ(service.daemon.Stop(SIGTERM), 0);
}

INSTANTIATE_TEST_SUITE_P(Faults, HostileClient,
                         testing::Values("dies_in_mid_write", "floods", "never_reads", "scribbles", "truncates",
                                         "punches_holes"),
                         [](const auto& test) { return test.param; });

TEST(Faults, AClientThatIsStoppedAndResumedGetsEveryDecision) {
  const Service service({}, Service::kPolite);
  std::string requests;
  for (int i = 0; i < 3000; ++i)
    absl::StrAppendFormat(&requests,
                          R"({"rnti": %d, "format": "0", "prb_count": 1, "earliest": 300, "latest": 400})"
                          "\n",
                          100 + i);
  Program paused(service.Feed(requests));
  ASSERT_TRUE(Eventually([&] { return service.Metrics().Sum("tactus_waiting_requests") > 0; }));
  paused.Signal(SIGSTOP);
  ClientSession session = Must(ClientSession::Attach(service.socket));
  EXPECT_EQ(AskPolitely(session, 100), 200);
  EXPECT_TRUE(Eventually([&] {
    session.Exchange([](const tactus_decision&) {});
    return service.Metrics().Sum("tactus_clients", {{"state", "silent"}}) == 1;
  }));
  paused.Signal(SIGCONT);
  EXPECT_EQ(paused.Wait(), 0);
  std::set<int> ids;
  for (const nlohmann::json& decision : JsonLines(paused.out()))
    EXPECT_TRUE(ids.insert(decision["id"].get<int>()).second);
  EXPECT_EQ(ids.size(), 3000);
}

TEST(Faults, AClientAttachesAgainAfterAKillAndTheJournalStillReplays) {
  Service service({}, std::string(Service::kPolite) + "record.journal = '$DIR/journal'\n");
  ClientSession first = Must(ClientSession::Attach(service.socket));
  EXPECT_EQ(AskPolitely(first, 50), 100);
  const auto decisions_written = [&] {
    return std::ranges::count_if(Lines(ReadFile(service.scratch / "journal")),
                                 [](const std::string& line) { return line.starts_with(R"({"type":"decision")"); });
  };
  ASSERT_TRUE(Eventually([&] { return decisions_written() == 100; }));
  service.daemon.Stop(SIGKILL);
  EXPECT_TRUE(Eventually([&] { return !first.Exchange([](const tactus_decision&) {}); }));

  Program successor({kTactus, "run", service.scratch / "cell.toml"});
  successor.AwaitLog("metrics at");
  ClientSession second = Must(ClientSession::Attach(service.socket));
  EXPECT_EQ(AskPolitely(second, 50), 100);
  EXPECT_EQ(successor.Stop(SIGTERM), 0);
  const nlohmann::json totals = JsonLines(OutputOf({kTactus, "replay", "--json", service.scratch / "journal"})).at(0);
  EXPECT_EQ(totals["runs"], 2);
  EXPECT_EQ(totals["decisions"].get<int>() + totals["unchecked_decisions"].get<int>(), 200);
}

TEST(Faults, OnlyTheGroupCanAttach) {
  if (geteuid() != 0) GTEST_SKIP() << "this needs root, to become another user";
  const Service service({}, std::string(Service::kPolite) + "rings.group = 'daemon'\n");
  std::vector<std::string> feed = service.Feed(R"({"kind": "add_ue", "rnti": 70})");
  std::filesystem::copy_file(kTactus, feed[0] = service.scratch / "tactus");
  OutputOf({"chmod", "a+rx", service.scratch.path(), feed.front(), feed.back()});
  Program outsider(Joined({"setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"}, feed));
  EXPECT_EQ(outsider.Wait(), 1);
  EXPECT_THAT(outsider.err(), HasSubstr(tactus_status_text(TACTUS_DENIED)));
  EXPECT_THAT(OutputOf(Joined({"setpriv", "--reuid=65534", "--regid=65534", "--groups=daemon"}, feed)),
              HasSubstr("granted"));
}

// The daemon is memif's server, and a second one plays the radio.
TEST(Faults, TheBeatOutlastsItsLinkAndReadinessFollowsThat) {
  const Scratch files;
  const Scratch radio_files;
  const auto command = [&](const Scratch& own, const std::string& role) {
    const std::string vdev = "net_memif0,role=" + role + ",socket=" + (files / "memif");
    return std::vector<std::string>{kTactus, "run",
                                    own.Write("cell.toml", PrivateSettings(own, vdev) + Service::kPolite + kSmallCell)};
  };
  Program daemon(command(files, "server"));
  const std::string metrics = daemon.AwaitLog("metrics at ");
  const std::string server = metrics.substr(0, metrics.rfind('/'));
  ClientSession session = Must(ClientSession::Attach(files / "cell0.sock"));

  // The far end reads nothing, so there is soon another reason not to be ready.
  const auto link_is_down = [&] {
    return OutputOf({"curl", "--silent", "--noproxy", "*", server + "/readyz"}).find("is down") != std::string::npos;
  };

  for (int round = 0; round < 2; ++round) {
    EXPECT_TRUE(Eventually(link_is_down));
    EXPECT_FALSE(Scrape(server + "/readyz").ok());
    EXPECT_EQ(AskPolitely(session, 20), 40);
    EXPECT_EQ(Must(Scrape(server + "/healthz")), "ok\n");

    Program radio(command(radio_files, "client"));
    EXPECT_TRUE(Eventually([&] { return !link_is_down(); }));
    radio.Stop(SIGTERM);  // ThreadSanitizer cannot see the locks with which DPDK closes a memif, and fails that exit.
  }
  EXPECT_THAT(daemon.err(), testing::AllOf(HasSubstr("the link is down"), HasSubstr("the link is up")));
  EXPECT_EQ(AskPolitely(session, 20), 40);
}

// Nobody reads this port, so it soon takes no more frames.
TEST(Faults, BothProbesFailOnAPortThatHasALinkAndTakesNoFrame) {
  const Scratch files;
  Program daemon(
      {kTactus, "run", files.Write("cell.toml", PrivateSettings(files, "net_ring0") + Service::kPolite + kSmallCell)});
  const std::string metrics = daemon.AwaitLog("metrics at ");
  const std::string server = metrics.substr(0, metrics.rfind('/'));
  daemon.AwaitLog("the port refuses frames of cell0");
  for (const std::string probe : {"/healthz", "/readyz"}) {
    EXPECT_TRUE(Eventually([&] {
      return OutputOf({"curl", "--silent", "--noproxy", "*", "--write-out", "%{http_code}", server + probe}) ==
             "the port of cell0 has a link, but takes no frame\n503";
    })) << probe;
  }
}

TEST(Faults, FramesFlowAgainOnceAnInterfaceIsUpAgain) {
  const NetworkNamespace host;
  host.Run("ip link add du type veth peer name ru; ip link set du up; ip link set ru up");
  const Scratch files;
  const std::string settings =
      PrivateSettings(files, "net_af_packet0,iface=du") + "clock.mode = 'virtual'\n" + kSmallCell;
  Program daemon(host.Inside({kTactus, "run", files.Write("cell.toml", settings), "--wait-for-clients", "1"}));
  daemon.AwaitLog("metrics at ");
  ClientSession session = Must(ClientSession::Attach(files / "cell0.sock"));
  const auto frames_at_the_radio = [&] {
    EXPECT_EQ(AskPolitely(session, 50), 100);
    const std::string counts = ReadFile(absl::StrFormat("/proc/%d/net/dev", host.pid()));
    std::array<int64_t, 2> bytes_and_frames{};
    std::istringstream(counts.substr(counts.find("ru:") + 3)) >> bytes_and_frames[0] >> bytes_and_frames[1];
    return bytes_and_frames[1];
  };
  const int64_t while_up = frames_at_the_radio();
  host.Run("ip link set du down");
  const int64_t while_down = frames_at_the_radio();
  EXPECT_EQ(frames_at_the_radio(), while_down);
  host.Run("ip link set du up");
  EXPECT_GT(frames_at_the_radio(), while_down + while_up / 2);
  EXPECT_EQ(daemon.Stop(SIGTERM), 0);
}

// Without no-rx, the null port has frames whenever it is asked.
TEST(Faults, APortThatIsNeverEmptyDoesNotHoldACellThatReceives) {
  const Scratch files;
  const std::string config =
      PrivateSettings(files, "net_null0") + kSmallCell + "data.enabled = true\nuplink.enabled = true";
  Program daemon({kTactus, "run", files.Write("cell.toml", config), "--clock", "virtual", "--seconds", "0.05"});
  EXPECT_EQ(daemon.Wait(), 0);
  EXPECT_THAT(daemon.err(), testing::HasSubstr("50 subframes sent, 0 late"));
}

TEST(Faults, ScrapersThatNeverReadHoldUpNeitherTheCellNorTheProbes) {
  const Service service({}, Service::kPolite);
  const sockaddr_in address{
      AF_INET,
      htons(static_cast<uint16_t>(std::stoi(service.metrics_url.substr(service.metrics_url.rfind(':') + 1)))),
      {htonl(INADDR_LOOPBACK)},
      {}};
  std::vector<FileDescriptor> stuck;
  for (const std::string_view request : {"", "GET /metrics HTTP/1.1\r\n", "GET /metrics HTTP/1.1\r\n\r\n"}) {
    const int scraper = stuck.emplace_back(socket(AF_INET, SOCK_STREAM, 0)).get();
    ASSERT_EQ(connect(scraper, reinterpret_cast<const sockaddr*>(&address), sizeof address), 0);
    ASSERT_EQ(write(scraper, request.data(), request.size()), request.size());
  }
  ClientSession session = Must(ClientSession::Attach(service.socket));
  EXPECT_EQ(AskPolitely(session, 100), 200);
  const std::string server = service.metrics_url.substr(0, service.metrics_url.rfind('/'));
  EXPECT_TRUE(Scrape(server + "/healthz").ok());
#ifndef TACTUS_SANITIZED  // A sanitized daemon may be too slow to be ready.
  EXPECT_TRUE(Eventually([&] { return Scrape(server + "/readyz").ok(); }));
#endif
}

}  // namespace
}  // namespace tactus
