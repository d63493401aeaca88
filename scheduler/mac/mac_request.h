#pragma once

#include <array>
#include <cstdint>
#include <variant>

#include "lte/mac_pdu.h"
#include "lte/rnti.h"

namespace tactus {

// What a client tells the MAC. docs/mac.md explains each member. Zero stands for the default, where there is one.

inline constexpr int kMaxBearers = 11;  // Logical channels 0 to 10: TS 36.321 Table 6.2.1-1.
inline constexpr int kMaxSubbands = 13;
inline constexpr int kMaxSiMessages = 16;

struct SiMessage {
  int period_frames = 0;  // 0 ends the list.
  int bytes = 0;
};

// What the cell says of itself in its system information. The sender becomes the MAC's client.
struct MacCell {
  int prach_config = 0;
  int prach_first_prb = 0;
  int response_window = 0;
  int msg3_bytes = 0;
  int max_msg3_transmissions = 0;
  int paging_cycle = 0;
  int sib1_bytes = 0;
  int si_window = 0;
  std::array<SiMessage, kMaxSiMessages> si = {};
  bool with_data = false;        // Whether the MAC sends the PDSCHs too.
  bool with_uplink = false;      // Whether it also receives. Only then do the members below apply.
  int contention_timer = 0;      // mac-ContentionResolutionTimer.
  int time_alignment_timer = 0;  // 0 for infinity.
  bool enable_64qam = false;
};

struct Bearer {
  uint8_t priority = 0;        // From 1, which goes first, to 16. 0 if there is no such bearer.
  uint8_t group = 0;           // Its logical channel group (LCG), for buffer status reports.
  uint16_t downlink_kbps = 0;  // The guaranteed rate, or 0 for best effort.
  uint16_t uplink_kbps = 0;
};

// DRX-Config of TS 36.331 §6.3.2, with the long cycle only. All times are in subframes.
struct Drx {
  int cycle = 0;  // 0 for none.
  int offset = 0;
  int on_duration = 0;
  int inactivity = 0;
  int retransmission = 0;

  bool operator==(const Drx&) const = default;
};

// Semi-persistent scheduling (SPS) of one bearer.
struct SpsConfig {
  int interval = 0;  // 0 for none.
  int bearer = 0;
  int downlink_bytes = 0;
  int uplink_bytes = 0;
  int pucch_resource = 0;
  int processes = 0;
  int release_after = 0;

  bool operator==(const SpsConfig&) const = default;
};

// Has the MAC serve a UE, which must have been added before.
struct MacUeConfig {
  Rnti rnti{};
  int category = 0;
  int max_uplink_transmissions = 0;
  std::array<Bearer, kMaxBearers> bearers = {};
  Drx drx = {};
  SpsConfig sps = {};
};

// In the reports below, `subframe` is the absolute number of the subframe that is reported on.

struct DownlinkBuffer {
  Rnti rnti{};
  int bearer = 0;
  uint32_t bytes = 0;
  uint64_t subframe = 0;  // The last subframe whose assignments have been taken from `bytes`, or 0 for all so far.
};

struct SchedulingRequest {
  Rnti rnti{};
};

struct BufferStatus {
  Rnti rnti{};
  std::array<uint32_t, kLcgCount> bytes = {};
  uint64_t subframe = 0;
};

struct CqiReport {
  Rnti rnti{};
  std::array<uint8_t, 2> wideband = {};  // By codeword.
  int rank = 0;
  int pmi = 0;
  int subband_count = 0;
  std::array<uint8_t, kMaxSubbands> subbands = {};  // The CQIs of the first codeword.
};

struct UplinkMeasurement {
  enum class Kind : uint8_t { kPuschSinr, kPucchSinr, kHeadroom };

  Rnti rnti{};
  Kind measure = Kind::kPuschSinr;
  float db = 0;
  int prbs = 0;  // The width of the PUSCH that a power headroom was measured on.
};

struct HarqFeedback {
  enum class Result : uint8_t { kAck, kNack, kDtx };

  Rnti rnti{};
  uint64_t subframe = 0;
  std::array<Result, 2> blocks = {};
};

struct UplinkCrc {
  enum class Result : uint8_t { kOk, kFailed, kDtx, kOkButEmpty };

  Rnti rnti{};
  uint64_t subframe = 0;
  Result result = Result::kOk;
};

struct Preamble {
  Rnti rnti{};  // The Temporary C-RNTI to give, or the UE whose dedicated preamble it is.
  uint64_t subframe = 0;
  int index = 0;
  int frequency_index = 0;
  int timing_advance = 0;
};

struct Page {
  int ue_id = 0;  // The IMSI modulo 1024.
  int cycle = 0;
  int bytes = 0;
};

inline constexpr int kMaxRlcPdus = 16;

// The content of a new transport block. The request's data has the PDUs one after another.
struct RlcPdus {
  struct Pdu {
    int lcid = 0;
    int bytes = 0;
  };

  Rnti rnti{};
  uint64_t pdsch_subframe = 0;
  int block = 0;
  int count = 0;
  std::array<Pdu, kMaxRlcPdus> pdus = {};
};

// The request's data is SIB1 or an SI message.
struct SystemInformation {
  int index = 0;  // 0 for SIB1, and n for the n-th SI message.
};

// How a UE sends its control information, and whether it is in the fallback state. For a MAC that receives.
struct UeConnection {
  // The default indices of the offsets for the ACK, the RI and the CQI: TS 36.331 §9.2.4.
  static constexpr std::array kDefaultBetaOffsets = {10, 12, 15};

  Rnti rnti{};
  bool fallback = false;
  bool simultaneous_ack_and_cqi = false;
  bool ack_multiplexing = false;
  int ri_period = 0;  // M_RI, in periods of the CQI, or 0 for no RI.
  int ri_offset = 0;  // How many subframes before a CQI's the RI comes.
  bool has_beta_offsets = false;
  std::array<int, 3> beta_offsets = {};
};

// Announces a change of system information by paging.
struct SiChange {
  int coefficient = 0;  // modificationPeriodCoeff.
};

using MacRequest =
    std::variant<MacCell, MacUeConfig, DownlinkBuffer, SchedulingRequest, BufferStatus, CqiReport, UplinkMeasurement,
                 HarqFeedback, UplinkCrc, Preamble, Page, RlcPdus, SystemInformation, UeConnection, SiChange>;

inline void SetDefault(int& value, int fallback) { value = value == 0 ? fallback : value; }

}  // namespace tactus
