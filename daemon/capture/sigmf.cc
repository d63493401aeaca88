#include "daemon/capture/sigmf.h"

#include <filesystem>
#include <fstream>
#include <map>
#include <nlohmann/json.hpp>

#include "absl/strings/str_format.h"
#include "daemon/text/document.h"

namespace tactus {
namespace {

absl::StatusOr<SigmfRecording> ReadMetadata(const nlohmann::json& meta, std::filesystem::path data_path) {
  const nlohmann::json& global = meta.at("global");
  const std::map<std::string, SampleFormat> formats = {
      {"cf32_le", SampleFormat::kCf32}, {"ci16_le", SampleFormat::kCs16}, {"ci8", SampleFormat::kCs8},
      {"ci8_le", SampleFormat::kCs8},   {"cu8", SampleFormat::kCu8},      {"cu8_le", SampleFormat::kCu8}};
  const auto datatype = global.at("core:datatype").get<std::string>();
  if (!formats.contains(datatype)) {
    return absl::InvalidArgumentError("core:datatype: must be cf32_le, ci16_le, ci8 or cu8, not " + Quote(datatype));
  }
  for (const std::string key : {"core:sample_rate", "core:num_channels"}) {
    if (global.contains(key) && !global[key].is_number()) return absl::InvalidArgumentError(key + ": must be a number");
  }
  if (global.contains("core:dataset"))
    data_path.replace_filename(std::filesystem::path(global["core:dataset"].get<std::string>()).filename());
  SigmfRecording recording{data_path, formats.at(datatype), {}, global.value("core:num_channels", 1)};
  if (global.contains("core:sample_rate")) recording.rate = global["core:sample_rate"].get<double>();
  if (meta.contains("captures") && !meta["captures"].empty())
    recording.header_bytes = meta["captures"].at(0).value("core:header_bytes", int64_t{0});
  return recording;
}

}  // namespace

absl::StatusOr<std::optional<SigmfRecording>> FindSigmf(const std::string& path) {
  constexpr uintmax_t kMaxMetadataSize = 64 << 20;
  if (path.ends_with(".sigmf"))
    return absl::InvalidArgumentError(path +
                                      ": is a SigMF archive; unpack it with `tar xf`, and name its .sigmf-meta file");
  std::error_code error;
  const bool named = path.ends_with(".sigmf-meta") || path.ends_with(".sigmf-data");
  if (!named && std::filesystem::exists(path, error)) return std::nullopt;
  const std::string stem = named ? path.substr(0, path.rfind('.')) : path;
  const std::string meta_path = stem + ".sigmf-meta";
  std::ifstream file(meta_path);
  if (!file) return std::nullopt;
  if (std::filesystem::file_size(meta_path, error) > kMaxMetadataSize)
    return absl::InvalidArgumentError(meta_path + ": is not a file of at most 64 MiB");
  try {
    const absl::StatusOr<SigmfRecording> recording = ReadMetadata(nlohmann::json::parse(file), stem + ".sigmf-data");
    if (recording.ok()) return *recording;
    return absl::InvalidArgumentError(absl::StrFormat("%s: %s", meta_path, recording.status().message()));
  } catch (const nlohmann::json::exception& mistake) {
    const std::string_view cause = mistake.what();
    return absl::InvalidArgumentError(
        absl::StrFormat("%s: is not SigMF metadata: %.200s", meta_path, cause.substr(cause.find("] ") + 2)));
  }
}

}  // namespace tactus
