#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "absl/status/statusor.h"
#include "daemon/config/config.h"
#include "daemon/service/sample_recording.h"
#include "io/radio/sample_queues.h"
#include "io/radio/zmq_downlink.h"
#include "io/radio/zmq_uplink.h"
#include "telemetry/registry.h"

namespace tactus {

// The ordinary thread that takes one baseband radio's samples to its ZeroMQ peer and its recording. It makes every call
// that may block, so that the stages make none.
class BasebandLink {
 public:
  // Once this returns, a peer can connect. A recording's files are opened, and not yet emptied.
  static absl::StatusOr<std::unique_ptr<BasebandLink>> Open(const Config& config, size_t cell, SampleQueues& queues,
                                                            Registry& registry);

  void Start();
  // Ends the thread, and returns the recording's first failure.
  absl::Status Finish();

  const std::string& cell_name() const { return cell_name_; }
  // Where it listens, with the ports that it was given in place of port 0.
  std::vector<std::string> DownlinkEndpoints() const;

  // Any thread may call these four.
  // For how long, in real time, the cell has been waiting for a peer to take or to give samples.
  Nanos waited() const { return waited_.load(std::memory_order_relaxed); }
  bool has_delivered() const { return downlink_counters_.samples.value() > 0; }
  // From now on every subframe is abandoned, so that the cell can finish without a peer.
  void AbandonPeer() { abandons_.store(true, std::memory_order_relaxed); }
  bool abandons_peer() const { return abandons_.load(std::memory_order_relaxed); }

 private:
  // The metrics of one direction. Samples and peers are those of its first stream.
  struct Counters {
    Counters(Registry& registry, const std::string& cell, const std::string& direction);
    template <typename Streams>
    void Update(const Streams& streams);

    Counter& samples;
    Counter& peers;
    Counter& bad_messages;
  };

  BasebandLink(const CellConfig& cell, ZmqContext context, SampleQueues& queues, Registry& registry);
  void Run(const std::stop_token& stop);
  void PollUplinks();
  bool GiveUplink();
  void NoteWait(bool waits, bool progressed);
  bool DeliverOldest();
  bool Serve(const SampledSubframe& subframe);
  void UpdateMetrics();
  void AwaitWork() const;

  std::string cell_name_;
  SampleQueues& queues_;
  ZmqContext context_;
  std::vector<ZmqDownlink> downlinks_;  // By stream.
  std::vector<ZmqUplink> uplinks_;
  std::optional<SampleRecording> recording_;
  std::vector<bool> served_;  // By stream: whether its peer has had the oldest subframe.
  const int subframe_length_;
  int64_t peer_origin_ = 0;  // The first sample that the latest peer has had, in the cell's time.
  std::optional<Stopwatch> since_wait_began_;
  Stopwatch since_delivery_;
  Stopwatch since_peer_came_;
  Counters downlink_counters_;
  Counters uplink_counters_;
  Counter& uplink_lag_;
  std::atomic<Nanos> waited_{};
  std::atomic<bool> abandons_ = false;
  std::jthread thread_;
};

}  // namespace tactus
