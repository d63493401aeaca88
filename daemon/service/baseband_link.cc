#include "daemon/service/baseband_link.h"

#include <sys/prctl.h>

#include <algorithm>

#include "absl/strings/str_format.h"
#include "io/status_macros.h"
#include "telemetry/metrics.h"

namespace tactus {

BasebandLink::Counters::Counters(Registry& registry, const std::string& cell, const std::string& direction)
    : samples(registry.AddCounter(metrics::kBasebandSamples, {{"cell", cell}, {"direction", direction}})),
      peers(registry.AddCounter(metrics::kBasebandPeers, {{"cell", cell}, {"direction", direction}})),
      bad_messages(registry.AddCounter(metrics::kBasebandBadMessages, {{"cell", cell}, {"direction", direction}})) {}

template <typename Streams>
void BasebandLink::Counters::Update(const Streams& streams) {
  if (streams.empty()) return;
  samples.Set(streams.front().counts().samples);
  peers.Set(streams.front().counts().peers);
  int64_t bad = 0;
  for (const auto& stream : streams) bad += stream.counts().bad_messages;
  bad_messages.Set(bad);
}

BasebandLink::BasebandLink(const CellConfig& cell, ZmqContext context, SampleQueues& queues, Registry& registry)
    : cell_name_(cell.name),
      queues_(queues),
      context_(std::move(context)),
      served_(cell.baseband->downlink.size()),
      subframe_length_(cell.baseband->streams.samples_per_subframe()),
      downlink_counters_(registry, cell.name, "downlink"),
      uplink_counters_(registry, cell.name, "uplink"),
      uplink_lag_(registry.AddCounter(metrics::kBasebandUplinkLag, {{"cell", cell.name}})) {}

absl::StatusOr<std::unique_ptr<BasebandLink>> BasebandLink::Open(const Config& config, size_t cell,
                                                                 SampleQueues& queues, Registry& registry) {
  const BasebandConfig& baseband = *config.cells[cell].baseband;
  TACTUS_ASSIGN_OR_RETURN(ZmqContext context, ZmqContext::Create());
  registry.StartCacheLine();
  std::unique_ptr<BasebandLink> link(new BasebandLink(config.cells[cell], std::move(context), queues, registry));
  for (const std::string& endpoint : baseband.downlink) {
    absl::StatusOr<ZmqDownlink> downlink = ZmqDownlink::Listen(link->context_, endpoint);
    if (!downlink.ok())
      return absl::UnavailableError(absl::StrFormat("%s: %s", baseband.downlink_place, downlink.status().message()));
    link->downlinks_.push_back(*std::move(downlink));
  }
  link->uplinks_.reserve(baseband.uplink.size());
  for (const std::string& endpoint : baseband.uplink)
    TACTUS_RETURN_IF_ERROR(link->uplinks_.emplace_back(link->context_, endpoint).Connect());
  if (!baseband.sigmf.empty()) {
    TACTUS_ASSIGN_OR_RETURN(SigmfWriter writer, SigmfWriter::Open(baseband.sigmf, config.record.io_uring));
    link->recording_.emplace(config.cells[cell], std::move(writer), registry);
  }
  return link;
}

std::vector<std::string> BasebandLink::DownlinkEndpoints() const {
  std::vector<std::string> endpoints;
  endpoints.reserve(downlinks_.size());
  for (const ZmqDownlink& downlink : downlinks_) endpoints.push_back(downlink.endpoint());
  return endpoints;
}

void BasebandLink::Start() {
  thread_ = std::jthread([this](const std::stop_token& stop) { Run(stop); });
}

absl::Status BasebandLink::Finish() {
  thread_ = {};
  return recording_ ? recording_->Finish() : absl::OkStatus();
}

void BasebandLink::Run(const std::stop_token& stop) {
  prctl(PR_SET_NAME, "baseband");
  if (recording_) recording_->Start();
  while (!stop.stop_requested()) {
    PollUplinks();
    for (ZmqDownlink& downlink : downlinks_) downlink.Poll();
    const bool delivered = DeliverOldest();
    const bool progressed = GiveUplink() || delivered;
    NoteWait(queues_.downlink.size() > 0 || (queues_.uplink && queues_.uplink->wanted.size() > 0), progressed);
    UpdateMetrics();
    if (!progressed) AwaitWork();
  }
}

// The radio asks for a subframe before its downlink is made, so older samples than these are never wanted. A long
// preamble may start before the ranges that were asked for ahead of it. A peer that runs far ahead of its downlink is
// made to wait.
void BasebandLink::PollUplinks() {
  constexpr int64_t kMostAhead = 200;  // In subframes.
  ZmqUplink::Keep keep{INT64_MAX, INT64_MAX};
  if (queues_.uplink) {
    const int64_t served = downlinks_.front().counts().peer_samples;
    const SampleRange* oldest = queues_.uplink->wanted.Peek();
    keep = {std::min(served - subframe_length_, oldest != nullptr ? oldest->first - peer_origin_ : INT64_MAX) -
                2 * int64_t{subframe_length_},
            served + kMostAhead * subframe_length_};
  }
  for (ZmqUplink& uplink : uplinks_) uplink.Poll(keep);
}

// Returns whether it has given the radio the oldest range that it wants. Without a peer, the uplink is silence.
bool BasebandLink::GiveUplink() {
  const SampleRange* range = queues_.uplink ? queues_.uplink->wanted.Peek() : nullptr;
  if (range == nullptr) return false;
  const int64_t first = range->first - peer_origin_;
  const int64_t end = first + range->count;
  // Until the peer has had the downlink of that time, it may still connect, or be replaced.
  const bool is_past = end <= downlinks_.front().counts().peer_samples;
  // ZeroMQ tries to connect ten times a second, so a new peer's uplink may be found later than its downlink.
  const bool is_peer_new = since_peer_came_.Elapsed() < std::chrono::milliseconds(500);
  const bool is_awaited =
      !is_past || is_peer_new || std::ranges::any_of(uplinks_, [end](const ZmqUplink& one) { return one.Awaits(end); });
  std::vector<std::vector<Sample>>* antennas = queues_.uplink->samples.Reserve();
  if (antennas == nullptr || (is_awaited && !abandons_peer())) return false;
  for (size_t antenna = 0; antenna < antennas->size(); ++antenna)
    uplinks_[antenna].Read(first, std::span((*antennas)[antenna]).first(range->count));
  queues_.uplink->wanted.Pop();
  queues_.uplink->samples.Push();
  return true;
}

void BasebandLink::NoteWait(bool waits, bool progressed) {
  if (progressed || !waits) since_wait_began_.reset();
  if (progressed) since_delivery_ = {};
  if (waits && !since_wait_began_) since_wait_began_.emplace();
  waited_.store(since_wait_began_ ? since_wait_began_->Elapsed() : Nanos(), std::memory_order_relaxed);
}

// Returns whether it has finished with a subframe. The recording gets only what the peer has had.
bool BasebandLink::DeliverOldest() {
  const SampledSubframe* subframe = queues_.downlink.Peek();
  if (subframe == nullptr) return false;
  const bool abandoned = abandons_peer();
  if (!abandoned && !Serve(*subframe)) return false;
  if (!abandoned && !downlinks_.empty())
    peer_origin_ = (subframe->tti.count() + 1) * subframe_length_ - downlinks_.front().counts().peer_samples;
  if (!abandoned && !downlinks_.empty() && downlinks_.front().counts().peer_samples == subframe_length_)
    since_peer_came_ = {};
  if (!abandoned && recording_) recording_->Add(*subframe);
  served_.assign(served_.size(), false);
  queues_.downlink.Pop();
  queues_.deliveries.MustReserve() = abandoned ? Delivery::kAbandoned : Delivery::kDelivered;
  queues_.deliveries.Push();
  return true;
}

// Returns whether every stream's peer has had the subframe. No stream gets it until all have been asked for, so that a
// peer that restarts begins all its streams with the same subframe.
bool BasebandLink::Serve(const SampledSubframe& subframe) {
  for (size_t stream = 0; stream < downlinks_.size(); ++stream) {
    if (!served_[stream] && !downlinks_[stream].asked()) return false;
  }
  for (int stream = 0; stream < std::ssize(downlinks_); ++stream) {
    if (!served_[stream]) served_[stream] = downlinks_[stream].Reply(subframe.Stream(stream));
  }
  return std::ranges::count(served_, false) == 0;
}

void BasebandLink::UpdateMetrics() {
  downlink_counters_.Update(downlinks_);
  uplink_counters_.Update(uplinks_);
  if (!uplinks_.empty())
    uplink_lag_.Set(downlinks_.front().counts().peer_samples - uplinks_.front().counts().peer_samples);
}

// The stages wake nobody, since that would take a system call. So while only a subframe is lacking, and the last one
// was recent, this thread looks for it again after a short sleep.
void BasebandLink::AwaitWork() const {
  using namespace std::chrono_literals;
  constexpr int kIdleTimeoutMs = 10;
  std::vector<const ZmqSocket*> sockets;
  for (const ZmqDownlink& downlink : downlinks_) {
    if (!downlink.asked()) sockets.push_back(&downlink.socket());
  }
  const bool lacks_only_a_subframe = sockets.empty();
  if (lacks_only_a_subframe && since_delivery_.Elapsed() < 10ms) return std::this_thread::sleep_for(50us);
  for (const ZmqUplink& uplink : uplinks_) uplink.AddSockets(sockets);
  AwaitMessage(sockets, lacks_only_a_subframe || queues_.uplink ? 1 : kIdleTimeoutMs);
}

}  // namespace tactus
