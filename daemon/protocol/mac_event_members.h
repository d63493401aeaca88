#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "absl/strings/str_cat.h"
#include "daemon/protocol/mac_text.h"
#include "daemon/protocol/member_codecs.h"
#include "daemon/protocol/record_bytes.h"
#include "scheduler/mac/mac_event.h"
#include "tactus_client.h"

// The members of a MAC event. Writing its ring record, reading that, and writing JSON all follow from this list.
namespace tactus::codec {

static_assert(TACTUS_EVENT_UE_LOST == static_cast<int>(MacEvent::Kind::kUeLost));

// A subframe, as its count since the GPS epoch.
struct SubframeCount : Copied {
  static void ToRecord(Tti tti, uint64_t& field) { field = tti.count(); }
  static std::string ToJson(Tti tti) { return std::to_string(tti.count()); }
};

// A set of PRBs: a bitmap in the record, and a list of numbers in JSON.
struct PrbSet {
  static Refusal FromRecord(std::string_view /*name*/, std::span<const uint8_t> field, PrbMask& prbs) {
    prbs = PrbsFromBytes(field);
    return {};
  }
  static void ToRecord(const PrbMask& prbs, std::span<uint8_t> field) { PrbsToBytes(prbs, field); }
  static std::string ToJson(const PrbMask& prbs) { return absl::StrCat("[", PrbList(prbs), "]"); }
};

// clang-format off
constexpr Members kEventMembers(
    TACTUS_MEMBER(id, Number()),
    Member("tti", TACTUS_PATH(subframe), TACTUS_PATH(tti), SubframeCount()),
    TACTUS_MEMBER(kind, Choice(MacEvent::kKindNames)),
    TACTUS_MEMBER(rnti, Number()),
    TACTUS_MEMBER(format, Choice(kDciFormatNames)),
    TACTUS_MEMBER(has_dci, Flag()),
    TACTUS_MEMBER(semi_persistent, Flag()),
    TACTUS_MEMBER(prbs, PrbSet()),
    TACTUS_MEMBER(start_symbol, Number()),
    TACTUS_MEMBER(harq, Number()),
    TACTUS_MEMBER(transmission, Number()),
    TACTUS_MEMBER(precoding, Number()),
    TACTUS_MEMBER(cyclic_shift, Number()),
    TACTUS_MEMBER(tpc, Number()),
    TACTUS_MEMBER(pucch_resource, Number()),
    TACTUS_MEMBER(index, Number()),
    TACTUS_MEMBER(response_grant, Number()),
    TACTUS_MEMBER(timing_advance, Number()),
    TACTUS_MEMBER(lcid, Number()),
    TACTUS_MEMBER(data_bytes, Number()),
    TACTUS_MEMBER(blocks, ListOf(Object(
        TACTUS_MEMBER(bytes, Number()),
        TACTUS_MEMBER(mcs, Number()),
        TACTUS_MEMBER(modulation_bits, Number()),
        TACTUS_MEMBER(rv, Number()),
        TACTUS_MEMBER(ndi, Flag()),
        TACTUS_MEMBER(bearer_bytes, ListOf(Number()))))));
// clang-format on

}  // namespace tactus::codec
