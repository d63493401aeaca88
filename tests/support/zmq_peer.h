#pragma once

#include <zmq.h>

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "io/radio/ofdm_modulator.h"
#include "io/radio/zmq_socket.h"
#include "tests/support/helpers.h"

namespace tactus {

// One socket of a program such as srsUE. Destroying it closes the connection at once, as that program's death would.
class ZmqPeer {
 public:
  // A REP socket listens at the endpoint, and any other connects to it.
  ZmqPeer(int type, const std::string& endpoint) : socket_(Must(ZmqSocket::Open(context_, type, -1))) {
    EXPECT_EQ(MessageOf(type == ZMQ_REP ? socket_.Bind(endpoint).status() : socket_.Connect(endpoint)), "");
  }

  void Send(size_t bytes, bool more = false) { EXPECT_TRUE(socket_.Send(std::vector(bytes, std::byte{0}), more)); }
  void Send(std::span<const Sample> samples) { EXPECT_TRUE(socket_.Send(std::as_bytes(samples))); }
  void Ask() { Send(1); }

  // The next message, if one comes within the time. It may have up to 2 ms of samples at 30.72 Msps.
  std::optional<std::vector<Sample>> Receive(int timeout_ms) {
    AwaitMessage(std::array<const ZmqSocket*, 1>{&socket_}, timeout_ms);
    const std::optional<ZmqSocket::Frame> frame = socket_.Receive(std::as_writable_bytes(std::span(buffer_)));
    if (!frame) return std::nullopt;
    return std::vector(buffer_.begin(), buffer_.begin() + static_cast<ptrdiff_t>(frame->size / sizeof(Sample)));
  }
  // The patience only bounds a test that is failing anyway.
  std::vector<Sample> Receive() { return Receive(/*timeout_ms=*/60'000).value(); }
  // Asks until a reply has samples, as srsUE does.
  std::vector<Sample> Read() {
    std::vector<Sample> samples;
    while (samples.empty()) {
      Ask();
      samples = Receive();
    }
    return samples;
  }

 private:
  ZmqContext context_ = Must(ZmqContext::Create());
  ZmqSocket socket_;
  std::vector<Sample> buffer_ = std::vector<Sample>(61'440);
};

}  // namespace tactus
