#include "daemon/recorder.h"

#include <sys/prctl.h>

#include <filesystem>
#include <fstream>

#include "daemon/journal.h"
#include "daemon/log.h"
#include "daemon/metrics.h"
#include "daemon/pipeline/stage.h"
#include "daemon/status_macros.h"
#include "io/pcap.h"

namespace tactus {
namespace {

using namespace std::chrono_literals;

// Takes no more than was there at the start, so that no tap can keep the others waiting.
template <typename T, typename Consume>
size_t DrainTap(std::optional<Tap<T>>& tap, Consume consume) {
  if (!tap) return 0;
  const size_t count = tap->size();
  for (size_t i = 0; i < count; ++i) {
    consume(*tap->Peek());
    tap->Pop();
  }
  return count;
}

// What must go before a new run's header: a line break, if the last run was killed in mid-line.
absl::StatusOr<std::string> JournalSeam(const std::string& path) {
  std::error_code error;
  if (!std::filesystem::is_regular_file(path, error) || std::filesystem::is_empty(path, error)) return "";
  const std::string_view magic = R"({"tactus_journal":)";
  std::string start(magic.size(), '\0');
  std::ifstream file(path, std::ios::binary);
  if (!file.read(start.data(), std::ssize(start)) || start != magic) {
    return absl::InvalidArgumentError("record.journal: " + path +
                                      " exists and is not a journal; move it, or choose another name");
  }
  return file.seekg(-1, std::ios::end).get() == '\n' ? "" : "\n";
}

}  // namespace

Recorder::Recorder(const Config& config, const TimeBase& time_base, std::vector<Taps*> taps)
    : config_(config), time_base_(time_base), taps_(std::move(taps)) {}

absl::StatusOr<std::unique_ptr<Recorder>> Recorder::Open(const Config& config, const TimeBase& time_base,
                                                         std::vector<Taps*> taps, Registry& registry) {
  std::unique_ptr<Recorder> recorder(new Recorder(config, time_base, std::move(taps)));
  const RecordConfig& paths = config.record;
  TACTUS_ASSIGN_OR_RETURN(const std::string seam, JournalSeam(paths.journal));
  TACTUS_RETURN_IF_ERROR(recorder->OpenOutput("journal", paths.journal, registry, recorder->journal_));
  TACTUS_RETURN_IF_ERROR(recorder->OpenOutput("pcap", paths.pcap, registry, recorder->pcap_));
  TACTUS_RETURN_IF_ERROR(recorder->OpenOutput("subframes", paths.subframes, registry, recorder->subframes_));
  for (const auto& [one, other] :
       {std::pair(paths.journal, paths.pcap), {paths.journal, paths.subframes}, {paths.pcap, paths.subframes}}) {
    std::error_code ignored;
    if (std::filesystem::equivalent(one, other, ignored))
      return absl::InvalidArgumentError("record: " + one + " and " + other + " are the same file");
  }
  // Only now that nothing can fail is anything replaced.
  if (recorder->pcap_.file) recorder->pcap_.file->Truncate();
  if (recorder->subframes_.file) recorder->subframes_.file->Truncate();
  if (recorder->journal_.file) recorder->journal_.file->Append(seam + JournalHeader(config));
  if (recorder->pcap_.file) recorder->pcap_.file->Append(PcapFileHeader());
  return recorder;
}

absl::Status Recorder::OpenOutput(const std::string& name, const std::string& path, Registry& registry,
                                  Output& output) {
  if (path.empty()) return absl::OkStatus();
  TACTUS_ASSIGN_OR_RETURN(output.file, AsyncFile::Open(path, config_.record.io_uring));
  output.lost_bytes = &registry.AddTally(metrics::kRecordBytesLost, {{"file", name}});
  if (config_.record.io_uring && !output.file->uses_io_uring())
    Log("io_uring is not allowed here; %s gets plain writes", path);
  return absl::OkStatus();
}

void Recorder::Start() {
  if (journal_.file || pcap_.file || subframes_.file) thread_ = std::thread([this] { Run(); });
}

absl::Status Recorder::Finish() {
  stop_.store(true, std::memory_order_release);
  if (thread_.joinable()) thread_.join();
  return failure_;
}

void Recorder::Run() {
  prctl(PR_SET_NAME, "recorder");
  Stopwatch since_flush;
  for (bool last_round = false; !last_round;) {
    last_round = stop_.load(std::memory_order_acquire);
    size_t records = pcap_.file ? DrainFrames() : 0;
    for (size_t i = 0; i < taps_.size(); ++i) records += Drain(config_.cells[i], *taps_[i]);
    if (last_round || since_flush.Elapsed() > 100ms) {
      Flush(last_round);
      since_flush = {};
    }
    if (records < 1000) std::this_thread::sleep_for(2ms);
  }
}

size_t Recorder::Drain(const CellConfig& cell, Taps& taps) {
  const auto write_line = [this](const Output& output) {
    output.file->Append(line_);
    line_.clear();
  };
  size_t records = DrainTap(taps.events, [&](const JournalEvent& event) {
    AppendJournalLine(cell, event, line_);
    write_line(journal_);
  });
  return records + DrainTap(taps.subframes, [&](const SentSubframe& sent) {
           if (journal_.file) {
             AppendJournalLine(cell, sent, line_);
             write_line(journal_);
           }
           if (subframes_.file) {
             AppendSubframeLine(cell, sent, line_);
             write_line(subframes_);
           }
         });
}

// The cells' frames in order of time, as far as they have come.
size_t Recorder::DrainFrames() {
  size_t count = 0;
  for (const Taps* taps : taps_) count += taps->frames->size();
  for (size_t i = 0; i < count; ++i) {
    const auto next_time = [](Taps* taps) {
      return taps->frames->Peek() == nullptr ? Nanos::max() : taps->frames->Peek()->time;
    };
    Tap<SentFrame>& tap = *(*std::ranges::min_element(taps_, {}, next_time))->frames;
    const SentFrame& frame = *tap.Peek();
    pcap_.file->Append(PcapRecordHeader(time_base_.ToUtc(frame.time), frame.size));
    pcap_.file->Append({reinterpret_cast<const char*>(frame.bytes.data()), frame.size});
    tap.Pop();
  }
  return count;
}

void Recorder::Flush(bool finish) {
  for (const Output* output : {&journal_, &pcap_, &subframes_}) {
    if (!output->file) continue;
    AsyncFile& file = *output->file;
    finish ? file.Finish() : file.Flush();
    if (!file.status().ok() && output->lost_bytes->value() == 0) {
      Log("%s; this recording stops, and the cells go on", file.status().message());
      failure_.Update(file.status());
    }
    output->lost_bytes->Set(static_cast<int64_t>(file.lost_bytes()));
  }
}

}  // namespace tactus
