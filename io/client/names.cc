#include <array>
#include <cstddef>

#include "tactus_client.h"

namespace {

template <size_t kCount>
const char* NameIn(const std::array<const char*, kCount>& names, int index) {
  return static_cast<size_t>(index) < kCount ? names.data()[index] : "unknown";
}

}  // namespace

const char* tactus_status_text(tactus_status status) {
  static constexpr std::array kTexts = {
      "ok",
      "the request ring is full",
      "no decision is waiting",
      "the daemon did not answer in time",
      "the daemon has stopped or has dropped this client",
      "no daemon listens on this socket",
      "this user may not open the socket",
      "the cell has as many clients as it allows",
      "the daemon's ring layout is unknown to this library",
      "a system call failed",
      "the data does not fit the cell's data area, if it has one",
  };
  return NameIn(kTexts, status);
}

const char* tactus_outcome_name(int outcome) {
  static constexpr std::array kNames = {"granted", "blocked", "expired", "invalid", "event"};
  return NameIn(kNames, outcome);
}

const char* tactus_reason_name(int reason) {
  static constexpr std::array kNames = {
      "none",         "no_free_cce",      "no_candidate",  "phich_taken",        "queue_full", "too_late",
      "no_subframe",  "subframe_skipped", "ue_changed",    "client_gone",        "shutdown",   "clock_step",
      "unknown_kind", "out_of_range",     "not_in_format", "format_not_allowed", "unknown_ue", "rnti_in_use",
      "too_many_ues", "pucch_conflict",   "power_budget",  "ue_limit",           "no_level",   "dmrs_conflict",
      "no_free_prb",  "no_mac",           "mac_in_use",    "overload",           "no_data",    "no_uplink",
  };
  return NameIn(kNames, reason);
}
