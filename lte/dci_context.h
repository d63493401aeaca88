#pragma once

#include <cstdint>
#include <string_view>

#include "lte/cell.h"
#include "lte/dci_format.h"
#include "lte/rnti.h"

namespace tactus {

// What RRC has configured for a UE that changes its DCIs. In the common search space all are at their defaults.
struct DciOptions {
  bool carrier_indicator = false;
  bool srs_request = false;       // Aperiodic SRS: TS 36.213 §8.2.
  bool wide_csi_request = false;  // Two bits, with several cells or CSI processes.
  bool on_epdcch = false;
  uint8_t uplink_ports = 2;       // 2 or 4, for format 4.
  uint8_t transmission_mode = 1;  // Format 4 must differ in size from this mode's format.
  bool operator==(const DciOptions&) const = default;
};

// How the UE that a DCI is for looks for it.
struct Addressee {
  Rnti search_rnti{};
  RntiType type = RntiType::kC;
  DciOptions options = {};
};

// Everything besides the field values that decides a DCI's bits.
struct DciContext {
  Cell cell;
  DciFormat format = DciFormat::k0;
  RntiType rnti_type = RntiType::kC;
  DciOptions options = {};
};

// Why a DCI cannot be packed or unpacked. A plain value, since real-time threads pack DCIs.
struct DciFault {
  enum class Kind : uint8_t { kNone, kOutOfRange, kNotInFormat, kWrongSize, kWrongFlag };
  Kind kind = Kind::kNone;
  std::string_view field = {};

  static DciFault OutOfRange(std::string_view field) { return {Kind::kOutOfRange, field}; }
  explicit operator bool() const { return kind != Kind::kNone; }
};

}  // namespace tactus
