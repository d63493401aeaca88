#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "tests/integration/network_namespace.h"
#include "tests/integration/service.h"

namespace tactus {
namespace {

// The values that a query gives. `inside` is put before the command.
std::vector<double> Query(const std::string& server, const std::string& query, std::vector<std::string> inside = {}) {
  Program promtool(
      Joined(std::move(inside), {"env", "NO_PROXY=*", "promtool", "query", "instant", "--format=json", server, query}));
  std::vector<double> values;
  if (promtool.Wait() != 0) return values;
  for (const nlohmann::json& series : nlohmann::json::parse(promtool.out()))
    values.push_back(std::stod(series["value"][1].get<std::string>()));
  return values;
}

// The panels below the row "Uplink" need a cell that receives, and have it with --traffic air.
class Dashboard : public testing::TestWithParam<std::string> {};

TEST_P(Dashboard, EveryQueryGetsDataFromThePrometheusOfTheDemo) {
  const bool receives = GetParam() == "air";
  const NetworkNamespace host;  // So that the usual ports are free.
  Program demo(host.Inside(
      {kTactus, "demo", "--traffic", GetParam(), "--prometheus", "--clock", "virtual", "--seconds", "1e6"}));
  const std::string server = demo.AwaitLog("Prometheus at ");
  EXPECT_THAT(ReadFile(TACTUS_SOURCE_DIR "/configs/grafana/provisioning/datasources/prometheus.yml"),
              testing::HasSubstr(server));
  const auto query = [&](const std::string& text) {
    return Query(server, absl::StrReplaceAll(text, {{"$instance", ".*"}, {"$cell", ".*"}, {"$__rate_interval", "1m"}}),
                 host.Inside({}));
  };
  const std::string sign_of_life =
      receives ? "rate(tactus_uplink_rlc_bytes_total[1m]) > 0" : "cell:tactus_blocking:ratio1m > 0 < 0.5";
  ASSERT_TRUE(Eventually([&] { return !query(sign_of_life).empty(); }));

  const nlohmann::json dashboard =
      nlohmann::json::parse(ReadFile(TACTUS_SOURCE_DIR "/configs/grafana/dashboards/tactus.json"));
  EXPECT_EQ(dashboard["panels"][1]["title"], "Blocking rate by cell");
  int queries = 0;
  bool is_of_uplink = false;
  for (const nlohmann::json& panel : dashboard["panels"]) {
    is_of_uplink |= panel["title"] == "Uplink";
    if (is_of_uplink != receives) continue;
    for (const nlohmann::json& target : panel.value("targets", nlohmann::json::array())) {
      ++queries;
      EXPECT_THAT(query(target["expr"]),
                  testing::AllOf(testing::Not(testing::IsEmpty()), testing::Each(testing::Ge(0))))
          << target["expr"];
    }
  }
  EXPECT_GE(queries, receives ? 10 : 20);
  EXPECT_EQ(demo.Stop(SIGINT), 0);
}

INSTANTIATE_TEST_SUITE_P(Demo, Dashboard, testing::Values("buffers", "air"),
                         [](const auto& test) { return test.param; });

// A daemon in a namespace of its own, which `hub` reaches at 10.0.<number>.2.
struct Pod {
  Pod(const NetworkNamespace& hub, int number) : network(NetworkNamespace::Beside(hub)) {
    hub.Run(
        absl::StrFormat("ip link add pod%1$d type veth peer name eth0 netns %2$d; ip address add 10.0.%1$d.1/24 dev "
                        "pod%1$d; ip link set pod%1$d up",
                        number, network.pid()));
    network.Run(absl::StrFormat("ip address add 10.0.%d.2/24 dev eth0; ip link set eth0 up", number));
    const std::string settings = absl::StrReplaceAll(PrivateSettings(files), {{"127.0.0.1:0", "0.0.0.0:9464"}});
    daemon.emplace(network.Inside({kTactus, "run", files.Write("cell.toml", settings + Service::kPolite + kSmallCell)}))
        .AwaitLog("metrics at");
  }

  void AddUes(int count) const {
    std::string requests;
    for (int ue = 0; ue < count; ++ue)
      absl::StrAppendFormat(&requests, "{\"kind\": \"add_ue\", \"rnti\": %d}\n", 70 + ue);
    OutputOf({kTactus, "feed", "--socket", files / "cell0.sock", files.Write("requests", requests)});
  }

  NetworkNamespace network;
  Scratch files;
  std::optional<Program> daemon;
};

TEST(Fleet, OnePrometheusSumsTwoDaemonsInTheirOwnNamespaces) {
  const NetworkNamespace hub;
  const Pod north(hub, 1);
  const Pod south(hub, 2);
  north.AddUes(3);
  south.AddUes(5);
  const Scratch files;
  files.Write("rules.yml", ReadFile(TACTUS_SOURCE_DIR "/configs/prometheus/rules.yml"));
  const std::string settings =
      absl::StrReplaceAll(ReadFile(TACTUS_SOURCE_DIR "/configs/prometheus/prometheus.yml"),
                          {{"127.0.0.1:9464", R"(10.0.1.2:9464", "10.0.2.2:9464)"}, {"5s", "1s"}});
  const Program prometheus(
      hub.Inside({"prometheus", "--config.file=" + files.Write("prometheus.yml", settings),
                  "--storage.tsdb.path=" + (files / "tsdb"), "--web.listen-address=127.0.0.1:9090"}));
  const auto query = [&](const std::string& text) { return Query("http://127.0.0.1:9090", text, hub.Inside({})); };
  ASSERT_TRUE(Eventually([&] { return query("cell:tactus_blocking:ratio1m").size() == 2; }));
  EXPECT_THAT(query("sum(tactus_grants_total)"), testing::ElementsAre(8));
  EXPECT_THAT(query("sort(tactus_ues)"), testing::ElementsAre(3, 5));
  EXPECT_THAT(query("fleet:tactus_blocking:ratio1m"), testing::ElementsAre(0));
}

}  // namespace
}  // namespace tactus
