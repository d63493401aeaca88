#pragma once

#include <map>
#include <optional>
#include <vector>

#include "daemon/config/config.h"
#include "daemon/pipeline/stage.h"
#include "io/radio/dpdk_port.h"
#include "io/radio/oran_reader.h"
#include "io/spsc_queue.h"
#include "lte/random.h"
#include "lte/received_grid.h"

namespace tactus {

// What the radio unit has sent in one subframe, by port. The CRS has a magnitude of 1.
struct DownlinkOnAir {
  Tti tti;
  ReceivedGrid grid;
};

// What reaches its antennas from the UEs, without the noise, which has a power of 1.
struct UplinkOnAir {
  struct Preambles {
    int first_prb = 0;
    std::vector<std::vector<Complex>> tones;  // By antenna.
  };

  Tti tti;
  ReceivedGrid grid;
  std::vector<Preambles> prach = {};  // Those that begin in this subframe.
};

// A simulated O-RAN radio unit at the far end of a DPDK port. It learns what to send back only from the C-plane's
// messages, which it reads with code of its own.
class SimulatedRadioUnit final : public Stage {
 public:
  SimulatedRadioUnit(const CellConfig& config, const Clock& clock, DpdkPort& port);

  Nanos Poll() override;

  // The simulated UEs take the first, in each subframe, and fill the second.
  SpscQueue<DownlinkOnAir> downlink;
  SpscQueue<UplinkOnAir> uplink;

 private:
  // One symbol of one section that has been asked for.
  struct Wanted {
    Nanos due;
    Tti tti;
    int symbol = 0;
    uint16_t eaxc = 0;
    int antenna = 0;
    int filter = 0;  // Not 0 for the PRACH.
    int section_id = 0;
    PrbRange prbs;
    int prach_first_prb = 0;
  };

  void ReadFrame(std::span<const uint8_t> frame, Tti now);
  void ReadRequest(std::span<const uint8_t> frame, Tti now);
  static Tti SubframeNamed(int frame_id, int subframe, Tti now);
  void PassDownlinkOn(Nanos now);
  std::vector<Complex> Receive(const Wanted& wanted);
  void Send(const Wanted& wanted);

  const CellConfig config_;
  const Clock& clock_;
  DpdkPort& port_;
  OranReader reader_;
  Random random_{1};
  std::vector<DownlinkOnAir> arriving_;  // By subframe, modulo their number.
  std::optional<Tti> next_downlink_;
  std::vector<Wanted> wanted_;
  std::map<uint16_t, uint8_t> sequence_ids_;
};

}  // namespace tactus
