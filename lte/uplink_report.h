#pragma once

#include <array>
#include <cstdint>
#include <variant>

#include "lte/mac_pdu.h"
#include "lte/rnti.h"
#include "lte/tti.h"

// What the receiver tells the MAC. The journal records these, so they have only whole numbers, and no user's data.
//
// A report is `impaired` if the daemon lacked samples or time for it. A failure then says nothing of the UE's channel.

namespace tactus {

// Stands in for a number that was not sent, or not measured.
inline constexpr int kNotReported = INT16_MIN;

struct PreambleReport {
  int index = 0;
  int frequency_index = 0;
  int timing_advance = 0;
};

// The control information of one UE, from its PUCCH or its PUSCH.
struct UciReport {
  enum class Ack : uint8_t { kNotExpected, kAck, kNack, kDtx };

  Rnti rnti{};
  bool impaired = false;
  bool scheduling_request = false;
  std::array<Ack, 2> acks = {};  // By codeword.
  int ri = kNotReported;         // The field, which is the rank less one.
  int cqi = kNotReported;        // The bits of the report, with the first highest.
  int cqi_bits = 0;
  int pucch_sinr_cb = kNotReported;  // In centibels, or tenths of a decibel.
};

// One transmission of a transport block. If its CRC is good, a report on each of its SDUs follows.
struct PuschReport {
  enum class Result : uint8_t { kOk, kFailed, kDtx };

  Rnti rnti{};
  Result result = Result::kDtx;
  bool impaired = false;
  int sinr_cb = kNotReported;
  int delay_ns = 0;
  // From the MAC PDU.
  Rnti c_rnti{};
  std::array<int, kLcgCount> buffer_levels = {kNotReported, kNotReported, kNotReported, kNotReported};
  int headroom_level = kNotReported;
  bool has_ccch = false;
  int sdus = 0;
  int sdu_bytes = 0;
};

struct SduReport {
  int lcid = 0;
  int bytes = 0;
};

struct UplinkReport {
  Tti tti;  // For a preamble, the subframe in which it began.
  std::variant<PreambleReport, UciReport, PuschReport, SduReport> content;
};

}  // namespace tactus
