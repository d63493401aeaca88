#pragma once

#include <unistd.h>

#include <cstdio>

#include "absl/strings/str_format.h"

namespace tactus {

// One line on standard error. Never from a real-time thread.
template <typename... Args>
void Log(const absl::FormatSpec<Args...>& format, const Args&... args) {
  static const char* const kEraseLiveLine = isatty(STDERR_FILENO) != 0 ? "\r\x1b[K" : "";
  std::fputs(absl::StrFormat("%stactus: %s\n", kEraseLiveLine, absl::StrFormat(format, args...)).c_str(), stderr);
}

}  // namespace tactus
