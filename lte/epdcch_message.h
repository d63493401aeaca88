#pragma once

#include <span>

#include "absl/status/status.h"
#include "lte/epdcch_geometry.h"
#include "lte/payload.h"

namespace tactus {

// As many as the widest cell has ECCEs.
inline constexpr int kMaxEpdcchMessages = 4 * kMaxPrbs;

struct EpdcchMessage {
  Payload payload = {};
  Rnti rnti{};  // Masks the CRC, and picks a localized message's port.
  EpdcchSet set = {};
  int level = 1;  // In ECCEs.
  int ecce = 0;
  int start_symbol = 1;
};

// Refuses messages that cannot be sent in this subframe, alone or together. Search spaces are not checked.
absl::Status CheckEpdcch(const Cell& cell, int subframe, int cfi, std::span<const EpdcchMessage> messages);

}  // namespace tactus
