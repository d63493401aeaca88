#pragma once

#include <cstdint>

#include "lte/payload.h"
#include "lte/received_grid.h"

namespace tactus {

// How far a decoded message can be trusted, in bits. The message is encoded again and compared with the soft bits, and
// each error is weighted by its soft bit's magnitude. If the signs of the soft bits were random, the chance that any
// message of this size would fit as well is under 2^-evidence, whatever their magnitudes. So one threshold suits noise,
// fading and other UEs' DCIs, at every aggregation level and size.
double Evidence(SoftBits soft, const Payload& payload, uint16_t crc_mask);

}  // namespace tactus
