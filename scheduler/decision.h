#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "lte/ack_resources.h"
#include "lte/payload.h"
#include "lte/resource_grid.h"
#include "lte/search_space.h"
#include "lte/tti.h"
#include "scheduler/request.h"

namespace tactus {

// The numbers of Outcome and Reason are those of the ring protocol, whose header explains each. Only append.
enum class Outcome : uint8_t { kGranted, kBlocked, kExpired, kInvalid };

enum class Reason : uint8_t {
  kNone,
  kNoFreeCce,
  kNoCandidate,
  kPhichTaken,
  kQueueFull,
  kTooLate,
  kNoSubframe,
  kSubframeSkipped,
  kUeChanged,
  kClientGone,
  kShutdown,
  kClockStep,
  kUnknownKind,
  kOutOfRange,
  kNotInFormat,
  kFormatNotAllowed,
  kUnknownUe,
  kRntiInUse,
  kTooManyUes,
  kPucchConflict,
  kPowerBudget,
  kUeLimit,
  kNoLevel,
  kDmrsConflict,
  kNoFreePrb,
  kNoMac,
  kMacInUse,
  kOverload,
  kNoData,
  kNoUplink,
};
inline constexpr int kReasonCount = static_cast<int>(Reason::kNoUplink) + 1;

constexpr Outcome OutcomeOf(Reason reason) {
  if (reason == Reason::kNone) return Outcome::kGranted;
  if (reason <= Reason::kQueueFull || (Reason::kPucchConflict <= reason && reason <= Reason::kUeLimit) ||
      reason == Reason::kDmrsConflict || reason == Reason::kNoFreePrb || reason == Reason::kOverload)
    return Outcome::kBlocked;
  return reason <= Reason::kClockStep ? Outcome::kExpired : Outcome::kInvalid;
}

// A reason, with the field at fault if the request was invalid.
struct Refusal {
  Reason reason = Reason::kNone;
  std::string_view field = {};  // Points at a literal.
  int largest = 0;              // If the field is a size that is too large: the largest that would do.

  static Refusal OutOfRange(std::string_view field) { return {Reason::kOutOfRange, field}; }
  static Refusal TooLarge(std::string_view field, int largest) { return {Reason::kOutOfRange, field, largest}; }
  explicit operator bool() const { return reason != Reason::kNone; }
};

enum class Channel : uint8_t { kNone, kPdcch, kPhich, kEpdcch };
constexpr bool IsForDcis(Channel channel) { return channel == Channel::kPdcch || channel == Channel::kEpdcch; }

struct DciGrant {
  Payload payload;
  int level = 0;
  int cce = 0;  // Or ECCE.
  SearchSpace space = SearchSpace::kUeSpecific;
  std::optional<int> pucch_resource = {};  // Where a downlink assignment will be acknowledged.
  int epdcch_set = 0;
  PrbMask epdcch_prbs = {};
};

// The one answer to a request.
struct Decision {
  Ticket ticket;
  Refusal refusal = {};
  Channel channel = Channel::kNone;
  Rnti rnti{};
  // The lowest aggregation level that would do, as asked or as link adaptation chose. 0 if unknown.
  int asked_level = 0;
  Tti tti = {};    // The subframe of a grant; otherwise the one being planned.
  int waited = 0;  // Subframes since the first in which it could have been granted.
  int cfi = 0;
  PrbMask epdcch_prbs = {};  // The PRB pairs of all the subframe's EPDCCHs.
  DciGrant dci = {};
  PhichResource phich = {};
};

using DecisionSink = absl::FunctionRef<void(const Decision&)>;

}  // namespace tactus
