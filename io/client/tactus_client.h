/* The Tactus client library: send requests to one cell of a running daemon, and read its decisions.
 *
 * Start every request from all zeros, which is the default of every field. Each request that the daemon reads gets
 * exactly one decision, with the same id. One thread may submit while one other polls and waits. Submitting and
 * polling make no system call, take no lock and allocate nothing. docs/rings.md has the details. */
#ifndef TACTUS_CLIENT_H
#define TACTUS_CLIENT_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TACTUS_API __attribute__((visibility("default")))

/* NOLINTBEGIN(modernize-*,readability-identifier-naming): this is C. */

typedef enum tactus_status {
  TACTUS_OK = 0,
  TACTUS_FULL = 1,         /* The request ring is full; nothing was written. */
  TACTUS_EMPTY = 2,        /* No decision is waiting. */
  TACTUS_TIMEOUT = 3,      /* The daemon did not answer, or its heartbeat stood still. */
  TACTUS_GONE = 4,         /* The daemon has stopped, or has dropped this client. Detach, and attach again. */
  TACTUS_NO_DAEMON = 5,    /* Nothing listens on that socket. */
  TACTUS_DENIED = 6,       /* This user may not open the socket. */
  TACTUS_BUSY = 7,         /* The cell has as many clients as it allows. */
  TACTUS_INCOMPATIBLE = 8, /* The daemon's ring layout is not one that this library knows. */
  TACTUS_SYSTEM_ERROR = 9, /* See errno. */
  TACTUS_TOO_LARGE = 10    /* The data can never fit the data area, or the cell carries no data. */
} tactus_status;

enum tactus_kind {
  TACTUS_KIND_DCI = 1,
  TACTUS_KIND_PHICH = 2,
  TACTUS_KIND_ADD_UE = 3,
  TACTUS_KIND_CHANGE_UE = 4, /* Replaces the whole configuration. */
  TACTUS_KIND_REMOVE_UE = 5,
  TACTUS_KIND_FEEDBACK = 6,
  TACTUS_KIND_SUGGEST_RNTI = 7, /* Has no body. A later `latest` lets the daemon compare more RNTIs. */
  /* Requests to the MAC. Each uses the union's member of the same name, and has no timing or priority. */
  TACTUS_KIND_MAC_CELL = 8,
  TACTUS_KIND_MAC_UE = 9,
  TACTUS_KIND_DOWNLINK_BUFFER = 10,
  TACTUS_KIND_SCHEDULING_REQUEST = 11,
  TACTUS_KIND_BUFFER_STATUS = 12,
  TACTUS_KIND_CQI = 13,
  TACTUS_KIND_MEASUREMENT = 14,
  TACTUS_KIND_HARQ_FEEDBACK = 15,
  TACTUS_KIND_UPLINK_CRC = 16,
  TACTUS_KIND_PREAMBLE = 17,
  TACTUS_KIND_PAGE = 18,
  TACTUS_KIND_SUBSCRIBE = 19, /* Replaces what this client has subscribed to. */
  /* Uses `mac_cell`, as TACTUS_KIND_MAC_CELL does. The MAC then sends the PDSCHs too, and takes the next two kinds. */
  TACTUS_KIND_MAC_CELL_WITH_DATA = 20,
  TACTUS_KIND_RLC_PDUS = 21,
  TACTUS_KIND_SYSTEM_INFORMATION = 22,
  TACTUS_KIND_SI_CHANGE = 23,
  /* As with data, and the MAC also receives. It then finds its UEs itself, and takes the next kind. */
  TACTUS_KIND_MAC_CELL_WITH_UPLINK = 24,
  TACTUS_KIND_UE_CONNECTION = 25
};

enum tactus_timing {
  TACTUS_TIMING_RELATIVE = 0, /* 0 is the first subframe to be planned after the request is read. */
  TACTUS_TIMING_ABSOLUTE = 1  /* Subframes since the GPS epoch: SFN = n / 10 % 1024, subframe number = n % 10. */
};

enum tactus_format {
  TACTUS_FORMAT_0 = 0,
  TACTUS_FORMAT_1 = 1,
  TACTUS_FORMAT_1A = 2,
  TACTUS_FORMAT_1B = 3,
  TACTUS_FORMAT_1C = 4,
  TACTUS_FORMAT_1D = 5,
  TACTUS_FORMAT_2 = 6,
  TACTUS_FORMAT_2A = 7,
  TACTUS_FORMAT_2B = 8,
  TACTUS_FORMAT_2C = 9,
  TACTUS_FORMAT_2D = 10,
  TACTUS_FORMAT_3 = 11,
  TACTUS_FORMAT_3A = 12,
  TACTUS_FORMAT_4 = 13
};

enum tactus_rnti_type {
  TACTUS_RNTI_IMPLIED = 0, /* SI, P and M by value; SPS by the UEs added; RA by format 1C; TPC by format; else C. */
  TACTUS_RNTI_C = 1,
  TACTUS_RNTI_SPS = 2,
  TACTUS_RNTI_TEMPORARY = 3,
  TACTUS_RNTI_SI = 4,
  TACTUS_RNTI_P = 5,
  TACTUS_RNTI_RA = 6,
  TACTUS_RNTI_M = 7,
  TACTUS_RNTI_TPC_PUCCH = 8,
  TACTUS_RNTI_TPC_PUSCH = 9
};

enum tactus_space { TACTUS_SPACE_ANY = 0, TACTUS_SPACE_UE = 1, TACTUS_SPACE_COMMON = 2 };

enum tactus_feedback_result { TACTUS_ACK = 0, TACTUS_NACK = 1, TACTUS_DTX = 2 };

enum tactus_quality_kind { TACTUS_QUALITY_UNKNOWN = 0, TACTUS_QUALITY_CQI = 1, TACTUS_QUALITY_SINR = 2 };

enum tactus_outcome {
  TACTUS_GRANTED = 0, /* The DCI or PHICH has its place, or a request that sends nothing was carried out. */
  TACTUS_BLOCKED = 1, /* It competed until its deadline, and found no room. */
  TACTUS_EXPIRED = 2, /* It ended for a cause other than load. */
  TACTUS_INVALID = 3, /* It can never be granted. See `field`. */
  TACTUS_EVENT = 4    /* The record answers no request, but is an event. See tactus_get_event. */
};

/* Later releases may add reasons. The outcome always tells the class. */
enum tactus_reason {
  TACTUS_REASON_NONE = 0,
  TACTUS_REASON_NO_FREE_CCE = 1,         /* Every candidate was taken. */
  TACTUS_REASON_NO_CANDIDATE = 2,        /* The search space has no candidate at the aggregation level. */
  TACTUS_REASON_PHICH_TAKEN = 3,         /* An earlier request had the same group and sequence. */
  TACTUS_REASON_QUEUE_FULL = 4,          /* Too many requests were waiting, or there was no room for its blocks. */
  TACTUS_REASON_TOO_LATE = 5,            /* It was read after its last subframe, or the MAC no longer waits for it. */
  TACTUS_REASON_NO_SUBFRAME = 6,         /* In TDD, no subframe of its window can carry it. */
  TACTUS_REASON_SUBFRAME_SKIPPED = 7,    /* The daemon was late, and skipped its last subframe. */
  TACTUS_REASON_UE_CHANGED = 8,          /* Its UE was removed, or now expects other DCIs. */
  TACTUS_REASON_CLIENT_GONE = 9,         /* Its client detached. Seen in the journal and the metrics only. */
  TACTUS_REASON_SHUTDOWN = 10,           /* The daemon is stopping. */
  TACTUS_REASON_CLOCK_STEP = 11,         /* The clock jumped. */
  TACTUS_REASON_UNKNOWN_KIND = 12,       /* `kind` is none of those that this daemon knows. */
  TACTUS_REASON_OUT_OF_RANGE = 13,       /* `field` has a value that it cannot have here. */
  TACTUS_REASON_NOT_IN_FORMAT = 14,      /* `field` is set, but this format, cell or UE has no such field. */
  TACTUS_REASON_FORMAT_NOT_ALLOWED = 15, /* Not with this RNTI type, transmission mode or number of ports. */
  TACTUS_REASON_UNKNOWN_UE = 16,
  TACTUS_REASON_RNTI_IN_USE = 17,
  TACTUS_REASON_TOO_MANY_UES = 18,
  TACTUS_REASON_PUCCH_CONFLICT = 19, /* Every candidate would be acknowledged on a barred PUCCH resource. */
  TACTUS_REASON_POWER_BUDGET = 20,   /* It would take a control symbol over its power. */
  TACTUS_REASON_UE_LIMIT = 21,       /* This RNTI had another DCI of the same kind. */
  TACTUS_REASON_NO_LEVEL = 22,       /* No aggregation level allowed for the format has an allowed code rate. */
  TACTUS_REASON_DMRS_CONFLICT = 23,  /* Where its EREGs were free, the DM-RS had another identity or other weights. */
  TACTUS_REASON_NO_FREE_PRB = 24,    /* There was no room for its PDSCH, or for the Msg3 of its RAR. */
  TACTUS_REASON_NO_MAC = 25,         /* No client has started the MAC. */
  TACTUS_REASON_MAC_IN_USE = 26,     /* Another client has started the MAC. */
  TACTUS_REASON_OVERLOAD = 27,       /* The daemon had no time to try it in its last subframe. */
  TACTUS_REASON_NO_DATA = 28,        /* The cell does not carry data, or the MAC was started without. */
  TACTUS_REASON_NO_UPLINK = 29       /* The cell does not receive, or the MAC was started without. */
};

enum tactus_channel {
  TACTUS_CHANNEL_NONE = 0,
  TACTUS_CHANNEL_PDCCH = 1,
  TACTUS_CHANNEL_PHICH = 2,
  TACTUS_CHANNEL_EPDCCH = 3
};

/* Members named `reserved` must be zero. Later releases take new members from them, so never name them in code. */

typedef struct tactus_quality {
  float sinr_db;
  uint8_t kind; /* tactus_quality_kind */
  uint8_t cqi;  /* Wideband, 0 to 15. */
  uint8_t reserved[2];
} tactus_quality;

/* The fields of TS 36.212 5.3.3.1. docs/dci.md lists those of each format; the others must be zero. */
typedef struct tactus_dci_fields {
  uint32_t rbg_bitmap, tpc_commands;
  uint8_t carrier, allocation_type, subset, shift, first_prb, prb_count, first_prb2, prb_count2;
  uint8_t distributed, gap, hopping, hopping_bits, sps_release, pdcch_order, preamble, prach_mask;
  uint8_t mcs, ndi, rv, mcs2, ndi2, rv2, swap, harq;
  uint8_t tpc, dai, ul_index, cyclic_shift, csi_request, srs_request, precoding, pmi_confirmation;
  uint8_t power_offset, scrambling_id, antenna_ports, pqi, ack_offset, mcch_change;
  uint8_t reserved[2];
} tactus_dci_fields;

typedef struct tactus_dci {
  uint16_t rnti;
  uint8_t rnti_type;      /* tactus_rnti_type */
  uint8_t format;         /* tactus_format */
  uint8_t level;          /* The lowest acceptable aggregation level. With 0 it is chosen from the quality. */
  uint8_t ue_antenna;     /* 1 selects UE port 1, in format 0. */
  uint8_t bit_count;      /* 1 to 96 sends `bits` as they are; 0 packs `fields`. */
  uint8_t space;          /* tactus_space. Common suits a UE whose optional fields are being changed. */
  tactus_quality quality; /* If its kind is unknown, the quality given for the UE applies. */
  float power_db;         /* On the PDCCH, relative to the CRS: -30 to 15. */
  uint8_t bits[12];       /* The first bit is the highest of bits[0]. */
  tactus_dci_fields fields;
  /* For a DCI that is submitted with its transport blocks, the first and then the second. */
  uint16_t block_bytes[2]; /* Needed only for a block with MCS 29 to 31, whose size the DCI does not give. */
  uint8_t category;        /* The UE's, 1 to 5, for its soft buffer; 0 means 4. */
  uint8_t si_rv;           /* For an SI message in format 1C: the RV that TS 36.321 5.3.1 gives its subframe. */
  uint8_t reserved[10];
} tactus_dci;

typedef struct tactus_phich {
  float power_db;
  uint8_t ack;
  uint8_t from_pusch; /* 0 uses group and sequence. 1 derives them from the PUSCH below: TS 36.213 9.1.2. */
  uint8_t group, sequence;
  uint8_t first_prb, cyclic_shift, second_set;
  uint8_t reserved[85];
} tactus_phich;

/* A PUCCH resource in use in every absolute subframe n with n % period == offset. All zeros for none. */
typedef struct tactus_periodic {
  uint16_t resource;
  uint8_t period, offset;
} tactus_periodic;

/* EPDCCH-Config and CSI-RS-Config of TS 36.331 6.3.2. All zeros for a UE without an EPDCCH. */
typedef struct tactus_ue_epdcch {
  int16_t weights[4][2];       /* I and Q for each antenna, at any scale. They steer its localized EPDCCHs. */
  uint8_t set_count;           /* 0, 1 or 2. */
  uint8_t sets[2];             /* The UE's sets 0 and 1, by their place in the cell's configuration. */
  uint8_t start_symbol;        /* 0 for the first after the control region. */
  uint8_t subframe_pattern[9]; /* Subframe 0 is the highest bit of the first byte. All zeros for every subframe. */
  uint8_t csi_rs_ports, csi_rs_config, csi_rs_subframe_config;
  uint16_t zero_power_csi_rs; /* The first bit is the highest. */
  uint8_t zero_power_subframe_config;
  uint8_t reserved;
} tactus_ue_epdcch;

typedef struct tactus_ue {
  uint16_t rnti;
  uint16_t sps_rnti;                                        /* 0 for none. */
  tactus_quality quality;                                   /* For DCI requests with neither a level nor a quality. */
  uint8_t transmission_mode;                                /* 1 to 10; 0 means 1. */
  uint8_t uplink_ports;                                     /* For format 4: 2 or 4; 0 means 2. */
  uint8_t carrier_indicator, srs_request, wide_csi_request; /* 1 if the UE's DCIs have that optional field. */
  uint8_t reserved0[3];
  tactus_periodic scheduling_request, cqi_report; /* PUCCH formats 1 and 2. No ACK is put on these resources. */
  tactus_ue_epdcch epdcch;
  uint8_t reserved[32];
} tactus_ue;

/* A UE's ACK, NACK or DTX for one DCI. It drives the outer loop that corrects that UE's aggregation levels. */
typedef struct tactus_feedback {
  uint16_t rnti;
  uint8_t result; /* tactus_feedback_result */
  uint8_t reserved[93];
} tactus_feedback;

/* The MAC's requests. docs/mac.md has their ranges, and the defaults that zero stands for. Subframes are absolute. */

typedef struct tactus_si_message {
  uint16_t period_frames, bytes;
} tactus_si_message;

/* The cell's random access, paging and SI settings. This request starts the MAC, whose events then go to its sender. */
typedef struct tactus_mac_cell {
  uint8_t prach_config, prach_first_prb;
  uint8_t response_window, msg3_bytes, max_msg3_transmissions;
  uint8_t si_window;
  uint16_t paging_cycle; /* In frames. */
  uint16_t sib1_bytes;
  tactus_si_message si[16];
} tactus_mac_cell;

/* The last three members must agree with SIB2. The timers are in subframes. */
typedef struct tactus_mac_cell_with_uplink {
  tactus_mac_cell cell;
  uint16_t time_alignment_timer; /* 0 for infinity. */
  uint8_t contention_timer;      /* mac-ContentionResolutionTimer. */
  uint8_t enable_64qam;
} tactus_mac_cell_with_uplink;

/* Replaces what the MAC knows of how a UE sends its control information. A new UE has `fallback` 1 and the rest 0. */
typedef struct tactus_ue_connection {
  uint16_t rnti;
  uint8_t fallback; /* 1 while the UE may not have its latest configuration yet. It then gets only the plainest DCIs. */
  uint8_t simultaneous_ack_and_cqi;
  uint8_t ack_multiplexing; /* Is refused: TDD has only bundling. */
  uint8_t ri_period;        /* M_RI, or 0 for no RI. */
  uint8_t ri_offset;        /* How many subframes before a CQI's the RI comes. */
  uint8_t has_beta_offsets; /* If 0, the UE has RRC's defaults. */
  uint8_t beta_offsets[3];  /* The indices for the ACK, the RI and the CQI. */
  uint8_t reserved;
} tactus_ue_connection;

typedef struct tactus_bearer {
  uint8_t priority;                    /* From 1, which goes first, to 16. 0 if there is no such bearer. */
  uint8_t group;                       /* Its logical channel group (LCG). */
  uint16_t downlink_kbps, uplink_kbps; /* The guaranteed bit rates. */
} tactus_bearer;

typedef struct tactus_drx {
  uint16_t cycle, offset, inactivity;
  uint8_t on_duration, retransmission;
} tactus_drx;

typedef struct tactus_sps {
  uint16_t interval;
  uint16_t downlink_bytes, uplink_bytes; /* Of one packet; 0 for no SPS in that direction. */
  uint16_t pucch_resource;
  uint8_t bearer, processes, release_after;
  uint8_t reserved;
} tactus_sps;

/* Makes the MAC serve a UE that has been added, or replaces that UE's MAC settings. */
typedef struct tactus_mac_ue {
  uint16_t rnti;
  uint8_t category, max_uplink_transmissions;
  tactus_bearer bearers[11]; /* By logical channel. */
  tactus_drx drx;
  tactus_sps sps;
} tactus_mac_ue;

typedef struct tactus_downlink_buffer {
  uint16_t rnti;
  uint16_t bearer;
  uint32_t bytes;    /* Waiting in RLC, with their headers. */
  uint64_t subframe; /* The last subframe whose assignments are already deducted from `bytes`; 0 if all are. */
} tactus_downlink_buffer;

typedef struct tactus_scheduling_request {
  uint16_t rnti;
} tactus_scheduling_request;

typedef struct tactus_buffer_status {
  uint64_t subframe; /* Of the PUSCH that first carried the BSR; 0 if every grant so far is already deducted. */
  uint32_t bytes[4]; /* By LCG. */
  uint16_t rnti;
  uint8_t reserved[6];
} tactus_buffer_status;

typedef struct tactus_cqi {
  uint16_t rnti;
  uint8_t wideband[2]; /* By codeword. If the second is 0, the first applies to both. */
  uint8_t rank, pmi;
  uint8_t subband_count; /* 0, or as many as TS 36.213 Table 7.2.1-3 gives the cell. */
  uint8_t subbands[13];  /* Whole CQIs of the first codeword, not differences. */
} tactus_cqi;

enum tactus_measure { TACTUS_MEASURE_PUSCH_SINR = 0, TACTUS_MEASURE_PUCCH_SINR = 1, TACTUS_MEASURE_HEADROOM = 2 };

typedef struct tactus_measurement {
  uint16_t rnti;
  uint8_t measure; /* tactus_measure */
  uint8_t prbs;    /* Of the PUSCH that a headroom is for. */
  float db;
} tactus_measurement;

typedef struct tactus_harq_feedback {
  uint64_t subframe; /* Of the PDSCH or the SPS release. */
  uint16_t rnti;
  uint8_t blocks[2]; /* tactus_feedback_result. It is ignored for a block that was not sent. */
  uint8_t reserved[4];
} tactus_harq_feedback;

enum tactus_crc_result { TACTUS_CRC_OK = 0, TACTUS_CRC_FAILED = 1, TACTUS_CRC_DTX = 2, TACTUS_CRC_OK_BUT_EMPTY = 3 };

typedef struct tactus_uplink_crc {
  uint64_t subframe; /* Of the PUSCH. */
  uint16_t rnti;
  uint8_t result; /* tactus_crc_result */
  uint8_t reserved[5];
} tactus_uplink_crc;

/* A detected PRACH preamble. The request is granted when its RAR is sent. */
typedef struct tactus_preamble {
  uint64_t subframe; /* The subframe in which the preamble began. */
  uint16_t rnti;     /* The Temporary C-RNTI to give, or the UE whose dedicated preamble it is. */
  uint8_t index, frequency_index;
  uint16_t timing_advance; /* For the RAR, if the MAC carries data: 0 to 1282, in steps of 16 Ts. */
  uint8_t reserved[2];
} tactus_preamble;

/* A UE to be paged. The request is granted in the subframe whose paging message must carry its paging record.
 * If the MAC carries data, submit it with that PagingRecord in unaligned PER. */
typedef struct tactus_page {
  uint16_t ue_id; /* The IMSI modulo 1024. */
  uint16_t cycle; /* The UE-specific DRX cycle, in frames. */
  uint16_t bytes; /* The size of its paging record. */
} tactus_page;

/* The LCIDs of the control elements that a client may put among its RLC PDUs: TS 36.321 Table 6.2.1-1. */
enum tactus_lcid { TACTUS_LCID_CONTENTION_RESOLUTION = 28, TACTUS_LCID_TIMING_ADVANCE = 29, TACTUS_LCID_DRX = 30 };

typedef struct tactus_rlc_pdu {
  uint16_t lcid; /* The bearer, or a tactus_lcid. */
  uint16_t bytes;
} tactus_rlc_pdu;

/* Answers a TACTUS_EVENT_DOWNLINK whose `transmission` is 1, once for each of its blocks and within the cell's
 * `data_deadline_us`. Submit it with the PDUs one after another. A block that gets none is sent as padding. */
typedef struct tactus_rlc_pdus {
  uint64_t subframe; /* The event's. */
  uint16_t rnti;
  uint8_t block; /* 0 or 1. */
  uint8_t count; /* 0 to 16. */
  tactus_rlc_pdu pdus[16];
  uint8_t reserved[4];
} tactus_rlc_pdus;

/* Submit it with a BCCH-DL-SCH message, which is then broadcast until another replaces it. */
typedef struct tactus_system_information {
  uint8_t index; /* 0 for SIB1 and n for the n-th SI message. */
} tactus_system_information;

/* Pages all UEs for a change of system information. The decision's `subframe` is the start of a modification period.
 * Messages that are submitted before then are broadcast only from then on. */
typedef struct tactus_si_change {
  uint8_t coefficient; /* modificationPeriodCoeff: 2, 4, 8 or 16; 0 means 4. */
} tactus_si_change;

/* Where a request's data lies in the data area. tactus_submit_with_data sets it. */
typedef struct tactus_data {
  uint8_t reserved[88];
  uint32_t offset, bytes;
} tactus_data;

/* The events that a client wants besides those of the MAC. Each member is 0 or 1. */
typedef struct tactus_subscribe {
  uint8_t not_sent; /* TACTUS_EVENT_NOT_SENT */
  uint8_t reserved[95];
} tactus_subscribe;

typedef struct tactus_request {
  uint64_t id;      /* The client's own; it comes back in the decision. */
  uint8_t kind;     /* tactus_kind */
  uint8_t timing;   /* tactus_timing */
  uint8_t priority; /* The higher goes first. Broadcast DCIs go before all others. */
  uint8_t reserved[5];
  uint64_t earliest, latest; /* Acceptable subframes, at most 10240 ahead. UE requests take effect at once. */
  union {
    tactus_dci dci;
    tactus_phich phich;
    tactus_ue ue;
    tactus_feedback feedback;
    tactus_mac_cell mac_cell;
    tactus_mac_ue mac_ue;
    tactus_downlink_buffer downlink_buffer;
    tactus_scheduling_request scheduling_request;
    tactus_buffer_status buffer_status;
    tactus_cqi cqi;
    tactus_measurement measurement;
    tactus_harq_feedback harq_feedback;
    tactus_uplink_crc uplink_crc;
    tactus_preamble preamble;
    tactus_page page;
    tactus_subscribe subscribe;
    tactus_rlc_pdus rlc_pdus;
    tactus_system_information system_information;
    tactus_si_change si_change;
    tactus_mac_cell_with_uplink mac_cell_with_uplink;
    tactus_ue_connection ue_connection;
    tactus_data data;
  };
} tactus_request;

typedef struct tactus_decision {
  uint64_t id;
  uint64_t subframe; /* Absolute: the subframe of the grant, or for a refusal the one being planned. */
  uint8_t outcome;   /* tactus_outcome */
  uint8_t reason;    /* tactus_reason */
  uint8_t channel;   /* tactus_channel */
  uint8_t cfi;
  uint16_t rnti;
  uint16_t waited;        /* Subframes since the first in which it could have been granted. */
  int32_t pucch_resource; /* n_PUCCH(1) of the acknowledgement, or -1 if there will be none. */
  uint16_t cce;           /* The first CCE, or on the EPDCCH the first ECCE. */
  uint8_t level;          /* The aggregation level. */
  uint8_t common_space;
  uint8_t phich_group, phich_sequence;
  uint8_t epdcch_set; /* By its place in the cell's configuration. */
  uint8_t bit_count;
  uint8_t bits[12]; /* The payload as sent. */
  char field[24];   /* What made the request invalid. Always ends in a zero. */
  /* PRB n is bit n % 8 of byte n / 8, from the lowest. */
  uint8_t own_epdcch_prbs[13]; /* The PRB pairs that carry this DCI. Its own PDSCH skips them. */
  uint8_t all_epdcch_prbs[13]; /* The pairs that carry any DCI of the subframe. No other PDSCH may use them. */
  /* If `field` is a size that does not fit: the largest that does, or the exact size of a DCI's data. Otherwise 0. */
  uint16_t largest;
  uint8_t reserved[28];
} tactus_decision;

/* Later releases may add kinds. */
enum tactus_event_kind {
  TACTUS_EVENT_DOWNLINK = 0,
  TACTUS_EVENT_UPLINK = 1, /* Every PUSCH has one, with or without a DCI. */
  TACTUS_EVENT_SYSTEM_INFORMATION = 2,
  TACTUS_EVENT_PAGING = 3,
  TACTUS_EVENT_RANDOM_ACCESS = 4, /* The PDSCH of a RAR. The events of the Msg3s that it grants come next. */
  TACTUS_EVENT_MSG3 = 5,
  TACTUS_EVENT_SPS_RELEASE = 6, /* In the downlink. It has no PDSCH, but needs feedback. */
  TACTUS_EVENT_DOWNLINK_DROPPED = 7,
  TACTUS_EVENT_UPLINK_DROPPED = 8,
  TACTUS_EVENT_STOPPED = 9, /* The clock jumped. Start the MAC and set up its UEs again. */
  /* A DCI or PHICH that was granted in `subframe`, or that DCI's PDSCH, did not go out whole. Only for a client that
     has subscribed. */
  TACTUS_EVENT_NOT_SENT = 10,
  /* The rest come only from a MAC that receives. */
  TACTUS_EVENT_NEW_UE = 11,         /* The MAC has added a UE. Its CCCH message comes next. */
  TACTUS_EVENT_RLC_PDU = 12,        /* See tactus_get_event_data. */
  TACTUS_EVENT_UE_OUT_OF_SYNC = 13, /* Its time alignment timer has expired. */
  TACTUS_EVENT_UE_RETURNED = 14,    /* It has made random access again, and may need its SR and CQI anew. */
  TACTUS_EVENT_UE_LOST = 15         /* The MAC has removed it. */
};

typedef struct tactus_block {
  uint16_t bytes; /* 0 if it is not sent. */
  uint8_t mcs, modulation_bits, rv, ndi;
  uint16_t bearer_bytes[11]; /* In the downlink. The rest is for MAC subheaders and padding. */
} tactus_block;

typedef struct tactus_event {
  uint64_t id;       /* For TACTUS_EVENT_NOT_SENT, the id of the request, if there was one. Otherwise 0. */
  uint64_t subframe; /* Of the PDSCH or PUSCH. For a dropped block, of its first transmission. */
  uint8_t outcome;   /* TACTUS_EVENT */
  uint8_t kind;      /* tactus_event_kind */
  uint8_t format;    /* tactus_format */
  uint8_t has_dci;
  uint16_t rnti;
  uint8_t semi_persistent; /* If 1, the transmission is scrambled with the UE's SPS C-RNTI. */
  uint8_t start_symbol;    /* Of a PDSCH. */
  int32_t pucch_resource;  /* Of its acknowledgement, or -1. */
  uint32_t response_grant; /* For a Msg3, the 20-bit grant to put in the RAR: TS 36.213 6.2. */
  uint8_t harq;
  uint8_t transmission;                 /* 1 for new data. */
  uint8_t precoding, cyclic_shift, tpc; /* As in the DCI. */
  uint8_t index;                        /* 0 for SIB1 and n for the n-th SI message; a Msg3's preamble. */
  uint8_t prbs[13];                     /* As in a decision. */
  uint8_t reserved0;
  tactus_block blocks[2];
  uint32_t data_offset;    /* For the library. */
  uint16_t data_bytes;     /* Of an RLC PDU, whose logical channel is `lcid`. */
  uint16_t timing_advance; /* In the RAR of a new or returned UE, in steps of 16 Ts. */
  uint8_t lcid;
  uint8_t reserved[11];
} tactus_event;

typedef struct tactus_cell {
  uint16_t pci;
  uint8_t prbs, ports;
  uint8_t extended_cp, extended_phich;
  uint8_t phich_ng; /* 0 to 3 for 1/6, 1/2, 1 and 2. */
  uint8_t tdd, tdd_config, special_subframe;
  uint8_t epdcch_sets; /* How many the configuration declares. */
  uint8_t carries_data;
  /* The rest is set only in a cell that carries data. SIB2 must agree with the PUCCH's values, paging_nb and p_b. */
  uint16_t data_deadline_us;
  uint16_t pucch_n1;
  uint8_t pucch_delta_shift, pucch_cqi_prbs, pucch_mixed_shifts;
  uint8_t paging_nb, p_a; /* As RRC numbers them: 0 to 7 for fourT to oneThirtySecondT, and for dB-6 to dB3. */
  uint8_t p_b;
  /* The rest is set only in a cell that receives. SIB2 must agree with all but the antennas. */
  uint16_t prach_root;
  uint8_t receive_antennas; /* 0 if the cell does not receive. */
  uint8_t zero_correlation_zone, high_speed;
  uint8_t group_hopping, sequence_hopping, group_assignment, cyclic_shift;
  uint8_t reserved;
} tactus_cell;

typedef struct tactus_client tactus_client;

/* Attaches to the cell whose socket is at `socket_path`. On failure *client is null. */
TACTUS_API tactus_status tactus_attach(const char* socket_path, tactus_client** client);

/* The daemon drops the requests that still wait. The UEs stay. `client` may be null. */
TACTUS_API void tactus_detach(tactus_client* client);

TACTUS_API const tactus_cell* tactus_get_cell(const tactus_client* client);

/* The absolute subframe that the daemon will plan next. */
TACTUS_API uint64_t tactus_next_subframe(const tactus_client* client);

/* TACTUS_OK, TACTUS_FULL or TACTUS_GONE. */
TACTUS_API tactus_status tactus_submit(tactus_client* client, const tactus_request* request);

/* The same for a request that has data: a DCI's transport blocks, RLC PDUs, system information or a paging record. The
 * bytes are copied to shared memory, so `data` is free again at once. TACTUS_FULL may also mean that the data area is
 * full until the daemon has read more. */
TACTUS_API tactus_status tactus_submit_with_data(tactus_client* client, const tactus_request* request, const void* data,
                                                 uint32_t bytes);

/* TACTUS_OK or TACTUS_EMPTY; TACTUS_GONE only after the last decision. A client that leaves its decisions unread
 * has no more requests read. */
TACTUS_API tactus_status tactus_poll(tactus_client* client, tactus_decision* decision);

/* Returns 1, and fills *event, if what tactus_poll gave has the outcome TACTUS_EVENT. Otherwise returns 0. */
TACTUS_API int tactus_get_event(const tactus_decision* decision, tactus_event* event);

/* The `data_bytes` bytes of a TACTUS_EVENT_RLC_PDU, in shared memory. They are valid until the next tactus_poll.
 * Returns null for any other event. */
TACTUS_API const uint8_t* tactus_get_event_data(const tactus_client* client, const tactus_event* event);

/* Sleeps until the daemon has planned a subframe since the last wait: TACTUS_OK, TACTUS_TIMEOUT or TACTUS_GONE.
 * Only waiting notices a daemon that was killed. A daemon on the virtual clock plans a subframe when every
 * client has called it. */
TACTUS_API tactus_status tactus_wait(tactus_client* client, uint32_t timeout_us);

/* Like tactus_wait, for one thread that serves many cells. It returns TACTUS_OK once any of the `count` clients has
 * news, or else TACTUS_TIMEOUT. statuses[n] is then TACTUS_OK if that cell has planned a subframe since its last wait,
 * TACTUS_GONE if its daemon has gone, and otherwise TACTUS_TIMEOUT. */
TACTUS_API tactus_status tactus_wait_any(tactus_client* const* clients, uint32_t count, uint32_t timeout_us,
                                         tactus_status* statuses);

TACTUS_API const char* tactus_status_text(tactus_status status);
TACTUS_API const char* tactus_outcome_name(int outcome);
TACTUS_API const char* tactus_reason_name(int reason);

/* NOLINTEND(modernize-*,readability-identifier-naming) */

#ifdef __cplusplus
}
#endif

#endif /* TACTUS_CLIENT_H */
