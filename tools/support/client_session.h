#pragma once

#include <chrono>
#include <cstdint>
#include <deque>
#include <memory>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "lte/cell.h"
#include "lte/tti.h"
#include "scheduler/request.h"
#include "tactus_client.h"

namespace tactus {

// A connection to one cell through the client library. Requests for which the ring has no room wait in a backlog.
class ClientSession {
 public:
  using DecisionHandler = absl::FunctionRef<void(const tactus_decision&)>;

  static absl::StatusOr<ClientSession> Attach(const std::string& socket);

  const tactus_cell& cell_record() const { return *tactus_get_cell(client_.get()); }
  Cell cell() const;
  Tti next_subframe() const { return Tti(static_cast<int64_t>(tactus_next_subframe(client_.get()))); }

  // Adds a request and a copy of its data to the backlog. Exchange or Submit writes it to the ring.
  void Send(const Request& request);
  size_t backlog() const { return backlog_.size(); }
  int64_t sent() const { return sent_; }
  int64_t unanswered() const { return unanswered_; }

  // Submits what fits the ring, waits at most `timeout` for the daemon to plan the next subframe, and passes each
  // decision that has come to `handle`. Returns false once the daemon is gone.
  bool Exchange(DecisionHandler handle, std::chrono::microseconds timeout = std::chrono::milliseconds(100));
  // The first and the last step of Exchange, for a thread that waits on many sessions at once.
  void Submit();
  bool Collect(DecisionHandler handle);
  // The RLC PDU of an event that is being handled. Empty for any other decision.
  std::span<const uint8_t> DataOf(const tactus_decision& decision) const;
  tactus_client* client() const { return client_.get(); }

 private:
  explicit ClientSession(tactus_client* client) : client_(client, tactus_detach) {}

  std::unique_ptr<tactus_client, void (*)(tactus_client*)> client_;
  struct Unsent {
    tactus_request record;
    std::vector<uint8_t> data;
  };
  std::deque<Unsent> backlog_;
  int64_t sent_ = 0;
  int64_t unanswered_ = 0;
};

}  // namespace tactus
