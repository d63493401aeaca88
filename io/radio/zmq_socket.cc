#include "io/radio/zmq_socket.h"

#include <sys/socket.h>
#include <sys/un.h>
#include <zmq.h>

#include <array>
#include <filesystem>
#include <vector>

#include "io/file_descriptor.h"
#include "io/status_macros.h"
#include "lte/check.h"

#ifdef __SANITIZE_THREAD__
// libzmq's threads synchronise by atomics, which ThreadSanitizer cannot see in a library that was built without it.
extern "C" const char* __tsan_default_suppressions() { return "called_from_lib:libzmq.so\nrace:libzmq.so\n"; }
#endif

namespace tactus {
namespace {

constexpr std::string_view kIpcScheme = "ipc://";

absl::Status ZmqError(const std::string& what) {
  return absl::UnavailableError(what + ": " + zmq_strerror(zmq_errno()));
}

// libzmq deletes whatever is at the path before it binds. Only a socket that nobody listens on may be treated so.
absl::Status CheckIpcPathIsFree(const std::string& endpoint) {
  const std::string path = endpoint.substr(kIpcScheme.size());
  std::error_code ignored;
  const std::filesystem::file_status file = std::filesystem::symlink_status(path, ignored);
  if (!std::filesystem::exists(file)) return absl::OkStatus();
  if (!std::filesystem::is_socket(file)) return SystemError("cannot listen at " + endpoint, EEXIST);
  sockaddr_un address{.sun_family = AF_UNIX, .sun_path = {}};
  path.copy(address.sun_path, sizeof address.sun_path - 1);
  const FileDescriptor probe(socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  const bool connected = connect(probe.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0;
  if (!connected && errno == ECONNREFUSED) return absl::OkStatus();
  return SystemError("cannot listen at " + endpoint, EADDRINUSE);
}

bool IsIpv6Endpoint(const std::string& endpoint) { return endpoint.starts_with("tcp://["); }

}  // namespace

void ZmqContext::Terminator::operator()(void* context) const { TEMP_FAILURE_RETRY(zmq_ctx_term(context)); }

absl::StatusOr<ZmqContext> ZmqContext::Create() {
  void* context = zmq_ctx_new();
  if (context == nullptr) return ZmqError("cannot start ZeroMQ");
  return ZmqContext(context);
}

// A monitor that is left on could make libzmq's thread wait for ever for a reader of its events.
void ZmqSocket::Closer::operator()(void* socket) const {
  zmq_socket_monitor(socket, nullptr, 0);
  zmq_close(socket);
}

absl::StatusOr<ZmqSocket> ZmqSocket::Open(const ZmqContext& context, int type, int64_t max_frame_size) {
  constexpr int kMostQueuedMessages = 16;
  ZmqSocket socket(zmq_socket(context.get(), type));
  if (socket.get() == nullptr) return ZmqError("cannot open a ZeroMQ socket");
  TACTUS_CHECK(zmq_setsockopt(socket.get(), ZMQ_MAXMSGSIZE, &max_frame_size, sizeof max_frame_size) == 0);
  socket.SetOption(ZMQ_SNDHWM, kMostQueuedMessages);
  socket.SetOption(ZMQ_RCVHWM, kMostQueuedMessages);
  socket.SetOption(ZMQ_LINGER, 0);
  // A host that restarts closes no connection. These probes find that out within about 5 s.
  socket.SetOption(ZMQ_TCP_KEEPALIVE, 1);
  socket.SetOption(ZMQ_TCP_KEEPALIVE_IDLE, 2);
  socket.SetOption(ZMQ_TCP_KEEPALIVE_INTVL, 1);
  socket.SetOption(ZMQ_TCP_KEEPALIVE_CNT, 3);
  return socket;
}

void ZmqSocket::SetOption(int option, int value) {
  TACTUS_CHECK(TEMP_FAILURE_RETRY(zmq_setsockopt(get(), option, &value, sizeof value)) == 0);
}

absl::StatusOr<std::string> ZmqSocket::Bind(const std::string& endpoint) {
  if (endpoint.starts_with(kIpcScheme)) TACTUS_RETURN_IF_ERROR(CheckIpcPathIsFree(endpoint));
  SetOption(ZMQ_IPV6, IsIpv6Endpoint(endpoint) ? 1 : 0);
  if (TEMP_FAILURE_RETRY(zmq_bind(get(), endpoint.c_str())) != 0) return ZmqError("cannot listen at " + endpoint);
  std::array<char, 256> bound{};
  size_t size = bound.size();
  return zmq_getsockopt(get(), ZMQ_LAST_ENDPOINT, bound.data(), &size) == 0 ? bound.data() : endpoint;
}

absl::Status ZmqSocket::Connect(const std::string& endpoint) {
  SetOption(ZMQ_IPV6, IsIpv6Endpoint(endpoint) ? 1 : 0);
  if (TEMP_FAILURE_RETRY(zmq_connect(get(), endpoint.c_str())) != 0) return ZmqError("cannot connect to " + endpoint);
  return absl::OkStatus();
}

bool ZmqSocket::Send(std::span<const std::byte> bytes, bool more) {
  return TEMP_FAILURE_RETRY(zmq_send(get(), bytes.data(), bytes.size(), ZMQ_DONTWAIT | (more ? ZMQ_SNDMORE : 0))) >= 0;
}

std::optional<ZmqSocket::Frame> ZmqSocket::Receive(std::span<std::byte> buffer) {
  const int64_t size = TEMP_FAILURE_RETRY(zmq_recv(get(), buffer.data(), buffer.size(), ZMQ_DONTWAIT));
  if (size < 0) return std::nullopt;
  int more = 0;
  size_t option_size = sizeof more;
  zmq_getsockopt(get(), ZMQ_RCVMORE, &more, &option_size);
  return Frame{.size = static_cast<size_t>(size), .more = more != 0};
}

// A message is readable only once all its frames have come, so this does not wait for the peer.
std::optional<ZmqSocket::Frame> ZmqSocket::ReceiveWhole(std::vector<std::byte>& buffer) {
  zmq_msg_t message;
  zmq_msg_init(&message);
  std::optional<Frame> frame;
  if (zmq_msg_recv(&message, get(), ZMQ_DONTWAIT) >= 0) {
    frame = {zmq_msg_size(&message), zmq_msg_more(&message) != 0};
    const auto* bytes = static_cast<const std::byte*>(zmq_msg_data(&message));
    buffer.assign(bytes, bytes + frame->size);
  }
  zmq_msg_close(&message);
  return frame;
}

void ZmqSocket::SkipRest(Frame frame) {
  while (frame.more) frame = Receive({}).value_or(Frame());
}

void AwaitMessage(std::span<const ZmqSocket* const> sockets, int timeout_ms) {
  std::vector<zmq_pollitem_t> items;
  items.reserve(sockets.size());
  for (const ZmqSocket* socket : sockets)
    items.push_back({.socket = socket->get(), .fd = -1, .events = ZMQ_POLLIN, .revents = 0});
  zmq_poll(items.data(), static_cast<int>(items.size()), timeout_ms);
}

}  // namespace tactus
