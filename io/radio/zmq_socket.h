#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

// Thin owners of libzmq's objects. libzmq locks and allocates, so a real-time thread must not use them.
namespace tactus {

// It must outlive its sockets.
class ZmqContext {
 public:
  static absl::StatusOr<ZmqContext> Create();

  void* get() const { return context_.get(); }

 private:
  struct Terminator {
    void operator()(void* context) const;
  };

  explicit ZmqContext(void* context) : context_(context) {}

  std::unique_ptr<void, Terminator> context_;
};

// A socket that one thread uses at a time, and on which no call waits.
class ZmqSocket {
 public:
  // One part of a message.
  struct Frame {
    size_t size = 0;    // Its whole size, which may exceed the buffer that it was read into.
    bool more = false;  // Whether another part of the same message follows.
  };

  // `type` is ZMQ_REQ or the like. A peer that sends a frame of over `max_frame_size` bytes is disconnected.
  static absl::StatusOr<ZmqSocket> Open(const ZmqContext& context, int type, int64_t max_frame_size);

  void* get() const { return socket_.get(); }
  void SetOption(int option, int value);
  // Returns the endpoint, with the port that was chosen if `endpoint` has port 0.
  absl::StatusOr<std::string> Bind(const std::string& endpoint);
  absl::Status Connect(const std::string& endpoint);

  [[nodiscard]] bool Send(std::span<const std::byte> bytes, bool more = false);
  // Copies as much of the next frame as fits, and drops the rest. Returns nothing if no frame has come.
  std::optional<Frame> Receive(std::span<std::byte> buffer);
  // The same, with the buffer made as long as the frame.
  std::optional<Frame> ReceiveWhole(std::vector<std::byte>& buffer);
  // Drops the frames that follow `frame` in its message.
  void SkipRest(Frame frame);

 private:
  struct Closer {
    void operator()(void* socket) const;
  };

  explicit ZmqSocket(void* socket) : socket_(socket) {}

  std::unique_ptr<void, Closer> socket_;
};

// Returns when one of the sockets has a message, or after `timeout_ms`.
void AwaitMessage(std::span<const ZmqSocket* const> sockets, int timeout_ms);

}  // namespace tactus
