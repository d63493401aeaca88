#pragma once

#include <optional>

#include "lte/fixed_vector.h"
#include "lte/uplink_report.h"
#include "scheduler/ue/ue_roster.h"

namespace tactus {

// The random accesses of a MAC that receives, from the preamble to Msg3.
class RandomAccess {
 public:
  struct Attempt {
    Rnti temporary_rnti{};
    Tti start = {};  // Of its preamble.
    PreambleReport preamble = {};
  };

  explicit RandomAccess(const UeRoster& roster) : roster_(roster) {}

  // Chooses a Temporary C-RNTI that would suit the UE as its C-RNTI. Returns nothing if too many are under way.
  std::optional<Rnti> Begin(Tti start, const PreambleReport& preamble);
  // Ends the attempt that has this RNTI, if there is one.
  std::optional<Attempt> End(Rnti temporary_rnti);
  void Clear() { attempts_.clear(); }

  // The backoff indicator that suits the load. It is 0 unless the latest occasions had so many preambles that UEs are
  // likely to collide, or to go unanswered.
  int Backoff(Tti now) const;

 private:
  const UeRoster& roster_;
  FixedVector<Attempt> attempts_{512};  // The oldest first.
  int next_candidate_ = 0;
};

}  // namespace tactus
