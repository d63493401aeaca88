#pragma once

namespace tactus {

// The text of some files in configs/, built in so that the program needs no checkout.
extern const char* const kDemoConfig;
extern const char* const kZmqConfig;
extern const char* const kAirConfig;
extern const char* const kPrometheusRules;

}  // namespace tactus
