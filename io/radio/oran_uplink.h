#pragma once

#include <vector>

#include "io/radio/dpdk_port.h"
#include "io/radio/uplink_frame_reader.h"
#include "io/spsc_queue.h"

namespace tactus {

// The uplink of an O-RAN radio unit behind a DPDK port. It asks for each subframe inside the C-plane's window, and
// gathers the U-plane's packets until all have come or Ta4 has passed.
class OranUplink final : public UplinkRadio {
 public:
  struct Settings {
    Cell cell;
    OranFormat format;
    OranUplinkFormat uplink;
    int requests = 0;  // The most that may be unreleased.
  };

  // The thread that calls Gather must be the only one that uses the pool and the two queues.
  struct Port {
    FramePool& pool;
    TxQueue& transmit;
    RxQueue& receive;
  };

  OranUplink(const Settings& settings, const Clock& clock, const Port& port);

  void Ask(const UplinkRequest& request) override;
  Nanos Gather() override;
  const UplinkFrameCounts& counts() const override { return counts_; }
  std::optional<Nanos> NextLook(const UplinkRequest& request) override;
  std::optional<PrbMask> ReadGrid(const UplinkRequest& request, const PrbMask& prbs, ReceivedGrid& grid) override;
  std::span<const Complex> ReadPrach(const UplinkRequest& request, int frequency_index) override;
  void Release() override;

 private:
  // How many requests can have samples at once. One that finds no room is not sent.
  static constexpr size_t kBuffers = 8;

  struct Pending {
    UplinkRequest request;
    UplinkSamples* samples = nullptr;  // Null until one of its messages has left.
    bool has_asked_for_prach = false;
    int slots_asked_for = 0;
  };

  Nanos SendRequests(Pending& pending, Nanos now);
  template <typename Write>
  void Send(Pending& pending, Nanos air_time, Nanos now, Write write);
  void CloseFinished(Nanos now);
  Nanos NextPoll(Nanos now) const;

  const Settings settings_;
  const Clock& clock_;
  const Port port_;
  std::vector<UplinkSamples> buffers_;
  SpscQueue<Pending> asked_;
  SpscQueue<UplinkSamples*> gathered_;  // One for each request. Null if it has no samples at all.
  SpscQueue<UplinkSamples*> free_;

  // Used only by the thread that calls Gather.
  UplinkRequestFramer framer_;
  UplinkFrameReader reader_;
  InplaceVector<UplinkSamples*, kBuffers> open_;
  UplinkFrameCounts counts_;

  // Used only by the thread that reads.
  std::vector<Complex> prach_;
};

}  // namespace tactus
