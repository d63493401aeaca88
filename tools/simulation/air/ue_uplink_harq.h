#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "lte/ack_resources.h"
#include "lte/harq_timing.h"
#include "lte/pusch.h"

namespace tactus {

// A simulated UE's uplink HARQ entity: TS 36.321 §5.4.2.
class UeUplinkHarq {
 public:
  struct Grant {
    Rnti rnti{};
    RntiType type = RntiType::kC;  // kRa for the grant in a RAR.
    PrbRange prbs;
    int mcs = 0;
    bool ndi = false;
    int cyclic_shift = 0;
    int dai = 0;
  };

  struct Transmission {
    PuschMessage message;
    std::vector<uint8_t> pdu;
    bool is_msg3 = false;
    std::optional<int> dai = {};  // Of its DCI, if it has one.
  };

  explicit UeUplinkHarq(const Cell& cell) : cell_(cell) {}

  void AddGrant(Tti pusch, const Grant& grant) { grants_[pusch] = grant; }
  bool HasGrants() const { return !grants_.empty(); }
  // Reads the PHICHs that are due in this downlink subframe.
  void ReadPhichs(Tti tti, absl::FunctionRef<bool(PhichResource)> is_nack);
  // Call it for each subframe that can have a PUSCH. `make_pdu` is given the size of a new block, and whether that is a
  // Msg3.
  std::optional<Transmission> Transmit(Tti pusch, int max_transmissions, int max_msg3_transmissions,
                                       absl::FunctionRef<std::vector<uint8_t>(int, bool)> make_pdu);
  void FlushMsg3();
  void Flush();

 private:
  struct Process {
    Transmission latest = {};  // Its PDU is empty if the buffer is.
    std::optional<bool> ndi = {};
    int current_tx_nb = 0;
    int current_irv = 0;
    bool has_nack = false;
    Tti sent = {};
  };

  Cell cell_;
  std::map<Tti, Grant> grants_;
  std::array<Process, kMaxUplinkProcesses> processes_;
};

}  // namespace tactus
