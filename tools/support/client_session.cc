#include "tools/support/client_session.h"

#include "daemon/protocol/ring_records.h"
#include "io/file_descriptor.h"

namespace tactus {

absl::StatusOr<ClientSession> ClientSession::Attach(const std::string& socket) {
  tactus_client* client = nullptr;
  const tactus_status status = tactus_attach(socket.c_str(), &client);
  if (status == TACTUS_OK) return ClientSession(client);
  if (status == TACTUS_SYSTEM_ERROR) return SystemError("cannot attach at " + socket);
  const std::string hint =
      status == TACTUS_NO_DAEMON ? "; start one with `tactus run`, or give --socket or --cell" : "";
  return absl::UnavailableError("cannot attach at " + socket + ": " + tactus_status_text(status) + hint);
}

Cell ClientSession::cell() const { return FromRecord(cell_record()); }

void ClientSession::Send(const Request& request) {
  backlog_.push_back({ToRecord(request), {request.data.begin(), request.data.end()}});
  ++sent_;
  ++unanswered_;
}

bool ClientSession::Exchange(DecisionHandler handle, std::chrono::microseconds timeout) {
  Submit();
  tactus_wait(client_.get(), static_cast<uint32_t>(timeout.count()));
  return Collect(handle);
}

void ClientSession::Submit() {
  for (; !backlog_.empty(); backlog_.pop_front()) {
    const auto& [record, data] = backlog_.front();
    if (tactus_submit_with_data(client_.get(), &record, data.data(), static_cast<uint32_t>(data.size())) != TACTUS_OK)
      break;
  }
}

bool ClientSession::Collect(DecisionHandler handle) {
  tactus_decision decision{};
  tactus_status status = TACTUS_OK;
  while ((status = tactus_poll(client_.get(), &decision)) == TACTUS_OK) {
    if (decision.outcome != TACTUS_EVENT) --unanswered_;
    handle(decision);
  }
  return status != TACTUS_GONE;
}

std::span<const uint8_t> ClientSession::DataOf(const tactus_decision& decision) const {
  tactus_event event{};
  if (tactus_get_event(&decision, &event) == 0) return {};
  const uint8_t* data = tactus_get_event_data(client_.get(), &event);
  return {data, data != nullptr ? event.data_bytes : size_t{0}};
}

}  // namespace tactus
