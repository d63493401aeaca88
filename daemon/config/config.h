#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "encoder/encoder.h"
#include "io/files/text/document.h"
#include "io/radio/clock.h"
#include "io/radio/ofdm_modulator.h"
#include "io/radio/oran_format.h"
#include "io/radio/oran_uplink_format.h"
#include "io/radio/send_times.h"
#include "io/rings/ring_server.h"
#include "lte/cell.h"
#include "scheduler/scheduler_settings.h"

// The daemon's settings. docs/configuration.md describes each.
namespace tactus {

inline constexpr int kConfigVersion = 1;
inline constexpr int kMaxCells = 256;
inline constexpr int kMaxJournalParts = 100;

// One real-time thread, from the [threads] table.
struct ThreadConfig {
  // To the last CPU that the process may use, to none, or to `cpu`.
  enum class Pinning : uint8_t { kLast, kAny, kNumbered };

  std::string name;
  Pinning pinning = Pinning::kLast;
  int cpu = 0;
  int priority = 80;  // The SCHED_FIFO priority. With 0 the thread keeps the ordinary policy.
  bool busy_poll = false;
};

// One [cell.baseband] table.
struct BasebandConfig {
  SampleStreams streams;
  std::vector<std::string> downlink;  // The ZeroMQ endpoints to listen at: one for each stream, or none.
  std::string downlink_place;         // The file, line and key, for the message if an address is in use.
  std::vector<std::string> uplink;    // The peer's endpoints.
  std::string sigmf;                  // The recording's path without its extension, or empty.
  int64_t sigmf_bytes = 2'000'000'000;
};

// One [[cell]] table.
struct CellConfig {
  std::string name = "cell0";
  Cell cell = {};
  SchedulerSettings scheduler = {};
  double level_dbfs = DefaultLevelDbfs(cell.prbs);
  std::string port = {};  // The DPDK port's name.
  OranFormat format = {};
  bool source_from_port = true;  // Whether the port's own address replaces format.source.
  TransmitWindows windows = {};
  OranUplinkFormat uplink_format = {};
  Nanos lead = std::chrono::microseconds(2000);  // From the planning of a subframe to its time on air.
  Nanos plan_delay{};      // How much later than `lead` alone says this cell is planned. See SpreadPlanning.
  int monitor_period = 0;  // The monitor decodes one subframe in this many. 0 turns it off.
  // Indices into Config::threads.
  int schedule_thread = 0;
  int encode_thread = 0;
  int transmit_thread = 0;
  int decode_thread = 0;  // Only for a cell that receives.
  // With this the cell has a baseband radio and not an O-RAN one, and `port`, the formats and `windows` do not apply.
  std::optional<BasebandConfig> baseband = {};
};

// The [record] table. A file whose path is empty is not recorded.
struct RecordConfig {
  std::string journal;
  std::string pcap;
  std::string subframes;
  bool io_uring = true;
  int64_t journal_bytes = 10'000'000'000;  // The limit for all the journal's parts together.
  int journal_parts = 10;
  bool user_data = false;  // Whether the journal has the bytes of the transport blocks, or only their sizes.
};

// The whole configuration file.
struct Config {
  bool virtual_clock = false;
  TimeSettings time;
  bool spread_planning = true;
  bool lock_memory = true;
  bool hold_cpu_latency = true;
  std::string metrics_address = "127.0.0.1:9464";  // Empty if metrics are not served.
  bool metrics_may_move = false;  // Whether to take any free port on loopback if that address is not available.
  bool quiet = false;             // Whether to log only what the host has refused, such as real-time priority.
  std::string ring_directory;
  RingSettings rings;
  std::vector<std::string> eal;  // The arguments for DPDK's environment abstraction layer.
  int mbufs = 2047;
  RecordConfig record;
  std::vector<ThreadConfig> threads;
  std::vector<CellConfig> cells;
  // Every key with the value that applies: as one text for `tactus check` and the journal, and one by one for a reload.
  std::string effective_toml;
  std::vector<Setting> settings;
};

absl::StatusOr<Config> ReadConfig(Document document);
absl::StatusOr<Config> LoadConfig(const std::string& path);

// Loads the built-in configs/demo.toml if `path` is empty.
absl::StatusOr<Config> LoadConfigOrDemo(const std::string& path);
// These load the built-in configs/zmq.toml and configs/air.toml.
absl::StatusOr<Config> LoadZmqConfig();
absl::StatusOr<Config> LoadAirConfig();

bool HasOranRadio(const Config& config);
bool HasBasebandRadio(const Config& config);

// The settings of the [rings] table, with the size of this cell's data area.
RingSettings RingsFor(const CellConfig& cell, RingSettings rings);

// Sets each cell's plan_delay, so that the many cells of one thread are not all due at the same instant.
void SpreadPlanning(std::vector<CellConfig>& cells);

bool IsThreadUsed(const Config& config, int index);
std::vector<ThreadConfig> ThreadsInUse(const Config& config);

// The directory of the cells' sockets, unless rings.directory is set.
std::string DefaultRingDirectory();
std::string SocketPath(const std::string& ring_directory, const std::string& cell_name);

}  // namespace tactus
