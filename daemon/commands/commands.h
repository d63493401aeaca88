#pragma once

#include <optional>
#include <string>

#include "absl/status/status.h"
#include "scheduler/grant_traffic.h"

// The commands of the `tactus` program, one file each. InvalidArgument means bad usage or input, and exits with 2.
namespace tactus {

struct RunOptions {
  std::string config;
  std::optional<double> seconds;
  std::string clock;  // "real" or "virtual", or empty to follow the configuration.
  int wait_for_clients = 0;
};
absl::Status RunCommand(const RunOptions& options);

absl::Status CheckCommand(const std::string& config);

struct DemoOptions {
  double seconds = 10;
  std::string traffic = "grants";
  std::string clock = "real";
  std::string out;
  std::string config;  // Empty for the built-in one.
  double load = GrantTrafficSettings().load;
};
absl::Status DemoCommand(const DemoOptions& options);

struct FeedOptions {
  std::string requests;  // Empty to generate them.
  std::string socket;
  std::string cell = "cell0";
  GrantTrafficSettings traffic;
  std::optional<double> seconds;
  bool json = false;
  bool quiet = false;
};
absl::Status FeedCommand(const FeedOptions& options);

struct EncodeOptions {
  std::string subframes;
  std::string out;
};
absl::Status EncodeCommand(const EncodeOptions& options);

struct InspectOptions {
  std::string pcap;
  bool json = false;
};
absl::Status InspectCommand(const InspectOptions& options);

struct BenchOptions {
  int rounds = 20'000;
  bool json = false;
};
absl::Status BenchCommand(const BenchOptions& options);

}  // namespace tactus
