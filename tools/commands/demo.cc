#include <cmath>
#include <csignal>
#include <filesystem>

#include "daemon/service/daemon.h"
#include "daemon/service/stop_signal.h"
#include "io/log.h"
#include "io/status_macros.h"
#include "telemetry/scrape.h"
#include "tools/commands/commands.h"
#include "tools/report/run_report.h"
#include "tools/simulation/air/air_simulation.h"
#include "tools/simulation/buffer_traffic.h"
#include "tools/simulation/grant_traffic.h"
#include "tools/support/child_process.h"
#include "tools/support/local_prometheus.h"
#include "tools/support/output_file.h"
#include "tools/support/temporary_directory.h"

// `tactus demo` runs the real daemon in this process, and feeds each cell from a child process that runs `tactus feed`,
// or the example eNB. With `--traffic air` the client and the UEs are threads of this process.
namespace tactus {
namespace {

using namespace std::chrono_literals;

constexpr std::array<std::string_view, 2> kDemoRadios = {"oran", "zmq"};

struct DemoOptions {
  std::optional<double> seconds;
  std::string radio = "oran";
  std::string traffic = "buffers";
  std::string policy;  // Empty to follow the configuration.
  std::optional<int> ues;
  double full_buffer_share = BufferTrafficSettings().full_buffer_share;
  std::string clock = "real";
  std::string out;
  std::string config;  // Empty for the built-in configuration.
  double load = GrantTrafficSettings().load;
  bool prometheus = false;
};

absl::StatusOr<Config> LoadDemoConfig(const DemoOptions& options) {
  const bool wants_air = options.traffic == "air";
  if (wants_air && options.radio == "zmq")
    return absl::InvalidArgumentError(
        "--traffic air: its UEs stand behind an O-RAN radio, so it cannot go with --radio zmq");
  if (wants_air && options.ues > AirSimulation::kMaxUes)
    return absl::InvalidArgumentError(absl::StrFormat("--ues: with air, at most %d", AirSimulation::kMaxUes));
  if (options.config.empty() && wants_air) return LoadAirConfig();
  return options.config.empty() && options.radio == "zmq" ? LoadZmqConfig() : LoadConfigOrDemo(options.config);
}

absl::StatusOr<Config> DemoConfig(const DemoOptions& options, const std::string& ring_directory) {
  const bool wants_zmq = options.radio == "zmq";
  TACTUS_ASSIGN_OR_RETURN(Config config, LoadDemoConfig(options));
  if (options.traffic == "air") TACTUS_RETURN_IF_ERROR(AirSimulation::Prepare(ring_directory, config));
  const auto suits_a_ue = [](const CellConfig& cell) { return cell.baseband && cell.scheduler.data.enabled; };
  if (wants_zmq && !std::ranges::all_of(config.cells, suits_a_ue))
    return absl::InvalidArgumentError(
        "--radio zmq: each cell of --config needs [cell.baseband], and data.enabled = true");
  config.virtual_clock = options.clock == "virtual" || HasBasebandRadio(config);
  config.ring_directory = ring_directory;
  // The demo must not fail because a daemon, or another demo, has the usual port.
  config.metrics_may_move = true;
  for (CellConfig& cell : config.cells) {
    const auto& names = MacSettings::kPolicyNames;
    if (!options.policy.empty())
      cell.scheduler.mac.policy =
          static_cast<MacSettings::Policy>(std::ranges::find(names, options.policy) - names.begin());
  }
  if (options.out.empty()) return config;

  std::error_code error;
  std::filesystem::create_directories(options.out, error);
  if (error) return SystemError("cannot create " + options.out, error.value());
  if (HasOranRadio(config)) config.record.pcap = options.out + "/fronthaul.pcap";
  config.record.subframes = options.out + "/subframes.jsonl";
  return config;
}

// It lies beside this program in a build, and under libexec once it is installed.
std::string ExampleEnbBeside(const std::filesystem::path& program) {
  const std::filesystem::path built = program.parent_path() / "tactus_example_enb";
  std::error_code ignored;
  return std::filesystem::exists(built, ignored) ? built
                                                 : program.parent_path() / "../libexec/tactus" / built.filename();
}

std::vector<std::string> ClientCommand(const DemoOptions& options, const std::string& socket) {
  std::error_code ignored;
  const std::string program = std::filesystem::read_symlink("/proc/self/exe", ignored);
  if (options.radio == "zmq") return {ExampleEnbBeside(program), socket};
  return {program,
          "feed",
          "--generate",
          "--quiet",
          "--traffic",
          options.traffic,
          "--ues",
          std::to_string(options.ues.value_or(GrantTrafficSettings().ues)),
          "--full-buffer-share",
          std::to_string(options.full_buffer_share),
          "--load",
          std::to_string(options.load),
          "--socket",
          socket};
}

absl::StatusOr<std::vector<ChildProcess>> StartClients(const Config& config, const DemoOptions& options) {
  std::vector<ChildProcess> clients;
  if (options.traffic == "air") return clients;
  for (const CellConfig& cell : config.cells) {
    TACTUS_ASSIGN_OR_RETURN(ChildProcess client,
                            ChildProcess::Start(ClientCommand(options, SocketPath(config.ring_directory, cell.name))));
    clients.push_back(std::move(client));
  }
  return clients;
}

// Shows the running totals. On a terminal it rewrites one line, and elsewhere it prints a line each second.
class LiveDisplay {
 public:
  LiveDisplay(const Registry& registry, size_t cells) : registry_(registry), cells_(static_cast<double>(cells)) {}

  void Update() {
    if (since_shown_.Elapsed() >= (on_terminal_ ? 100ms : 1000ms)) Show();
  }
  // The air time so far, by the daemon's clock.
  double seconds() const {
    return static_cast<double>(registry_.Count(metrics::kStageDuration, {{"stage", "schedule"}}) +
                               registry_.Sum(metrics::kLateSubframes, {{"stage", "schedule"}})) /
           1000 / cells_;
  }

  void End() {
    Show();
    absl::PrintF("%s\n", on_terminal_ ? "\n" : "");
  }

 private:
  void Show() {
    const std::string line = LiveLine(registry_, seconds());
    if (line != shown_) absl::PrintF("%s", on_terminal_ ? "\r" + line + "\x1b[K" : line + "\n");
    shown_ = line;
    std::fflush(stdout);
    since_shown_ = {};
  }

  const Registry& registry_;
  double cells_;
  bool on_terminal_ = isatty(STDOUT_FILENO) != 0;
  std::string shown_;
  Stopwatch since_shown_;
};

absl::Status KeepMetrics(const Daemon& daemon, const Config& config, const std::string& directory) {
  TACTUS_ASSIGN_OR_RETURN(const std::string metrics, Scrape(daemon.MetricsUrl().value_or("")));
  TACTUS_RETURN_IF_ERROR(WriteOutput(directory + "/metrics.txt", metrics));
  absl::PrintF("Kept           %ssubframes.jsonl and metrics.txt in %s\n",
               config.record.pcap.empty() ? "" : "fronthaul.pcap, ", Printable(directory));
  const int64_t dropped = daemon.registry().Sum(metrics::kRecordsDropped);
  if (dropped > 0)
    Log("warning: the disk fell behind, and the recordings lack %d records; --clock virtual loses none", dropped);
  return absl::OkStatus();
}

absl::Status DemoCommand(const DemoOptions& options) {
  TACTUS_ASSIGN_OR_RETURN(const TemporaryDirectory sockets, TemporaryDirectory::Create());
  TACTUS_ASSIGN_OR_RETURN(const Config config, DemoConfig(options, sockets.path()));
  CatchStopSignals();
  std::signal(SIGPIPE, SIG_IGN);
  TACTUS_ASSIGN_OR_RETURN(const auto daemon, Daemon::Create(config));
  std::optional<ChildProcess> prometheus;
  if (options.prometheus) {
    TACTUS_ASSIGN_OR_RETURN(ChildProcess started,
                            StartLocalPrometheus(daemon->MetricsUrl().value_or(""), sockets.path()));
    prometheus.emplace(std::move(started));
  }
  TACTUS_ASSIGN_OR_RETURN(std::vector<ChildProcess> clients, StartClients(config, options));

  std::unique_ptr<AirSimulation> air;
  if (options.traffic == "air") {
    constexpr int kUsualAirUes = 3;
    TACTUS_ASSIGN_OR_RETURN(
        air, AirSimulation::Start(config, AirSimulation::UsualScenario(options.ues.value_or(kUsualAirUes)), *daemon));
  }
  // A client exits with 0 only when the daemon has stopped or a signal has ended it.
  const auto client_failed = [&](std::chrono::milliseconds timeout) {
    return std::ranges::any_of(clients, [&](ChildProcess& client) { return client.Wait(timeout).value_or(0) != 0; });
  };
  LiveDisplay display(daemon->registry(), config.cells.size());
  // A UE may be started at any time, so its cell runs until Ctrl-C.
  constexpr double kUsualSeconds = 10;
  constexpr double kForEver = 1e9;
  const double seconds = options.seconds.value_or(options.radio == "zmq" ? kForEver : kUsualSeconds);
  const RunLimits limits{std::llround(seconds * 1000), static_cast<int>(config.cells.size())};
  const auto keep_going = [&] {
    display.Update();
    return !StopSignalled() && !client_failed(0ms);
  };
  absl::Status status = daemon->Run(limits, keep_going, air ? air->Companions() : std::vector<Companion>());
  display.End();
  absl::PrintF("%s", RunSummary(daemon->registry(), display.seconds()));
  if (air) {
    status.Update(air->Finish());
    absl::PrintF("\n%s", air->Summary());
  }
  if (!options.out.empty()) status.Update(KeepMetrics(*daemon, config, options.out));
  if (!StopSignalled() && client_failed(5s)) status.Update(absl::UnavailableError("the demo's client failed"));
  return status;
}

}  // namespace

void AddDemoCommand(CommandLine& line) {
  auto [app, options] = line.Add("demo", "Run a cell, fed by a second process, and show how it does", DemoCommand);
  app.add_option("--seconds", options.seconds, "How long, in the clock's own time: 10, or with zmq until Ctrl-C")
      ->transform(Seconds());
  app.add_option("--radio", options.radio, "With zmq, the example eNB runs a cell for srsUE to connect to")
      ->transform(OneOf(kDemoRadios));
  app.add_option("--traffic", options.traffic, "Reports for the MAC, ready-made grants, or whole simulated UEs")
      ->transform(OneOf({"buffers", "grants", "air"}));
  app.add_option("--policy", options.policy, "Overrides mac.policy")->transform(OneOf(MacSettings::kPolicyNames));
  app.add_option("--ues", options.ues, "In each cell: 200, or with air 3")->transform(Count(1, 4096));
  app.add_option("--full-buffer-share", options.full_buffer_share, "Of the UEs, with buffers")->transform(Share());
  app.add_option("--clock", options.clock, "The virtual clock runs flat out, and is never late")
      ->transform(ClockName());
  app.add_option("--out", options.out, "Keep the fronthaul, the subframes and the metrics in this directory");
  app.add_option("--load", options.load, "With grants: unicast DCIs a subframe, on average")
      ->transform(DcisPerSubframe());
  app.add_option("--config", options.config,
                 "Use this in place of the built-in configs/demo.toml, zmq.toml or air.toml");
  app.add_flag("--prometheus", options.prometheus, "Also run Prometheus on loopback, with the project's rules");
}

}  // namespace tactus
