#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "telemetry/registry.h"

namespace prometheus {
class Collectable;
class Exposer;
}  // namespace prometheus

namespace tactus {

// Serves /metrics from threads of its own, which share nothing with the real-time ones but the instruments.
class MetricsServer {
 public:
  // `address` is "host:port"; port 0 takes any free one.
  static absl::StatusOr<std::unique_ptr<MetricsServer>> Listen(const std::string& address);
  ~MetricsServer();

  // The registry must be complete, and must outlive the server.
  void Serve(const Registry& registry);

  const std::string& url() const { return url_; }

 private:
  MetricsServer();

  std::string url_;
  std::shared_ptr<prometheus::Collectable> collectable_;
  std::unique_ptr<prometheus::Exposer> exposer_;
};

}  // namespace tactus
