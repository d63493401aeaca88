#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>
#include <type_traits>
#include <variant>

#include "daemon/protocol/member_codecs.h"
#include "scheduler/request.h"
#include "tactus_client.h"

// What one entry of the table in request_kinds.h is, and how the body of a request follows from it.
namespace tactus::codec {

// Whether a kind has `priority`, `absolute`, `earliest` and `latest` in JSON, and what `latest` is if it is left out.
enum class Window : uint8_t {
  kNone,         // It has none of them.
  kOneSubframe,  // The same as `earliest`.
  kOneFrame,     // Nine subframes after `earliest`.
};

// The union in a request record, as 64-bit words. Its largest member is a DCI.
using BodyWords = std::array<uint64_t, sizeof(tactus_dci) / sizeof(uint64_t)>;
static_assert(offsetof(tactus_request, dci) + sizeof(BodyWords) == sizeof(tactus_request));

static_assert(offsetof(tactus_data, offset) == sizeof(BodyWords) - sizeof(uint64_t));

// A mask of the union's bytes that none of `members` reads. It does not compile if Record has unnamed padding.
template <typename Record>
constexpr BodyWords ReservedBytes(const auto& members) {
  using RecordBytes = std::array<uint8_t, sizeof(Record)>;
  RecordBytes ones{};
  ones.fill(1);
  auto record = std::bit_cast<Record>(ones);
  members.Clear(record);
  const auto left = std::bit_cast<RecordBytes>(record);

  std::array<uint8_t, sizeof(BodyWords)> mask{};
  for (size_t i = 0; i < mask.size(); ++i) mask[i] = i >= left.size() || left[i] != 0 ? UINT8_MAX : 0;
  return std::bit_cast<BodyWords>(mask);
}

// Whether the scheduler takes a Value inside a MacRequest, rather than directly in Request::body.
template <typename Value>
inline constexpr bool kIsForMac = std::is_constructible_v<MacRequest, std::in_place_type_t<Value>>;

// One kind of request. `ValueType` is the scheduler's struct, and `Record` is the C struct.
template <typename ValueType, typename Record, typename MemberList>
struct RequestKind {
  using Value = ValueType;

  // For a kind whose requests may have data. The union's last word then tells where that is.
  constexpr RequestKind WithData() const {
    RequestKind copy = *this;
    copy.reserved.back() = 0;
    copy.takes_data = true;
    return copy;
  }

  Refusal BodyFromRecord(const tactus_request& record, Request& request) const {
    BodyWords words;
    std::memcpy(words.data(), &record.dci, sizeof words);
    uint64_t stray_bits = 0;
    for (size_t i = 0; i < words.size(); ++i) stray_bits |= words[i] & reserved[i];
    if (stray_bits != 0) return Refusal::OutOfRange("reserved");
    return members.FromRecord("", record.*body, EmplaceBody(request));
  }

  void BodyToRecord(const Value& value, tactus_request& record) const {
    record.kind = number;
    members.ToRecord(value, record.*body);
  }

  void BodyFromJson(Table& table, const Cell& cell, Request& request) const {
    members.FromJson({table, "", cell}, Record{}, EmplaceBody(request));
  }

  // False if `value` has the Tag of another kind.
  bool Describes(const Value& value) const {
    bool describes = true;
    members.ForEach([&](const auto& part) {
      if constexpr (requires { part.IsTagOf(value); }) describes = describes && part.IsTagOf(value);
    });
    return describes;
  }

  static Value& EmplaceBody(Request& request) {
    if constexpr (kIsForMac<Value>) {
      return std::get<Value>(request.body.emplace<MacRequest>(std::in_place_type<Value>));
    } else {
      return request.body.emplace<Value>();
    }
  }

  tactus_kind number;
  std::string_view name;  // The value of "kind" in JSON.
  Record tactus_request::*body;
  Window window;
  MemberList members;
  BodyWords reserved;  // The bytes of the union that must be zero.
  bool takes_data = false;
};

// Makes an entry of the table.
template <typename Value, typename Record, typename MemberList>
constexpr RequestKind<Value, Record, MemberList> Kind(tactus_kind number, std::string_view name,
                                                      Record tactus_request::*body, Window window, MemberList members) {
  return {.number = number,
          .name = name,
          .body = body,
          .window = window,
          .members = members,
          .reserved = ReservedBytes<Record>(members)};
}

}  // namespace tactus::codec
