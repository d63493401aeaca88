#include "tools/replay/journal_replay.h"

#include <algorithm>
#include <array>
#include <span>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"
#include "daemon/config/reload.h"
#include "daemon/protocol/plan_text.h"
#include "daemon/protocol/report_text.h"
#include "daemon/recording/journal.h"
#include "io/files/text/json_lines.h"
#include "io/files/text/toml_file.h"
#include "io/status_macros.h"

namespace tactus {
namespace {

// The latest TTI that a journal may have: over a century after the GPS epoch, but its nanoseconds still fit 64 bits.
constexpr int64_t kLastTti = int64_t{1} << 42;

// Fills the start of `bytes`. Returns false if the text is not hexadecimal or is too long.
bool ParseHex(const std::string& text, std::span<uint8_t> bytes) {
  if (text.size() % 2 != 0 || text.size() > 2 * bytes.size() || !std::ranges::all_of(text, absl::ascii_isxdigit))
    return false;
  std::ranges::copy(absl::HexStringToBytes(text), bytes.begin());
  return true;
}

// Unknown members are no mistake, since a later release may add some.
absl::Status FinishLine(Document& line) {
  line.root().IgnoreRest();
  return line.Finish();
}

absl::StatusOr<Config> ConfigIn(const std::string& toml, const std::string& place) {
  TACTUS_ASSIGN_OR_RETURN(Document document, ParseToml(toml, place + ": config"));
  return ReadConfig(std::move(document));
}

void ReadSequenceIds(Table& table, std::string_view key, std::array<uint8_t, kMaxPorts>& ids) {
  const std::vector<int> listed = table.Ints(key, 0, UINT8_MAX, {});
  for (size_t port = 0; port < std::min(listed.size(), ids.size()); ++port)
    ids[port] = static_cast<uint8_t>(listed[port]);
}

SymbolMask ReadSymbols(Table& table, std::string_view key) {
  SymbolMask symbols = 0;
  for (const int symbol : table.Ints(key, 0, kMaxSymbols - 1, {})) symbols |= SymbolBit(symbol);
  return symbols;
}

// In version 1, a subframe that lost a symbol lost all those after it too.
void ReadLosses(Table& table, int version, SentSubframe& sent) {
  TransmitReport& report = sent.report;
  if (version > 1) {
    report.lost_symbols = ReadSymbols(table, "lost_symbols");
    report.frames.missed_announcements = ReadSymbols(table, "missed_announcements");
    sent.superseded = report.frames.missed_announcements == kSupersededMark;
  } else if (const std::optional<int> sent_symbols = table.OptionalInt("sent_symbols", 0, kMaxSymbols)) {
    report.lost_symbols = ~SymbolsBelow(*sent_symbols);
    report.frames.missed_announcements = ~SymbolsBelow(table.Int("announced_symbols", 0, kMaxSymbols, *sent_symbols));
  }
}

}  // namespace

// A kill or a full disk can cut a run's last record short. So a line that is not JSON is only a warning if a header or
// the end follows it, and is otherwise an error.
absl::Status JournalReplay::AddLine(std::string_view text, const std::string& file, int64_t line_number) {
  file_ = file;
  line_number_ = line_number;
  const std::string_view magic = kJournalMagic;
  const bool is_header = text.starts_with(magic) || (!text.empty() && magic.starts_with(text));
  absl::StatusOr<std::optional<Document>> line = ParseJsonLine(text, file, line_number);
  if (line.ok() && !*line) return absl::OkStatus();
  if (!is_header && !torn_.ok()) return torn_;
  if (!is_header && !config_)
    return absl::InvalidArgumentError(Place() + ": this is not a journal, which starts with " + kJournalMagic);
  torn_ = line.status();
  if (line.ok()) return is_header ? ReadHeader(**line) : ReadRecord(**line, text);
  Warn("this record was cut short, and is left out");
  return absl::OkStatus();
}

absl::StatusOr<ReplayTotals> JournalReplay::Finish() {
  if (!config_) return absl::InvalidArgumentError("it holds no whole record");
  EndRun();
  return totals_;
}

absl::Status JournalReplay::ReadHeader(Document& line) {
  Table root = line.root();
  version_ = root.Int("tactus_journal", 1, INT32_MAX);
  of_this_scheduler_ = root.Int("scheduler", 1, INT32_MAX, 1) == kSchedulerRevision;
  if (version_ > kJournalVersion)
    root.Fail("tactus_journal", absl::StrFormat("is newer than this program, which reads version %d", kJournalVersion));
  const std::optional<int> part = root.OptionalInt("part", 0, INT32_MAX);
  const std::vector<std::string> sources = root.Texts("sources", {});
  const std::string toml = root.Text("config");
  TACTUS_RETURN_IF_ERROR(FinishLine(line));
  const int64_t previous = std::exchange(part_, part.value_or(0));
  if (config_ && part_ == previous + 1) return absl::OkStatus();  // The same run goes on in a new file.

  TACTUS_ASSIGN_OR_RETURN(Config config, ConfigIn(toml, Place()));
  for (size_t i = 0; i < std::min(sources.size(), config.cells.size()); ++i) {
    if (!ParseHex(sources[i], config.cells[i].format.source))
      root.Fail("sources", "must be MAC addresses, in hexadecimal");
  }
  if (!part) Warn("this run does not say when it planned, so its decisions cannot be made again");
  if (part_ > 0)
    Warn("the part before this one is gone, so this run's decisions cannot be made again; raise record.journal_mb");
  const auto carries_data = [](const CellConfig& cell) { return cell.scheduler.data.enabled; };
  if (frames_ && !config.record.user_data && std::ranges::any_of(config.cells, carries_data))
    Warn("record.user_data was off, so the frames have zeros in place of this run's transport blocks");
  StartRun(std::move(config), /*checks_decisions=*/part == 0);
  return line.Finish();
}

void JournalReplay::StartRun(Config config, bool checks_decisions) {
  EndRun();
  ++totals_.runs;
  config_ = std::move(config);
  const auto in_utc = [this, base = TimeBase(config_->time, 0)](Nanos time, std::span<const uint8_t> frame) {
    frames_(base.ToUtc(time), frame);
  };
  for (const CellConfig& cell : config_->cells) {
    // In version 1, each frame left as its window opened.
    const SendTimes times(cell.windows, cell.cell.cp, version_ == 1 ? 0 : SendTimes::kWaitPercent);
    cells_.push_back({.scheduler = checks_decisions ? std::make_unique<CellReplay>(cell) : nullptr,
                      .fronthaul = frames_ ? std::make_unique<FronthaulReplay>(cell, times, in_utc) : nullptr});
  }
}

void JournalReplay::EndRun() {
  for (const RunningCell& cell : cells_) {
    if (cell.fronthaul) cell.fronthaul->Finish();
  }
  cells_.clear();
  reloads_.clear();
}

absl::Status JournalReplay::ReadRecord(Document& line, std::string_view text) {
  Table root = line.root();
  const std::string type = root.Text("type");
  if (type == "reload") return ReadReload(line);
  const size_t cell = std::ranges::find(config_->cells, root.Text("cell"), &CellConfig::name) - config_->cells.begin();
  if (cell == cells_.size()) root.Fail("cell", "is not in the run's configuration");
  if (root.failed()) return FinishLine(line);
  if (type == "subframe") return ReadSubframe(line, cell);
  if (type == "gap") {
    if (cells_[cell].scheduler) Warn("the recorder fell behind, so this cell's later decisions cannot be made again");
    cells_[cell].scheduler.reset();
    return absl::OkStatus();
  }
  const auto* name = std::ranges::find(kJournalEventNames, type);
  if (name == kJournalEventNames.end()) return absl::InvalidArgumentError(Place() + ": type: is unknown");
  return ReadEvent(line, static_cast<JournalEvent::Type>(name - kJournalEventNames.begin()), cell, text);
}

absl::Status JournalReplay::ReadReload(Document& line) {
  const int64_t number = line.root().Integer("count", 1, INT64_MAX);
  const std::string toml = line.root().Text("config");
  TACTUS_RETURN_IF_ERROR(FinishLine(line));
  TACTUS_ASSIGN_OR_RETURN(const Config next, ConfigIn(toml, Place()));
  const absl::StatusOr<std::vector<SchedulerPolicy>> policies = PoliciesFor(*config_, next);
  if (policies.ok()) reloads_[number] = *policies;
  return At(Place(), policies.status());
}

absl::Status JournalReplay::ReadSubframe(Document& line, size_t cell) {
  Table root = line.root();
  const Cell& settings = config_->cells[cell].cell;
  SentSubframe sent{.plan = ReadPlan(root, settings), .bare = root.Bool("bare", false)};
  const Tti tti(root.Integer("tti", 0, kLastTti));
  if (tti.sfn() != sent.plan.tti.sfn() || tti.subframe() != sent.plan.tti.subframe())
    root.Fail("tti", "does not agree with sfn and subframe");
  sent.plan.tti = tti;
  ReadLosses(root, version_, sent);
  ReadSequenceIds(root, "control_sequence_ids", sent.report.frames.first_sequence_ids.control);
  ReadSequenceIds(root, "user_sequence_ids", sent.report.frames.first_sequence_ids.user);
  TACTUS_RETURN_IF_ERROR(FinishLine(line));
  TACTUS_RETURN_IF_ERROR(At(Place(), CheckPlan(settings, sent.plan)));

  const RunningCell& running = cells_[cell];
  if (running.scheduler && !sent.bare)
    TACTUS_RETURN_IF_ERROR(HandleComparison(cell, running.scheduler->CheckSubframe(sent.plan)));
  if (running.scheduler) {
    ++totals_.subframes;
  } else {
    ++totals_.unchecked_subframes;
  }
  if (running.fronthaul) running.fronthaul->Add(sent);
  return absl::OkStatus();
}

absl::Status JournalReplay::ReadEvent(Document& line, JournalEvent::Type type, size_t cell, std::string_view text) {
  using enum JournalEvent::Type;
  Table root = line.root();
  CellReplay* scheduler = cells_[cell].scheduler.get();
  if (type == kDecision) {
    if (scheduler != nullptr)
      TACTUS_RETURN_IF_ERROR(HandleComparison(cell, scheduler->CheckDecision(text, root.Text("outcome") == "event")));
    // The comparison may just have ended the checking of this cell.
    if (cells_[cell].scheduler) {
      ++totals_.decisions;
    } else {
      ++totals_.unchecked_decisions;
    }
    return absl::OkStatus();
  }
  if (scheduler == nullptr) return absl::OkStatus();

  JournalEvent event{.type = type,
                     .tti = Tti(root.Integer("tti", 0, kLastTti)),
                     .client = root.Int("client", 0, kMaxClients - 1, 0),
                     .count = root.Integer("count", 0, INT64_MAX, 0)};
  if (type == kRequest &&
      !ParseHex(root.Text("record"), {reinterpret_cast<uint8_t*>(&event.record), sizeof event.record.request}))
    root.Fail("record", "must be a request, in hexadecimal");
  event.limit = {root.Int("work", 0, work::kUnlimited, work::kUnlimited),
                 root.Int("work_with_search", 0, work::kUnlimited, work::kUnlimited)};
  if (type == kLoss)
    event.loss = {Tti(root.Integer("lost_tti", kSubframesPerFrame * 2, kLastTti)), ReadSymbols(root, "lost_symbols")};
  if (type == kReceived) event.record = {.report = ReadUplinkReport(root)};
  if (type == kPolicy && !reloads_.contains(event.count)) root.Fail("count", "no reload has this number");
  TACTUS_RETURN_IF_ERROR(FinishLine(line));
  if (type == kPolicy) scheduler->SetPolicy(reloads_[event.count][cell]);
  return HandleComparison(cell, scheduler->Apply(event));
}

// A difference is a failure only if today's scheduler made the journal. Otherwise the cell's decisions go unchecked
// from here on, and its frames are still made from the recorded plans.
absl::Status JournalReplay::HandleComparison(size_t cell, const absl::Status& comparison) {
  if (of_this_scheduler_ || !absl::IsDataLoss(comparison)) return At(Place(), comparison);
  Warn("another release made this journal and decided otherwise here, so this cell's later decisions are not checked");
  cells_[cell].scheduler.reset();
  totals_.by_another_scheduler = true;
  return absl::OkStatus();
}

void JournalReplay::Warn(const std::string& warning) {
  constexpr size_t kMostWarnings = 100;
  if (totals_.warnings.size() < kMostWarnings) totals_.warnings.push_back(Place() + ": " + warning);
}

}  // namespace tactus
