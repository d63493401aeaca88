#include "absl/strings/str_format.h"
#include "daemon/commands/commands.h"
#include "daemon/log.h"
#include "daemon/output_file.h"
#include "daemon/report/grid_drawing.h"
#include "daemon/report/progress_bar.h"
#include "daemon/status_macros.h"
#include "daemon/text/decoded_text.h"
#include "decoder/watch_list.h"

namespace tactus {
namespace {

WatchSettings WatchSettingsOf(const DecodeOptions& options) {
  WatchSettings settings = options.watch;
  for (const int rnti : options.rntis) settings.rntis.push_back(static_cast<Rnti>(rnti));
  for (const int rnti : options.tpc_rntis) settings.tpc_rntis.push_back(static_cast<Rnti>(rnti));
  settings.options.uplink_ports = static_cast<uint8_t>(options.uplink_ports);
  if (options.strict) settings.decoder = DecoderSettings::Strict();
  settings.decoder.list_size = options.list_size;
  return settings;
}

// Turns each subframe into lines of output.
class Transcriber {
 public:
  explicit Transcriber(const DecodeOptions& options)
      : options_(options), text_(options.json), watch_(WatchSettingsOf(options)) {}

  std::string Transcribe(const SourcedSubframe& subframe) {
    std::string lines = subframe.newly_found ? Greet(subframe) : "";
    const Cell& cell = subframe.mib.cell;
    const Tti tti = subframe.tti;
    if (tti.subframe() == 0 && pbch_->Confirms(subframe.grid.Centre(), subframe.mib, tti.sfn()))
      lines += text_.MibLine(cell, tti);
    if (subframe.grid.prbs() != cell.prbs) return lines;

    listener_->Begin(subframe.grid, tti.subframe());
    const std::vector<FoundDci> dcis = watch_.Find(*listener_);
    if (options_.indicators) {
      lines += text_.CfiLine(tti, listener_->region().cfi());
      for (const PhichMessage& phich : listener_->Phichs()) lines += text_.PhichLine(tti, phich);
    }
    for (const FoundDci& dci : dcis) lines += text_.DciLine(cell, tti, dci);
    ++subframes_;
    dcis_ += std::ssize(dcis);
    regs_ += listener_->region().pdcch_regs();
    demodulated_regs_ += listener_->region().demodulated_regs();
    ConsiderDrawing(subframe, dcis);
    return lines;
  }

  bool found_cell() const { return listener_ != nullptr; }
  const std::string& drawing() const { return drawing_; }

  std::string Summary() const {
    return absl::StrFormat(
        "%d DCIs in %d subframes; %d dropped as impossible and %d as too weak; %.0f%% of REGs skipped", dcis_,
        subframes_, earlier_.impossible + listener_->counts().impossible, earlier_.weak + listener_->counts().weak,
        100 - 100 * static_cast<double>(demodulated_regs_) / static_cast<double>(std::max<int64_t>(regs_, 1)));
  }

 private:
  std::string Greet(const SourcedSubframe& first) {
    const Cell& cell = first.mib.cell;
    if (listener_) {
      Log("warning: the cell was lost, and found again at SFN %d; the capture may have dropped samples",
          first.tti.sfn());
      earlier_.impossible += listener_->counts().impossible;
      earlier_.weak += listener_->counts().weak;
    } else if (first.grid.prbs() != cell.prbs) {
      Log("warning: the cell has %d PRB, so only its MIB is in this capture; its DCIs need over %.2f Msps", cell.prbs,
          cell.subcarriers() * 0.015);
    }
    listener_ = std::make_unique<CellListener>(cell);
    pbch_.emplace(cell);
    return text_.CellLine(first);
  }

  // The subframe asked for; or else the first with a DCI, and until then the first of all.
  void ConsiderDrawing(const SourcedSubframe& subframe, const std::vector<FoundDci>& dcis) {
    if (options_.svg.empty() || drawing_is_final_) return;
    const std::string when = absl::StrFormat("%d.%d", subframe.tti.sfn(), subframe.tti.subframe());
    drawing_is_final_ = options_.svg_at.empty() ? !dcis.empty() : when == options_.svg_at;
    if (!drawing_is_final_ && !(options_.svg_at.empty() && drawing_.empty())) return;
    drawing_ = DrawSubframe(absl::StrFormat("PCI %d, subframe %s", subframe.mib.cell.pci, when), subframe.grid,
                            listener_->region(), dcis);
  }

  const DecodeOptions& options_;
  DecodedText text_;
  WatchList watch_;
  std::unique_ptr<CellListener> listener_;
  std::optional<PbchDecoder> pbch_;
  BlindDecoder::Counts earlier_;
  int64_t subframes_ = 0;
  int64_t dcis_ = 0;
  int64_t regs_ = 0;
  int64_t demodulated_regs_ = 0;
  std::string drawing_;
  bool drawing_is_final_ = false;
};

}  // namespace

absl::Status DecodeCommand(const DecodeOptions& options) {
  if (options.svg == "-") return absl::InvalidArgumentError("--svg: standard output has the messages; name a file");
  CaptureSettings settings = options.capture;
  settings.all_symbols = !options.svg.empty();
  TACTUS_ASSIGN_OR_RETURN(const std::unique_ptr<CaptureFile> capture, CaptureFile::Open(options.file, settings));
  Transcriber transcriber(options);
  ProgressBar progress(capture->size());
  while (const std::optional<SourcedSubframe> subframe = capture->source().Next()) {
    const std::string lines = transcriber.Transcribe(*subframe);
    if (!lines.empty() && isatty(STDOUT_FILENO) != 0) progress.Erase();
    std::fputs(lines.c_str(), stdout);
    progress.Set(capture->position());
  }
  progress.Erase();
  std::fflush(stdout);
  for (const std::string& warning : capture->Warnings()) Log("warning: %s: %s", options.file, warning);
  if (!transcriber.found_cell())
    return absl::NotFoundError(options.file + ": no cell found: " + capture->WhatToCheck());
  Log("%s", transcriber.Summary());
  if (options.svg.empty()) return absl::OkStatus();
  if (transcriber.drawing().empty())
    return absl::NotFoundError("--svg: no such downlink subframe was decoded; give --svg-at as SFN.SUBFRAME");
  return WriteOutput(options.svg, transcriber.drawing());
}

}  // namespace tactus
