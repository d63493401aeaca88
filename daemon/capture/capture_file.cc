#include "daemon/capture/capture_file.h"

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "absl/strings/str_format.h"
#include "daemon/capture/sigmf.h"
#include "daemon/status_macros.h"
#include "daemon/text/json_lines.h"
#include "io/file_descriptor.h"

namespace tactus {
namespace {

constexpr double kLowestRate = 1.1e6;
constexpr double kHighestRate = 250e6;

// By its first bytes, which are put back.
bool StartsAsPcap(std::istream& input) {
  std::array<char, 4> start{};
  const std::streamsize count = input.peek() == EOF ? 0 : input.readsome(start.data(), start.size());
  for (std::streamsize i = 0; i < count; ++i) input.unget();
  input.clear();
  return IsPcapMagic(std::bit_cast<uint32_t>(start));
}

}  // namespace

absl::StatusOr<std::unique_ptr<CaptureFile>> CaptureFile::Open(const std::string& path,
                                                               const CaptureSettings& settings) {
  std::unique_ptr<CaptureFile> capture(new CaptureFile());
  TACTUS_ASSIGN_OR_RETURN(const std::optional<SigmfRecording> sigmf, FindSigmf(path));
  const std::string data_path = sigmf ? sigmf->data_path : path;
  capture->file_.open(path == "-" ? "/dev/stdin" : data_path, std::ios::binary);
  std::error_code error;
  if (!capture->file_) return absl::InvalidArgumentError(data_path + ": " + ErrorText());
  if (std::filesystem::is_directory(data_path, error))
    return absl::InvalidArgumentError(data_path + ": " + ErrorText(EISDIR));
  if (std::filesystem::is_regular_file(data_path, error))
    capture->size_ = static_cast<double>(std::filesystem::file_size(data_path, error));

  if (capture->file_.peek() == EOF) return absl::InvalidArgumentError(data_path + ": is empty");
  capture->data_path_ = data_path;

  if (!sigmf && StartsAsPcap(capture->file_)) {
    const absl::StatusOr<PcapReader> pcap = PcapReader::Open(capture->file_);
    TACTUS_RETURN_IF_ERROR(At(path, pcap.status()));
    capture->fronthaul_.emplace(*pcap, settings.search.pci);
    return capture;
  }
  CaptureSettings known = settings;
  if (sigmf) {
    if (known.format.empty()) known.format = kSampleFormatNames[static_cast<int>(sigmf->format)];
    if (!known.rate) known.rate = sigmf->rate;
    if (!known.rate) return absl::InvalidArgumentError(path + ": core:sample_rate: is missing; add --rate, in Hz");
    if (!known.antennas) known.antennas = sigmf->channels;
    capture->file_.ignore(std::max<int64_t>(sigmf->header_bytes, 0));
  }
  TACTUS_RETURN_IF_ERROR(At(path, capture->OpenSamples(data_path, known)));
  return capture;
}

absl::Status CaptureFile::OpenSamples(const std::string& path, CaptureSettings settings) {
  if (!settings.rate)
    return absl::InvalidArgumentError("is not a pcap, and nothing gives its sample rate; add --rate, in Hz");
  if (std::isnan(*settings.rate) || *settings.rate < kLowestRate || *settings.rate > kHighestRate) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the sample rate must be from 1.1e6 to 250e6 Hz, not %g", *settings.rate));
  }
  const int antennas = settings.antennas.value_or(1);
  if (antennas < 1 || antennas > 2)
    return absl::InvalidArgumentError(absl::StrFormat("has %d channels, and at most 2 are read", antennas));
  const auto is_format = [&](std::string_view name) {
    return settings.format.empty() ? path.ends_with("." + std::string(name)) : settings.format == name;
  };
  const auto format = static_cast<SampleFormat>(
      (std::ranges::find_if(kSampleFormatNames, is_format) - kSampleFormatNames.begin()) % kSampleFormatNames.size());

  description_ = absl::StrFormat("%s at %g Msps", kSampleFormatNames[static_cast<int>(format)], *settings.rate / 1e6);
  samples_.emplace(file_, format, antennas, settings.swap_iq);
  const auto read = [this](std::span<Complex> out) {
    if (on_read_) on_read_();
    return samples_->Read(out);
  };
  iq_.emplace(SampleWindow(read, *settings.rate, antennas), settings.search, settings.all_symbols);
  return absl::OkStatus();
}

std::vector<std::string> CaptureFile::Warnings() const {
  std::vector<std::string> warnings;
  const auto warn_if = [&](bool wrong, const std::string& warning) {
    if (wrong) warnings.push_back(warning);
  };
  if (samples_) {
    warn_if(samples_->leftover_bytes() > 0, "the file is truncated: it ends inside a sample");
    warn_if(samples_->unusable_values() > 0,
            absl::StrFormat("%d samples were not numbers, or far too large, and were taken as zero",
                            samples_->unusable_values()));
    warn_if(iq_->gave_up(),
            absl::StrFormat("no cell was found after %.2f s, and the rest was not read; see --search-seconds",
                            iq_->seconds_read()));
  } else {
    warn_if(!fronthaul_->ending().ok(), absl::StrFormat("the file is truncated: %s", fronthaul_->ending().message()));
    warn_if(fronthaul_->broken_frames() > 0,
            absl::StrFormat("%d frames could not be read; the first: %s", fronthaul_->broken_frames(),
                            fronthaul_->first_breakage()));
    warn_if(fronthaul_->missing_pieces() > 0,
            absl::StrFormat("%d runs of PRBs are missing; `tactus inspect` names them", fronthaul_->missing_pieces()));
  }
  return warnings;
}

std::string CaptureFile::WhatToCheck() const {
  if (fronthaul_) {
    if (fronthaul_->oran_frames() == 0)
      return "it holds no O-RAN downlink frame; check the interface and the capture filter";
    return "none of its streams has a whole subframe 0 with sync signals and a MIB; check --pci, and that it is at "
           "least 11 ms long";
  }
  const std::string read = absl::StrFormat("read as %s, %.1f ms", description_, 1e3 * iq_->seconds_read());
  if (const std::optional<Cell>& cell = iq_->sighted()) {
    return absl::StrFormat(
        "%s: PCI %d seems to be there, but no MIB could be read; check that the capture is at least 11 ms long, and "
        "try more gain",
        read, cell->pci);
  }
  return read +
         "; check --format and --rate, that the capture is at least 11 ms long and centred on the carrier to within "
         "--max-offset, "
         "the radio's gain, and whether it needs --swap-iq";
}

}  // namespace tactus
