#include "io/radio/zmq_uplink.h"

#include <zmq.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "absl/strings/str_format.h"
#include "io/status_macros.h"

namespace tactus {
namespace {

// srsUE's longest message has 3,072,000 samples.
constexpr int64_t kLongestUplinkReply = int64_t{32} << 20;

}  // namespace

absl::Status ZmqUplink::Connect() {
  since_attempt_ = {};
  TACTUS_ASSIGN_OR_RETURN(ZmqSocket events, ZmqSocket::Open(context_, ZMQ_PAIR, kLongestUplinkReply));
  TACTUS_ASSIGN_OR_RETURN(ZmqSocket requests, ZmqSocket::Open(context_, ZMQ_REQ, kLongestUplinkReply));
  // libzmq closes sockets in the background, so the name of the last one's events may still be taken.
  const std::string name = absl::StrFormat("inproc://%p-%d", this, attempts_++);
  if (zmq_socket_monitor(requests.get(), name.c_str(), ZMQ_EVENT_CONNECTED | ZMQ_EVENT_DISCONNECTED) != 0)
    return absl::UnavailableError("cannot watch the connection to " + endpoint_ + ": " + zmq_strerror(zmq_errno()));
  TACTUS_RETURN_IF_ERROR(events.Connect(name));
  TACTUS_RETURN_IF_ERROR(requests.Connect(endpoint_));
  connection_.emplace(Connection{.events = std::move(events), .requests = std::move(requests)});
  if (!Ask()) connection_.reset();
  return absl::OkStatus();
}

// A REQ socket whose peer has died with the request would wait for ever, so each connection gets a new socket. A mere
// timeout would not do, since a second request to a slow peer would lose the samples of the first.
void ZmqUplink::Poll(Keep keep) {
  constexpr auto kRetryPeriod = std::chrono::milliseconds(100);
  if (!connection_) {
    if (since_attempt_.Elapsed() >= kRetryPeriod) Connect().IgnoreError();
    return;
  }
  uint16_t event = 0;  // A monitor's message starts with it.
  if (const std::optional<ZmqSocket::Frame> frame =
          connection_->events.Receive(std::as_writable_bytes(std::span(&event, 1))))
    connection_->events.SkipRest(*frame);
  connection_->is_up |= event == ZMQ_EVENT_CONNECTED;
  const bool hung_up = event == ZMQ_EVENT_DISCONNECTED;
  TakeReply();
  const int64_t first_kept = counts_.peer_samples - std::ssize(kept_);
  kept_.erase(kept_.begin(), kept_.begin() + (std::clamp(keep.first, first_kept, counts_.peer_samples) - first_kept));
  const bool wants_more = !connection_->is_asking && counts_.peer_samples < keep.end;
  if (hung_up || (wants_more && !Ask())) {
    connection_.reset();
    kept_.clear();
  }
}

bool ZmqUplink::Ask() {
  connection_->is_asking = connection_->requests.Send(std::array{std::byte{0}});
  return connection_->is_asking;
}

// The peer sends each sample at the time at which it receives the downlink sample of the same number.
void ZmqUplink::TakeReply() {
  constexpr float kLargest = 1e9F;  // Well inside what the receivers take, even after an FFT.
  const std::optional<ZmqSocket::Frame> frame = connection_->requests.ReceiveWhole(reply_);
  if (!frame) return;
  connection_->requests.SkipRest(*frame);
  connection_->is_asking = false;
  if (!std::exchange(connection_->answered, true)) {
    ++counts_.peers;
    counts_.peer_samples = 0;
  }
  if (frame->more || frame->size % sizeof(Sample) != 0) {
    ++counts_.bad_messages;
    return;
  }
  bool is_sound = true;
  for (size_t at = 0; at < reply_.size(); at += sizeof(Sample)) {
    std::array<float, 2> parts{};
    std::memcpy(parts.data(), &reply_[at], sizeof parts);
    const bool is_number = std::abs(parts[0]) < kLargest && std::abs(parts[1]) < kLargest;
    kept_.push_back(is_number ? Sample(parts[0], parts[1]) : Sample());
    is_sound &= is_number;
  }
  counts_.bad_messages += is_sound ? 0 : 1;
  const auto samples = static_cast<int64_t>(frame->size / sizeof(Sample));
  counts_.samples += samples;
  counts_.peer_samples += samples;
}

void ZmqUplink::Read(int64_t first, std::span<Sample> samples) const {
  const int64_t start = first - (counts_.peer_samples - std::ssize(kept_));
  for (int64_t n = 0; n < std::ssize(samples); ++n)
    samples[n] = start + n >= 0 && start + n < std::ssize(kept_) ? kept_[start + n] : Sample();
}

void ZmqUplink::AddSockets(std::vector<const ZmqSocket*>& sockets) const {
  if (connection_) sockets.insert(sockets.end(), {&connection_->requests, &connection_->events});
}

}  // namespace tactus
