#include "io/sample_file.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace tactus {
namespace {

template <typename Component>
void Widen(const char* bytes, float zero, std::span<std::complex<float>> out) {
  for (std::complex<float>& sample : out) {
    std::array<Component, 2> pair;
    std::memcpy(pair.data(), bytes, sizeof pair);
    sample = {static_cast<float>(pair[0]) - zero, static_cast<float>(pair[1]) - zero};
    bytes += sizeof pair;
  }
}

// A magnitude that few samples exceed, whatever a stray one may be.
double LevelOf(std::span<const std::complex<float>> samples) {
  std::vector<float> magnitudes;
  for (size_t i = 0; i < samples.size(); i += 7) {
    const float magnitude = std::abs(samples[i].real()) / 2 + std::abs(samples[i].imag()) / 2;
    if (std::isfinite(magnitude) && magnitude > 0) magnitudes.push_back(magnitude);
  }
  if (magnitudes.empty()) return 0;
  const auto high = magnitudes.end() - 1 - std::ssize(magnitudes) / 100;
  std::ranges::nth_element(magnitudes, high);
  return *high;
}

}  // namespace

SampleFile::SampleFile(std::istream& input, SampleFormat format, int antennas, bool swap)
    : input_(input), format_(format), antennas_(antennas), swap_(swap) {}

size_t SampleFile::Read(std::span<std::complex<float>> out) {
  constexpr std::array<size_t, 4> kSizes = {8, 4, 2, 2};
  const size_t size = kSizes[static_cast<int>(format_)];
  bytes_.resize(out.size() * size);
  const auto count = static_cast<size_t>(input_.read(bytes_.data(), std::ssize(bytes_)).gcount());
  leftover_bytes_ += count % (size * antennas_);
  out = out.first(count / (size * antennas_) * antennas_);
  if (format_ == SampleFormat::kCf32) Widen<float>(bytes_.data(), 0, out);
  if (format_ == SampleFormat::kCs16) Widen<int16_t>(bytes_.data(), 0, out);
  if (format_ == SampleFormat::kCs8) Widen<int8_t>(bytes_.data(), 0, out);
  if (format_ == SampleFormat::kCu8) Widen<uint8_t>(bytes_.data(), 127.5F, out);

  constexpr double kOutlying = 1e4;
  const double level = LevelOf(out);
  if (level > 0 && (scale_ == 0 || level * scale_ > kOutlying)) scale_ = 1 / level;
  const double largest = kOutlying * std::max(level * scale_, 1.0);
  for (std::complex<float>& sample : out) {
    const double i = scale_ * (swap_ ? sample.imag() : sample.real());
    const double q = scale_ * (swap_ ? sample.real() : sample.imag());
    const bool usable = std::abs(i) < largest && std::abs(q) < largest;
    unusable_values_ += usable ? 0 : 1;
    sample = usable ? std::complex<float>(static_cast<float>(i), static_cast<float>(q)) : 0;
  }
  return out.size();
}

}  // namespace tactus
