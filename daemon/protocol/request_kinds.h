#pragma once

#include <array>
#include <string_view>
#include <tuple>

#include "daemon/protocol/irregular_members.h"
#include "daemon/protocol/member_codecs.h"
#include "daemon/protocol/request_kind.h"
#include "lte/subframe_plan.h"
#include "scheduler/request.h"
#include "tactus_client.h"

// The table of request kinds. Reading a ring record, writing one and reading JSON all follow from it.
namespace tactus::codec {

// The names of enumerators in JSON. The scheduler numbers each enumeration as the C header does.
constexpr auto kAckNames = std::to_array<std::string_view>({"ack", "nack", "dtx"});
constexpr auto kCrcNames = std::to_array<std::string_view>({"ok", "failed", "dtx", "ok_but_empty"});
constexpr auto kMeasureNames = std::to_array<std::string_view>({"pusch_sinr", "pucch_sinr", "headroom"});
static_assert(TACTUS_DTX == static_cast<int>(Feedback::Result::kDtx));
static_assert(TACTUS_DTX == static_cast<int>(HarqFeedback::Result::kDtx));
static_assert(TACTUS_CRC_OK_BUT_EMPTY == static_cast<int>(UplinkCrc::Result::kOkButEmpty));
static_assert(TACTUS_MEASURE_HEADROOM == static_cast<int>(UplinkMeasurement::Kind::kHeadroom));
static_assert(TACTUS_FORMAT_4 == static_cast<int>(DciFormat::k4));
static_assert(TACTUS_RNTI_TPC_PUSCH == static_cast<int>(RntiType::kTpcPusch) + 1);
static_assert(TACTUS_SPACE_COMMON == static_cast<int>(SearchSpace::kCommon) + 1);

// The aggregation levels of the PDCCH and the EPDCCH. With 0, link adaptation chooses.
constexpr std::array kRequestedLevels = {0, 1, 2, 4, 8, 16, 32};
constexpr std::array kUplinkPortCounts = {2, 4};

// The order in which faults are named, where a release has fixed one that is not the order of the members.
constexpr auto kDciFaults =
    std::to_array<std::string_view>({"space", "format", "rnti_type", "bit_count", "reserved", "quality.kind"});
constexpr auto kUeFaults = std::to_array<std::string_view>({"carrier_indicator", "srs_request", "wide_csi_request"});

// For a kind that has no body. It lists no members, so the whole union is reserved.
constexpr auto kNoBody = &tactus_request::dci;

// clang-format off

// Whom a DCI is for, and how it is to be sent. A line of `tactus schedule` has these members too.
constexpr auto kDciAddress = Members(
    TACTUS_MEMBER(rnti, RequiredNumber()),
    TACTUS_MEMBER(rnti_type, OptionalChoice(kRntiTypeNames)),
    TACTUS_MEMBER(format, RequiredChoice(kDciFormatNames)),
    TACTUS_MEMBER(level, OneOf(kRequestedLevels)),
    TACTUS_MEMBER(quality, Quality()),
    TACTUS_MEMBER(power_db, Real(kMinPowerDb, kMaxPowerDb)),
    TACTUS_MEMBER(space, OptionalChoice(kSearchSpaceNames))).RefusingLast(kDciFaults);

// The members of the three kinds that add, change and remove a UE.
constexpr Member kUeRnti = TACTUS_MEMBER_AT(rnti, ue.rnti, RequiredNumber());
constexpr auto kUeSettings = Members(
    TACTUS_MEMBER_AT(sps_rnti, ue.sps_rnti, Number()),
    TACTUS_MEMBER_AT(transmission_mode, ue.options.transmission_mode, FromOneTo(kMaxTransmissionMode)),
    TACTUS_MEMBER_AT(uplink_ports, ue.options.uplink_ports, OneOf(kUplinkPortCounts)),
    TACTUS_MEMBER_AT(carrier_indicator, ue.options.carrier_indicator, Flag()),
    TACTUS_MEMBER_AT(srs_request, ue.options.srs_request, Flag()),
    TACTUS_MEMBER_AT(wide_csi_request, ue.options.wide_csi_request, Flag()),
    TACTUS_MEMBER_AT(quality, ue.quality, Quality()),
    TACTUS_MEMBER_AT(scheduling_request, ue.scheduling_request, Periodic()),
    TACTUS_MEMBER_AT(cqi_report, ue.cqi_report, Periodic()),
    TACTUS_MEMBER_AT(epdcch, ue, UeEpdcch())).RefusingLast(kUeFaults);

constexpr auto kMacCellSettings = Members(
    TACTUS_MEMBER(prach_config, Number()),
    TACTUS_MEMBER(prach_first_prb, Number()),
    TACTUS_MEMBER(response_window, Number()),
    TACTUS_MEMBER(msg3_bytes, Number()),
    TACTUS_MEMBER(max_msg3_transmissions, Number()),
    TACTUS_MEMBER(paging_cycle, Number()),
    TACTUS_MEMBER(sib1_bytes, Number()),
    TACTUS_MEMBER(si_window, Number()),
    TACTUS_MEMBER(si, ListOf(Object(
        TACTUS_MEMBER(period_frames, Number()),
        TACTUS_MEMBER(bytes, Number())))));

// Each entry is Kind<the scheduler's type>(number, JSON name, member of the record's union, window, members).
// The order of the entries matters only to the message that lists their names.
constexpr std::tuple kRequestKinds(
    Kind<DciRequest>(TACTUS_KIND_DCI, "dci", &tactus_request::dci, Window::kOneFrame, Members(
        kDciAddress,
        DciContent(),
        TACTUS_MEMBER(ue_antenna, Number(1)),
        TACTUS_MEMBER(block_bytes, ListOf(Number())),
        TACTUS_MEMBER(category, Number()),
        TACTUS_MEMBER(si_rv, Number(3))).RefusingLast(kDciFaults)).WithData(),

    // A PHICH would acknowledge another PUSCH in any other subframe, so it does not wait.
    Kind<PhichRequest>(TACTUS_KIND_PHICH, "phich", &tactus_request::phich, Window::kOneSubframe, Members(
        OnePhichTarget(),
        TACTUS_MEMBER(ack, RequiredFlag()),
        TACTUS_MEMBER(power_db, Real(kMinPowerDb, kMaxPowerDb)),
        PhichTarget())),

    Kind<UeRequest>(TACTUS_KIND_ADD_UE, "add_ue", &tactus_request::ue, Window::kNone, Members(
        Tag(&UeRequest::action, UeRequest::Action::kAdd), kUeRnti, kUeSettings)),

    Kind<UeRequest>(TACTUS_KIND_CHANGE_UE, "change_ue", &tactus_request::ue, Window::kNone, Members(
        Tag(&UeRequest::action, UeRequest::Action::kChange), kUeRnti, kUeSettings)),

    Kind<UeRequest>(TACTUS_KIND_REMOVE_UE, "remove_ue", &tactus_request::ue, Window::kNone, Members(
        Tag(&UeRequest::action, UeRequest::Action::kRemove), kUeRnti, NotInJson(kUeSettings))),

    Kind<Feedback>(TACTUS_KIND_FEEDBACK, "feedback", &tactus_request::feedback, Window::kNone, Members(
        TACTUS_MEMBER(rnti, RequiredNumber()),
        TACTUS_MEMBER(result, RequiredChoice(kAckNames)))),

    Kind<RntiRequest>(TACTUS_KIND_SUGGEST_RNTI, "suggest_rnti", kNoBody, Window::kOneFrame, Members()),

    Kind<MacCell>(TACTUS_KIND_MAC_CELL, "mac_cell", &tactus_request::mac_cell, Window::kNone, Members(
        Tag(&MacCell::with_data, false), kMacCellSettings)),

    Kind<MacCell>(TACTUS_KIND_MAC_CELL_WITH_DATA, "mac_cell_with_data", &tactus_request::mac_cell,
                  Window::kNone, Members(
        Tag(&MacCell::with_data, true), Tag(&MacCell::with_uplink, false), kMacCellSettings)),
    Kind<MacCell>(TACTUS_KIND_MAC_CELL_WITH_UPLINK, "mac_cell_with_uplink", &tactus_request::mac_cell_with_uplink,
                  Window::kNone, Members(
        Tag(&MacCell::with_data, true), Tag(&MacCell::with_uplink, true),
        Member("cell", TACTUS_PATH(cell), [](auto& whole) -> auto& { return whole; }, kMacCellSettings),
        TACTUS_MEMBER(time_alignment_timer, Number()),
        TACTUS_MEMBER(contention_timer, Number()),
        TACTUS_MEMBER(enable_64qam, Flag()))),

    Kind<UeConnection>(TACTUS_KIND_UE_CONNECTION, "ue_connection", &tactus_request::ue_connection,
                       Window::kNone, Members(
        TACTUS_MEMBER(rnti, Number()),
        TACTUS_MEMBER(fallback, Flag()),
        TACTUS_MEMBER(simultaneous_ack_and_cqi, Flag()),
        TACTUS_MEMBER(ack_multiplexing, Flag()),
        TACTUS_MEMBER(ri_period, Number()),
        TACTUS_MEMBER(ri_offset, Number()),
        TACTUS_MEMBER(has_beta_offsets, Flag()),
        TACTUS_MEMBER(beta_offsets, ListOf(Number())))),

    Kind<MacUeConfig>(TACTUS_KIND_MAC_UE, "mac_ue", &tactus_request::mac_ue, Window::kNone, Members(
        TACTUS_MEMBER(rnti, Number()),
        TACTUS_MEMBER(category, Number()),
        TACTUS_MEMBER(max_uplink_transmissions, Number()),
        TACTUS_MEMBER(bearers, ListOf(Object(
            TACTUS_MEMBER(priority, Number()),
            TACTUS_MEMBER(group, Number()),
            TACTUS_MEMBER(downlink_kbps, Number()),
            TACTUS_MEMBER(uplink_kbps, Number())))),
        TACTUS_MEMBER(drx, Object(
            TACTUS_MEMBER(cycle, Number()),
            TACTUS_MEMBER(offset, Number()),
            TACTUS_MEMBER(on_duration, Number()),
            TACTUS_MEMBER(inactivity, Number()),
            TACTUS_MEMBER(retransmission, Number()))),
        TACTUS_MEMBER(sps, Object(
            TACTUS_MEMBER(interval, Number()),
            TACTUS_MEMBER(bearer, Number()),
            TACTUS_MEMBER(downlink_bytes, Number()),
            TACTUS_MEMBER(uplink_bytes, Number()),
            TACTUS_MEMBER(pucch_resource, Number()),
            TACTUS_MEMBER(processes, Number()),
            TACTUS_MEMBER(release_after, Number()))))),

    Kind<DownlinkBuffer>(TACTUS_KIND_DOWNLINK_BUFFER, "downlink_buffer", &tactus_request::downlink_buffer,
                         Window::kNone, Members(
        TACTUS_MEMBER(rnti, Number()),
        TACTUS_MEMBER(bearer, Number()),
        TACTUS_MEMBER(bytes, Number()),
        TACTUS_MEMBER(subframe, Number()))),

    Kind<SchedulingRequest>(TACTUS_KIND_SCHEDULING_REQUEST, "scheduling_request", &tactus_request::scheduling_request,
                            Window::kNone, Members(
        TACTUS_MEMBER(rnti, Number()))),

    Kind<BufferStatus>(TACTUS_KIND_BUFFER_STATUS, "buffer_status", &tactus_request::buffer_status,
                       Window::kNone, Members(
        TACTUS_MEMBER(rnti, Number()),
        TACTUS_MEMBER(bytes, ListOf(Number())),
        TACTUS_MEMBER(subframe, Number()))),

    Kind<CqiReport>(TACTUS_KIND_CQI, "cqi", &tactus_request::cqi, Window::kNone, Members(
        TACTUS_MEMBER(rnti, Number()),
        TACTUS_MEMBER(wideband, ListOf(Number())),
        TACTUS_MEMBER(rank, Number()),
        TACTUS_MEMBER(pmi, Number()),
        TACTUS_MEMBER(subband_count, Number()),
        TACTUS_MEMBER(subbands, ListOf(Number())))),

    Kind<UplinkMeasurement>(TACTUS_KIND_MEASUREMENT, "measurement", &tactus_request::measurement,
                            Window::kNone, Members(
        TACTUS_MEMBER(rnti, Number()),
        TACTUS_MEMBER(measure, Choice(kMeasureNames)),
        TACTUS_MEMBER(db, Real(-1000, 1000)),
        TACTUS_MEMBER(prbs, Number()))),

    Kind<HarqFeedback>(TACTUS_KIND_HARQ_FEEDBACK, "harq_feedback", &tactus_request::harq_feedback,
                       Window::kNone, Members(
        TACTUS_MEMBER(rnti, Number()),
        TACTUS_MEMBER(subframe, Number()),
        TACTUS_MEMBER(blocks, ListOf(Choice(kAckNames))))),

    Kind<UplinkCrc>(TACTUS_KIND_UPLINK_CRC, "uplink_crc", &tactus_request::uplink_crc, Window::kNone, Members(
        TACTUS_MEMBER(rnti, Number()),
        TACTUS_MEMBER(subframe, Number()),
        TACTUS_MEMBER(result, Choice(kCrcNames)))),

    Kind<Preamble>(TACTUS_KIND_PREAMBLE, "preamble", &tactus_request::preamble, Window::kNone, Members(
        TACTUS_MEMBER(rnti, Number()),
        TACTUS_MEMBER(subframe, Number()),
        TACTUS_MEMBER(index, Number()),
        TACTUS_MEMBER(frequency_index, Number()),
        TACTUS_MEMBER(timing_advance, Number()))),

    Kind<Page>(TACTUS_KIND_PAGE, "page", &tactus_request::page, Window::kNone, Members(
        TACTUS_MEMBER(ue_id, Number()),
        TACTUS_MEMBER(cycle, Number()),
        TACTUS_MEMBER(bytes, Number()))).WithData(),

    Kind<RlcPdus>(TACTUS_KIND_RLC_PDUS, "rlc_pdus", &tactus_request::rlc_pdus, Window::kNone, Members(
        TACTUS_MEMBER(rnti, Number()),
        TACTUS_MEMBER_AT(subframe, pdsch_subframe, Number()),
        TACTUS_MEMBER(block, Number()),
        TACTUS_MEMBER(count, Number()),
        TACTUS_MEMBER(pdus, ListOf(Object(
            TACTUS_MEMBER(lcid, Number()),
            TACTUS_MEMBER(bytes, Number())))))).WithData(),

    Kind<SystemInformation>(TACTUS_KIND_SYSTEM_INFORMATION, "system_information",
                            &tactus_request::system_information, Window::kNone, Members(
        TACTUS_MEMBER(index, Number()))).WithData(),

    Kind<SiChange>(TACTUS_KIND_SI_CHANGE, "si_change", &tactus_request::si_change, Window::kNone, Members(
        TACTUS_MEMBER(coefficient, Number()))),

    Kind<Subscription>(TACTUS_KIND_SUBSCRIBE, "subscribe", &tactus_request::subscribe, Window::kNone, Members(
        TACTUS_MEMBER(not_sent, Flag()))));

// clang-format on

// Calls `visit` with each entry of the table.
template <typename Visit>
constexpr void ForEachKind(Visit visit) {
  std::apply([&](const auto&... kind) { (visit(kind), ...); }, kRequestKinds);
}

}  // namespace tactus::codec
