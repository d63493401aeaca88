#pragma once

#include "lte/dci_context.h"
#include "lte/dci_fields.h"
#include "lte/payload.h"

// DCI sizes, packing and unpacking: TS 36.212 §5.3.3.1. Nothing here allocates.
namespace tactus {

// The payload size with its padding, before the CRC.
int DciSize(const DciContext& context);

// The bits in `tpc_commands`: as many whole commands as fit in format 3 or 3A.
int TpcCommandsWidth(const Cell& cell, DciFormat format);

// Fails, naming the field, if a value does not fit or the format has no such field.
[[nodiscard]] DciFault PackDci(const DciContext& context, const DciFields& fields, Payload& payload);

// Sets the HARQ-ACK resource offset, which must be 0 so far, in a downlink assignment that was packed for the EPDCCH.
Payload WithAckOffset(const DciContext& context, const Payload& payload, int ack_offset);

// Fails on a wrong size or 0/1A flag, and on an allocation that the cell cannot have. Padding is not looked at.
[[nodiscard]] DciFault UnpackDci(const DciContext& context, const Payload& payload, DciFields& fields);

}  // namespace tactus
