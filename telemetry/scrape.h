#pragma once

#include <string>

#include "absl/status/statusor.h"

namespace tactus {

// The body of an HTTP GET, fetched directly, whatever proxy the environment names.
absl::StatusOr<std::string> Scrape(const std::string& url);

}  // namespace tactus
