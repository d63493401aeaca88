#pragma once

#include <cstdint>
#include <map>
#include <mutex>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "lte/tti.h"

namespace tactus {

// Makes the simulated RLC PDUs of one direction, checks those that arrive, and knows what became of each. A PDU has its
// own number, and then bytes that follow from that number. Any thread may call it.
class ByteLedger {
 public:
  static constexpr int kHeaderBytes = 4;

  // Where a PDU was first sent.
  struct Place {
    int ue = 0;
    Tti tti = {};
    int process = 0;
  };

  // In bytes. Each PDU that was sent is in one of the next three.
  struct Totals {
    int64_t sent = 0;
    int64_t arrived = 0;
    int64_t dropped = 0;  // Reported so by the MAC, and not arrived.
    int64_t under_way = 0;
    int64_t wrong = 0;  // They arrived changed, twice, or at another UE.
  };

  // `bytes` counts the header too.
  std::vector<uint8_t> Make(const Place& place, int bytes);
  void Check(int ue, std::span<const uint8_t> pdu);
  // A PDU that is reported dropped may have arrived all the same, or may still do so.
  void NoteDropped(absl::FunctionRef<bool(const Place&)> was_dropped);

  Totals totals() const;

 private:
  struct Entry {
    Place place;
    int bytes = 0;
    bool is_dropped = false;
  };

  mutable std::mutex mutex_;
  std::map<uint32_t, Entry> awaited_;  // By number.
  uint32_t next_number_ = 0;
  Totals totals_;
};

}  // namespace tactus
