#pragma once

#include <array>
#include <optional>
#include <span>

#include "absl/status/status.h"
#include "lte/dci_context.h"
#include "lte/epdcch_search_space.h"
#include "lte/payload.h"
#include "lte/resource_grid.h"

namespace tactus {

// One for each CRS port's antenna, at any scale. All zeros stands for the default.
using PrecodingWeights = std::array<Iq, kMaxPorts>;

struct EpdcchMessage {
  Payload payload = {};
  Rnti rnti{};  // What masks the CRC.
  EpdcchPlace place = {};
  PrecodingWeights weights = {};  // Only for a localized one: distributed ones share their DM-RS.
  // For the record and the monitor; the encoder needs none of these.
  std::optional<DciFormat> format = {};
  Addressee addressee = {};
  EpdcchSetIds ue_sets = {};
};

// Refuses messages that cannot be sent in this subframe, alone or together. Search spaces are not checked.
absl::Status CheckEpdcch(const Cell& cell, int subframe, int cfi, std::span<const EpdcchMessage> messages);

}  // namespace tactus
