#include "daemon/config/config.h"

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "daemon/config/built_in_files.h"
#include "daemon/config/cell_config.h"
#include "daemon/config/paths.h"
#include "io/files/text/toml_file.h"
#include "io/files/text/unicode.h"
#include "io/status_macros.h"
#include "scheduler/request.h"
#include "telemetry/listen_address.h"

namespace tactus {
namespace {

constexpr int kMaxThreads = 256;
constexpr int kBuiltInThreads = kBuiltInThreadNames.size();
// Linux allows a thread a name of 15 characters, and ours start with "rt-".
constexpr size_t kLongestThreadName = 12;

// Returns the lead: how long before its time on air a subframe is planned.
Nanos ReadClock(Table& table, bool has_baseband, Config& config) {
  config.virtual_clock = table.Choice<bool>("mode", std::array<std::string_view, 2>{"real", "virtual"}, has_baseband);
  if (has_baseband && !config.virtual_clock)
    table.Fail("mode", R"(cannot be "real" with a baseband radio, whose time is the count of its samples)");
  const auto default_lead = static_cast<int>(CellConfig().lead / std::chrono::microseconds(1));
  const std::chrono::microseconds lead(table.Int("lead_us", 100, 10'000, default_lead));
  config.time.tai_offset = table.Int("tai_offset", 0, 100, config.time.tai_offset);
  // The offset of SFN 0 from GPS time, as O-RAN gives it: alpha in periods of 1.2288 GHz, and beta in frames.
  config.time.alpha = table.Int("alpha", 0, 12'288'000, 0);
  config.time.beta = table.Int("beta", -32768, 32767, 0);
  config.spread_planning = table.Bool("spread_planning", config.spread_planning);
  return lead;
}

void ReadHost(Table table, Config& config) {
  config.lock_memory = table.Bool("lock_memory", config.lock_memory);
  config.hold_cpu_latency = table.Bool("hold_cpu_latency", config.hold_cpu_latency);
}

void ReadMetrics(Table table, Config& config) {
  if (table.Has("listen") && !table.Spelling("listen").empty()) {
    const std::optional<std::string> address = ParseListenAddress(table.Spelling("listen"));
    if (!address) {
      table.Fail("listen", R"(must be a port, or "localhost" or a numeric address with a port, )"
                           R"(such as "127.0.0.1:9464"; ":9464" is every address, and "" is none)");
    }
    table.Rewrite("listen", address.value_or(""));
  }
  config.metrics_address = table.Text("listen", config.metrics_address);
}

void ReadRings(Table table, Config& config) {
  RingSettings& rings = config.rings;
  config.ring_directory = ReadPath(table, "directory", DefaultRingDirectory());
  rings.group = table.Text("group", "");
  rings.slots = table.Int("slots", 16, 16384, rings.slots);
  if (!std::has_single_bit(rings.slots)) table.Fail("slots", "must be a power of two");
  rings.max_clients = table.Int("max_clients", 1, kMaxClients, rings.max_clients);
  rings.requests_per_subframe = table.Int("requests_per_subframe", 1, 16384, rings.requests_per_subframe);
  rings.seal = table.Bool("seal", rings.seal);
}

void ReadDpdk(Table table, Config& config) {
  config.eal = table.Texts("eal", {"--no-huge", "--no-pci", "--no-shconf", "--no-telemetry", "-m", "64",
                                   "--log-level=lib.eal:warning", "--vdev=net_null0,no-rx=1"});
  for (std::string& word : config.eal) {
    // DPDK prints its arguments unescaped.
    if (Printable(word) != word) table.Fail("eal", Quote(word) + " has a control character");
    // A path is a whole word, or a value as in tx_pcap=~/out.pcap.
    word = WithHome(table, "eal", word);
    for (size_t at = word.find("=~"); at != std::string::npos; at = word.find("=~", at + 1))
      word = word.substr(0, at + 1) + WithHome(table, "eal", word.substr(at + 1));
  }
  config.mbufs = table.Int("mbufs", 255, 1 << 20, config.mbufs);
}

void ReadRecord(Table table, RecordConfig& record) {
  std::vector<std::filesystem::path> seen;
  for (const auto& [key, path] :
       {std::pair("journal", &record.journal), {"pcap", &record.pcap}, {"subframes", &record.subframes}}) {
    *path = ReadPath(table, key, "");
    if (path->empty()) continue;
    seen.push_back(std::filesystem::path(*path).lexically_normal());
    if (std::ranges::count(seen, seen.back()) > 1) table.Fail(key, "names the same file as another recording");
  }
  record.journal_bytes =
      std::llround(1e6 * table.Number("journal_mb", 0.1, 1e9, 1e-6 * static_cast<double>(record.journal_bytes)));
  record.journal_parts = table.Int("journal_parts", 2, kMaxJournalParts, record.journal_parts);
  record.user_data = table.Bool("user_data", false);
  record.io_uring = table.Bool("io_uring", true);
}

ThreadConfig ReadThread(Table table, std::string_view name) {
  ThreadConfig thread{.name = std::string(name)};
  if (table.Has("cpu") && (!table.HasText("cpu") || absl::ascii_isdigit(table.Spelling("cpu")[0]))) {
    thread.pinning = ThreadConfig::Pinning::kNumbered;
    thread.cpu = table.Int("cpu", 0, CPU_SETSIZE - 1);
  } else {
    thread.pinning =
        table.Choice<ThreadConfig::Pinning>("cpu", std::array<std::string_view, 2>{"last", "any"}, thread.pinning);
  }
  // The radio's windows are the tighter deadline, so its thread may interrupt the planning on a shared CPU.
  if (name == kRadioThread) ++thread.priority;
  // Decoding takes the time that the others leave. Unless it has been given a CPU it has no real-time priority, since
  // they could together fill the shared one, and Linux would then stop them all.
  if (name == kDecodeThread)
    thread.priority = thread.pinning == ThreadConfig::Pinning::kNumbered ? thread.priority - 1 : 0;
  thread.priority = table.Int("priority", 0, 99, thread.priority);
  thread.busy_poll = table.Bool("busy_poll", false);
  if (thread.busy_poll && thread.pinning != ThreadConfig::Pinning::kNumbered) {
    table.Fail("busy_poll", "takes a whole CPU, so give this thread one by number");
  }
  return thread;
}

void ReadThreads(Table& table, Config& config) {
  std::vector<std::string_view> names(kBuiltInThreadNames.begin(), kBuiltInThreadNames.end());
  for (const std::string_view name : table.Keys()) {
    if (!IsPlainName(name, kLongestThreadName))
      table.Fail(name, "a thread's name is 1 to 12 letters, digits, '_' or '-'");
    if (names.size() > kMaxThreads) table.Fail(name, absl::StrFormat("there may be at most %d threads", kMaxThreads));
    if (table.failed()) return table.IgnoreRest();
    if (std::ranges::count(kBuiltInThreadNames, name) == 0) names.push_back(name);
  }
  for (const std::string_view name : names) config.threads.push_back(ReadThread(table.Child(name), name));
}

// Refuses a thread that no cell uses, which is most likely misspelt, and a polling thread that shares its CPU.
void CheckThreads(Table& table, const Config& config) {
  const auto is_used = [&](int index) { return IsThreadUsed(config, index); };
  for (int i = 0; i < std::ssize(config.threads); ++i) {
    const ThreadConfig& thread = config.threads[i];
    if (i >= kBuiltInThreads && !is_used(i))
      table.Fail(thread.name, "no cell runs on this thread; name it under [cell.threads]");
    for (int j = 0; thread.busy_poll && j < std::ssize(config.threads); ++j) {
      const ThreadConfig& other = config.threads[j];
      if (j == i || !is_used(i) || !is_used(j) || other.pinning != thread.pinning || other.cpu != thread.cpu) continue;
      table.Fail(thread.name,
                 absl::StrFormat("polls on CPU %d, which would starve thread \"%s\"", thread.cpu, other.name));
    }
  }
}

// A daemon has one clock. An O-RAN radio follows a baseband radio's only if the file asks for that.
void CheckRadiosShareAClock(std::vector<Table>& cells, const Table& clock, const Config& config) {
  const auto oran = std::ranges::find_if(config.cells, [](const CellConfig& cell) { return !cell.baseband; });
  if (oran == config.cells.end() || clock.Has("mode")) return;
  for (Table& cell : cells) {
    if (!cell.Has("baseband")) continue;
    cell.Fail("baseband",
              absl::StrFormat(R"(counts its time in samples, but cell "%s" has an O-RAN radio, which keeps real time; )"
                              R"(run them in two daemons, or set clock.mode = "virtual")",
                              oran->name));
  }
}

absl::StatusOr<Config> LoadBuiltIn(const char* text, const std::string& name) {
  TACTUS_ASSIGN_OR_RETURN(Document document, ParseToml(text, name));
  return ReadConfig(std::move(document));
}

}  // namespace

absl::StatusOr<Config> ReadConfig(Document document) {
  Config config;
  Table root = document.root();
  if (root.Int("version", 1, INT32_MAX, kConfigVersion) > kConfigVersion) {
    root.Fail("version", absl::StrFormat("is newer than this program, which reads version %d", kConfigVersion));
    root.IgnoreRest();
    return document.Finish();
  }
  Table clock = root.Child("clock");
  const Nanos lead = ReadClock(clock, root.AnyChildHas("cell", "baseband"), config);
  ReadHost(root.Child("host"), config);
  ReadMetrics(root.Child("metrics"), config);
  ReadRings(root.Child("rings"), config);
  ReadDpdk(root.Child("dpdk"), config);
  Table record = root.Child("record");
  ReadRecord(record, config.record);
  Table threads = root.Child("threads");
  ReadThreads(threads, config);
  std::vector<Table> cells = root.Children("cell", kMaxCells);
  for (Table& cell : cells) config.cells.push_back(ReadCellConfig(cell, config, lead));
  if (config.cells.empty()) root.Fail("cell", "at least one [[cell]] is required, with pci, prbs and ports");
  CheckThreads(threads, config);
  CheckRadiosShareAClock(cells, clock, config);
  if (!config.record.pcap.empty() && !HasOranRadio(config))
    record.Fail("pcap", "holds O-RAN frames, and a baseband radio makes none; use baseband.sigmf for its samples");
  TACTUS_RETURN_IF_ERROR(document.Finish());
  config.effective_toml = document.EffectiveToml();
  config.settings = document.Settings();
  return config;
}

absl::StatusOr<Config> LoadConfig(const std::string& path) {
  TACTUS_ASSIGN_OR_RETURN(Document document, ReadTomlFile(path));
  return ReadConfig(std::move(document));
}

absl::StatusOr<Config> LoadConfigOrDemo(const std::string& path) {
  return path.empty() ? LoadBuiltIn(kDemoConfig, "demo.toml") : LoadConfig(path);
}

absl::StatusOr<Config> LoadZmqConfig() { return LoadBuiltIn(kZmqConfig, "zmq.toml"); }
absl::StatusOr<Config> LoadAirConfig() { return LoadBuiltIn(kAirConfig, "air.toml"); }

bool HasOranRadio(const Config& config) {
  return std::ranges::any_of(config.cells, [](const CellConfig& cell) { return !cell.baseband; });
}

bool HasBasebandRadio(const Config& config) {
  return std::ranges::any_of(config.cells, [](const CellConfig& cell) { return cell.baseband.has_value(); });
}

// Waking a thread costs as much as planning a lightly loaded cell, so cells are planned in groups. No cell is delayed
// by more than half of the time between its planning and its first C-plane window.
void SpreadPlanning(std::vector<CellConfig>& cells) {
  constexpr int kCellsInASmallGroup = 4;
  constexpr int kMostGroups = 4;
  std::map<int, std::vector<CellConfig*>> by_thread;
  for (CellConfig& cell : cells) by_thread[cell.schedule_thread].push_back(&cell);
  for (const auto& [thread, its_cells] : by_thread) {
    const int count = static_cast<int>(its_cells.size());
    const int groups = std::min((count + kCellsInASmallGroup - 1) / kCellsInASmallGroup, kMostGroups);
    for (int i = 0; i < count; ++i) {
      CellConfig& cell = *its_cells[i];
      const Nanos spread = std::min(kSubframeDuration, (cell.lead - cell.windows.control.max) * 2 / 3);
      cell.plan_delay = spread * (i * groups / count) / groups;
    }
  }
}

RingSettings RingsFor(const CellConfig& cell, RingSettings rings) {
  rings.data_bytes = cell.scheduler.data.enabled ? cell.scheduler.data.area_bytes : 0;
  return rings;
}

bool IsThreadUsed(const Config& config, int index) {
  return std::ranges::any_of(config.cells, [&](const CellConfig& cell) {
    return cell.schedule_thread == index || cell.encode_thread == index || cell.transmit_thread == index ||
           (cell.scheduler.uplink.enabled && cell.decode_thread == index);
  });
}

std::vector<ThreadConfig> ThreadsInUse(const Config& config) {
  std::vector<ThreadConfig> threads;
  for (int i = 0; i < std::ssize(config.threads); ++i) {
    if (IsThreadUsed(config, i)) threads.push_back(config.threads[i]);
  }
  return threads;
}

std::string DefaultRingDirectory() {
  if (const char* service = secure_getenv("RUNTIME_DIRECTORY")) return service;
  if (geteuid() == 0) return "/run/tactus";
  if (const char* user = secure_getenv("XDG_RUNTIME_DIR")) return std::string(user) + "/tactus";
  return absl::StrFormat("/tmp/tactus-%d", geteuid());
}

std::string SocketPath(const std::string& ring_directory, const std::string& cell_name) {
  return std::filesystem::path(ring_directory) / (cell_name + ".sock");
}

}  // namespace tactus
