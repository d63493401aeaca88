#include <CLI/CLI.hpp>
#include <cstdio>
#include <functional>
#include <memory>

#include "daemon/commands/commands.h"
#include "daemon/log.h"
#include "io/file_descriptor.h"

// The command line. Only this file includes CLI11, which is slow to compile.
namespace tactus {
namespace {

constexpr int kRunTimeFailure = 1;
constexpr int kBadUsage = 2;

// Holds the program's commands, and runs the one that is named.
class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", "tactus " TACTUS_VERSION);
    app_.require_subcommand(1);
  }

  // Returns the subcommand, and the options that its flags are to fill.
  template <typename Options>
  std::pair<CLI::App&, Options&> Add(const std::string& name, const std::string& summary,
                                     absl::Status (*command)(const Options&)) {
    const auto options = std::make_shared<Options>();
    CLI::App* subcommand = app_.add_subcommand(name, summary);
    subcommand->option_defaults()->always_capture_default();
    subcommand->callback([this, command, options] { chosen_ = [command, options] { return command(*options); }; });
    return {*subcommand, *options};
  }

  int Run(int argc, char** argv) {
    try {
      app_.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
      if (error.get_exit_code() == 0) return app_.exit(error);
      if (app_.get_subcommands().empty()) {
        if (argc > 1) Log("there is no command \"%s\"", argv[1]);
        std::fputs(app_.help().c_str(), stderr);
      } else {
        Log("%s; see `tactus %s --help`", error.what(), app_.get_subcommands().front()->get_name());
      }
      return kBadUsage;
    }
    absl::Status status = chosen_();
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
      status.Update(SystemError("cannot write to standard output"));
    if (status.ok()) return 0;
    Log("%s", status.message());
    return absl::IsInvalidArgument(status) ? kBadUsage : kRunTimeFailure;
  }

 private:
  CLI::App app_{"Tactus: a real-time LTE scheduler and control-channel encoder.", "tactus"};
  std::function<absl::Status()> chosen_;
};

// Unlike CLI::Range, this refuses NaN.
CLI::Validator Within(double min, double max) {
  const std::string range = absl::StrFormat("%.10g to %.10g", min, max);
  const auto check = [=](const std::string& text) {
    char* end = nullptr;
    const double value = std::strtod(text.c_str(), &end);
    return !text.empty() && *end == '\0' && min <= value && value <= max ? "" : "must be a number from " + range;
  };
  return {check, range};
}

CLI::Validator Seconds() { return Within(0.001, 1e9); }
CLI::Validator Load() { return Within(0, 200); }
CLI::Validator ClockName() { return CLI::IsMember({"real", "virtual"}); }

void AddDaemonCommands(CommandLine& line) {
  {
    auto [app, options] = line.Add("demo", "Run a cell, fed by a second process, and show how it does", DemoCommand);
    app.add_option("--seconds", options.seconds, "How long, in the clock's own time")->check(Seconds());
    app.add_option("--traffic", options.traffic, "Ready-made grants")->check(CLI::IsMember({"grants", "buffers"}));
    app.add_option("--clock", options.clock, "The virtual clock runs flat out, and is never late")->check(ClockName());
    app.add_option("--out", options.out, "Keep the fronthaul, the subframes and the metrics in this directory");
    app.add_option("--load", options.load, "Unicast DCIs a subframe, on average")->check(Load());
    app.add_option("--config", options.config, "Use this in place of the built-in configs/demo.toml");
  }
  {
    auto [app, options] = line.Add("run", "Run the daemon until SIGTERM", RunCommand);
    app.add_option("config", options.config, "A TOML file")->required();
    app.add_option("--seconds", options.seconds, "Stop after this long, in the clock's own time")->check(Seconds());
    app.add_option("--clock", options.clock, "Overrides clock.mode")->check(ClockName());
    app.add_option("--wait-for-clients", options.wait_for_clients, "Start the beat once this many have attached")
        ->check(Within(0, 16384));
  }
  {
    auto [app, config] = line.Add("check", "Validate a configuration, and print the effective settings", CheckCommand);
    app.add_option("config", config, "A TOML file")->required();
  }
  {
    auto [app, options] = line.Add("feed", "Send requests to a running cell, and print the decisions", FeedCommand);
    CLI::Option_group* source = app.add_option_group("Source");
    source->add_option("requests", options.requests, "A JSON Lines file, or - for standard input");
    CLI::Option* generate = source->add_flag("--generate")->description("Make up the traffic of a busy cell");
    source->require_option(1);
    CLI::Option* socket = app.add_option("--socket", options.socket, "The cell's socket");
    app.add_option("--cell", options.cell, "The cell's name, if its socket is in the default directory")
        ->excludes(socket);
    app.add_option("--seconds", options.seconds, "Generate for this long")->check(Seconds())->needs(generate);
    app.add_option("--ues", options.traffic.ues, "UEs to add")->check(Within(1, 65000))->needs(generate);
    app.add_option("--load", options.traffic.load, "Unicast DCIs a subframe, on average")
        ->check(Load())
        ->needs(generate);
    app.add_option("--patience", options.traffic.patience, "Subframes that one may wait")
        ->check(Within(0, 1000))
        ->needs(generate);
    app.add_option("--seed", options.traffic.seed, "The same seed gives the same traffic")->needs(generate);
    app.add_flag("--json", options.json, "Print JSON Lines");
    app.add_flag("--quiet", options.quiet, "Print nothing but errors");
  }
}

void AddOfflineCommands(CommandLine& line) {
  {
    auto [app, options] = line.Add("encode", "Turn subframe plans into resource grids", EncodeCommand);
    app.add_option("subframes", options.subframes, "A JSON Lines file, or - for standard input")->required();
    app.add_option("--out", options.out, "Where the float32 I/Q grids go, or - for standard output")->required();
  }
  {
    auto [app, options] =
        line.Add("inspect", "Check a fronthaul capture for broken and missing frames", InspectCommand);
    app.add_option("pcap", options.pcap, "A pcap file, or - for standard input")->required();
    app.add_flag("--json", options.json, "Print JSON Lines");
  }
  {
    auto [app, options] = line.Add("bench", "Time the standard workloads", BenchCommand);
    app.add_option("--rounds", options.rounds, "Subframes for each workload")->check(Within(10, 10'000'000));
    app.add_flag("--json", options.json, "Print one line of JSON");
  }
}

}  // namespace
}  // namespace tactus

int main(int argc, char** argv) {
  try {
    tactus::CommandLine line;
    tactus::AddDaemonCommands(line);
    tactus::AddOfflineCommands(line);
    return line.Run(argc, argv);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "tactus: %s\n", error.what());
    return tactus::kRunTimeFailure;
  }
}
