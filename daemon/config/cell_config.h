#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "daemon/config/config.h"
#include "io/files/text/document.h"

// The [[cell]] tables of the configuration.
namespace tactus {

// The threads that exist without being declared.
inline constexpr std::string_view kPlanThread = "plan";
inline constexpr std::string_view kRadioThread = "radio";
inline constexpr std::string_view kDecodeThread = "decode";
// These come first in Config::threads.
inline constexpr std::array kBuiltInThreadNames = {kPlanThread, kRadioThread, kDecodeThread};

// `config` must already hold the threads, the ring settings and the cells that come before this one.
CellConfig ReadCellConfig(Table& table, const Config& config, Nanos lead);

// Returns a warning if a fully loaded symbol of this cell can exceed the radio's full scale.
std::optional<std::string> LevelWarning(const CellConfig& cell);

// Whether the name is safe both in a file name and as the value of a Prometheus label.
bool IsPlainName(std::string_view name, size_t max_length);

// Reads the two ends of a window on the fronthaul, such as T1a_min and T1a_max. `window` has the defaults.
TransmitWindow ReadWindow(Table& table, std::string_view min_key, std::string_view max_key, TransmitWindow window);

}  // namespace tactus
