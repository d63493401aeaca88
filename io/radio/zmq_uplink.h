#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "io/radio/clock.h"
#include "io/radio/zmq_downlink.h"
#include "io/radio/zmq_socket.h"

namespace tactus {

// Asks a peer's REP socket for one stream of uplink samples. srsUE stalls unless they are taken, so they are asked for
// even if nobody reads them. The peer need not exist, and may come and go. Samples are numbered from each peer's first.
class ZmqUplink {
 public:
  ZmqUplink(const ZmqContext& context, std::string endpoint) : context_(context), endpoint_(std::move(endpoint)) {}

  // Starts connecting, and queues the first request. Poll does this again whenever the connection has ended.
  absl::Status Connect();
  // Takes the reply, if it has come, and asks for more unless it has all samples up to `keep.end`. It forgets those
  // before `keep.first`. The default keeps none, and always asks.
  struct Keep {
    int64_t first;
    int64_t end;
  };
  void Poll(Keep keep = {INT64_MAX, INT64_MAX});

  // Whether a peer is connected that is still to send some samples before this one.
  bool Awaits(int64_t end) const {
    return connection_ && (connection_->answered ? counts_.peer_samples < end : connection_->is_up);
  }
  // Samples that it does not have are zeros.
  void Read(int64_t first, std::span<Sample> samples) const;

  const std::string& endpoint() const { return endpoint_; }
  const ZmqCounts& counts() const { return counts_; }
  // Adds the sockets on which a message would give Poll something to do.
  void AddSockets(std::vector<const ZmqSocket*>& sockets) const;

 private:
  struct Connection {
    ZmqSocket events;  // Declared first, since it must outlive the socket whose events it gets.
    ZmqSocket requests;
    bool is_up = false;
    bool answered = false;
    bool is_asking = false;
  };

  bool Ask();
  void TakeReply();

  const ZmqContext& context_;
  std::string endpoint_;
  std::optional<Connection> connection_;
  int64_t attempts_ = 0;
  Stopwatch since_attempt_;
  ZmqCounts counts_;
  std::vector<std::byte> reply_;
  std::deque<Sample> kept_;  // They end with the latest peer's latest sample.
};

}  // namespace tactus
