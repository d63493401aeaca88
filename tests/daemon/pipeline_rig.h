#pragma once

#include <map>
#include <memory>
#include <vector>

#include "daemon/pipeline/cell_pipeline.h"
#include "daemon/pipeline/stage_runner.h"
#include "daemon/protocol/ring_records.h"
#include "io/radio/oran_framer.h"
#include "io/radio/oran_reader.h"
#include "tests/support/attached_client.h"
#include "tests/support/helpers.h"

namespace tactus {

// Starts DPDK for this process, if it has not been: net_null0 and net_null1 discard, and the net_ring ports are never
// read.
inline void StartTestDpdk() {
  static const auto& dpdk =
      *Must(DpdkEnvironment::Start({"--no-huge", "--no-pci", "--no-shconf", "--no-telemetry", "-m", "64",
                                    "--log-level=lib.eal:warning", "--vdev=net_null0,no-rx=1",
                                    "--vdev=net_null1,no-rx=1", "--vdev=net_ring0", "--vdev=net_ring1"}))
           .release();
  (void)dpdk;
}

// Polls each stage once, in order. Returns the earliest time that any of them asked for.
inline Nanos PollAll(const std::vector<Stage*>& stages) {
  Nanos next = Stage::kFinished;
  for (Stage* stage : stages) next = std::min(next, stage->Poll());
  return next;
}

// One cell's real stages on a real DPDK port, with a client on its rings and a virtual clock in the test's hand.
class PipelineRig {
 public:
  static constexpr Nanos kStart = std::chrono::seconds(1'451'260'818);  // SFN 264.

  struct TimedMessage : OranMessage {
    Nanos time;
  };

  explicit PipelineRig(const CellConfig& config, const std::string& port_name = "net_null0",
                       std::optional<int> mbufs = {})
      : rings(Must(RingServer::Listen(socket, RingsFor(config, {}), ToRecord(config.cell, config.scheduler)))) {
    StartTestDpdk();
    port = Must(DpdkPort::Open(port_name, {.max_frame_size = OranFramer(config.cell, config.format).max_frame_size(),
                                           .mbufs_in_driver = mbufs.value_or(2047),
                                           .pools = {mbufs ? 0 : FramesWaitingIn(config)},
                                           .received_frames = config.scheduler.uplink.enabled ? 1 : 0}));
    cell = std::make_unique<CellPipeline>(config, RecordConfig{"", "tapped", "tapped"},
                                          CellResources{clock, *rings, &port->pool(0), &port->queue(0), thread, thread,
                                                        registry, &port->pool(0), &port->receive_queue()});
    stages = {&cell->schedule, &cell->encode, &cell->transmit};
    if (cell->uplink) stages.insert(stages.end(), {&*cell->receive, &*cell->decode});
  }

  uint64_t Submit(Request request) {
    request.ticket.id = submitted + 1;
    return Submit(ToRecord(request), request.data);
  }
  uint64_t Submit(tactus_request record, std::span<const uint8_t> data = {}) {
    record.id = ++submitted;
    EXPECT_EQ(tactus_submit_with_data(client.get(), &record, data.data(), static_cast<uint32_t>(data.size())),
              TACTUS_OK);
    return submitted;
  }

  // Polls `stages` as a worker does.
  void RunFor(Nanos duration) {
    const Nanos end = clock.Now() + duration;
    while (clock.Now() < end) {
      clock.Set(std::clamp(PollAll(stages), clock.Now(), end));
      Collect();
    }
  }
  // Time passes, and no stage runs.
  void Stall(Nanos duration) { clock.Set(clock.Now() + duration); }
  // Until this long after the start of that subframe on air.
  void RunUntil(Tti tti, Nanos offset) { RunFor(AirTime(tti) + offset - clock.Now()); }

  Tti next_subframe() const { return Tti(static_cast<int64_t>(tactus_next_subframe(client.get()))); }

  Scratch scratch;
  std::string socket = scratch / "cell.sock";
  VirtualClock clock{kStart};
  Registry registry;
  std::unique_ptr<RingServer> rings;
  ClientHandle client = AttachServing(*rings, socket);
  std::unique_ptr<DpdkPort> port;
  ThreadContext thread;
  std::unique_ptr<CellPipeline> cell;
  std::vector<Stage*> stages;

  uint64_t submitted = 0;
  std::map<uint64_t, tactus_decision> decisions;
  std::vector<tactus_event> events;
  std::vector<TimedMessage> messages;
  std::vector<std::vector<uint8_t>> frames;
  std::vector<SentSubframe> subframes;

 private:
  void Collect() {
    for (tactus_decision decision{}; client && tactus_poll(client.get(), &decision) == TACTUS_OK;) {
      if (tactus_event event{}; tactus_get_event(&decision, &event) != 0) {
        events.push_back(event);
        continue;
      }
      EXPECT_TRUE(decisions.emplace(decision.id, decision).second) << "a second decision for " << decision.id;
    }
    for (auto& queue = *cell->observers.frames; const SentFrame* frame = queue.Peek(); queue.Pop()) {
      frames.emplace_back(frame->bytes.data(), frame->bytes.data() + frame->size);
      messages.push_back({Must(reader_.Read(frames.back())), frame->time});
    }
    for (auto& queue = *cell->observers.subframes; const SentSubframe* sent = queue.Peek(); queue.Pop())
      subframes.push_back(*sent);
  }

  OranReader reader_;
};

}  // namespace tactus
