#pragma once

#include <sys/mman.h>

#include <future>
#include <memory>
#include <string>

#include "io/ring_server.h"
#include "tactus_client.h"

namespace tactus {

using ClientHandle = std::unique_ptr<tactus_client, void (*)(tactus_client*)>;

// Attaches to a server that no other thread is serving. The handle is null if it is refused.
inline ClientHandle AttachServing(RingServer& server, const std::string& path, tactus_status* status = nullptr) {
  tactus_client* client = nullptr;
  std::future<tactus_status> attach =
      std::async(std::launch::async, [&] { return tactus_attach(path.c_str(), &client); });
  while (attach.wait_for(std::chrono::milliseconds(1)) != std::future_status::ready) server.Service();
  if (status != nullptr) *status = attach.get();
  return {client, tactus_detach};
}

// The segment as a misbehaving client would see it.
inline Segment MapSegmentOf(const RingEndpoint& endpoint, uint32_t slots) {
  void* base = mmap(nullptr, SegmentSize(slots), PROT_READ | PROT_WRITE, MAP_SHARED, endpoint.descriptor(), 0);
  return {static_cast<std::byte*>(base), slots};
}

}  // namespace tactus
