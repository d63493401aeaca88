#include "daemon/protocol/ring_records.h"

#include <array>
#include <cstddef>
#include <cstdint>
#include <tuple>
#include <type_traits>
#include <utility>
#include <variant>

#include "daemon/protocol/record_bytes.h"
#include "daemon/protocol/request_kinds.h"
#include "lte/check.h"

namespace tactus {
namespace {

// These enumerations are cast to one another. A test compares the names of the values in between.
static_assert(TACTUS_INVALID == static_cast<int>(Outcome::kInvalid));
static_assert(TACTUS_REASON_NO_UPLINK == static_cast<int>(Reason::kNoUplink));
static_assert(TACTUS_CHANNEL_EPDCCH == static_cast<int>(Channel::kEpdcch));

// Reads the body for one entry of the table. Inlining every call makes the entry's members constants in the code.
template <size_t kEntry>
[[gnu::flatten]] Refusal ReadBody(const tactus_request& record, Request& request) {
  return std::get<kEntry>(codec::kRequestKinds).BodyFromRecord(record, request);
}

using BodyReader = Refusal (*)(const tactus_request&, Request&);

template <size_t... kEntry>
constexpr std::array<BodyReader, UINT8_MAX + 1> MakeBodyReaders(std::index_sequence<kEntry...> /*entries*/) {
  std::array<BodyReader, UINT8_MAX + 1> readers{};
  ((readers[std::get<kEntry>(codec::kRequestKinds).number] = ReadBody<kEntry>), ...);
  return readers;
}

// The reader for each value of a record's `kind`, or null if there is no such kind.
constexpr auto kBodyReaders =
    MakeBodyReaders(std::make_index_sequence<std::tuple_size_v<decltype(codec::kRequestKinds)>>());

constexpr auto kTakesData = [] {
  std::array<bool, UINT8_MAX + 1> takes{};
  codec::ForEachKind([&](const auto& kind) { takes[kind.number] = kind.takes_data; });
  return takes;
}();

Refusal FindData(const tactus_data& place, std::span<const uint8_t> data_area, Request& request) {
  if (place.offset == 0 && place.bytes == 0) return {};
  // A cell without data treats these bytes as reserved, as the first release did.
  if (data_area.empty()) return Refusal::OutOfRange("reserved");
  if (uint64_t{place.offset} + place.bytes > data_area.size()) return Refusal::OutOfRange("data");
  request.data = data_area.subspan(place.offset, place.bytes);
  return {};
}

constexpr bool KindsAreDistinct() {
  bool distinct = true;
  codec::ForEachKind([&](const auto& kind) {
    int namesakes = 0;
    codec::ForEachKind([&](const auto& other) { namesakes += other.number == kind.number || other.name == kind.name; });
    distinct = distinct && namesakes == 1;
  });
  return distinct;
}
static_assert(KindsAreDistinct(), "two entries of kRequestKinds have the same number or name");

template <typename Kind, typename Value>
constexpr bool kIsKindFor = std::is_same_v<typename std::remove_cvref_t<Kind>::Value, Value>;

template <typename Value>
constexpr bool HasEntry() {
  bool found = false;
  codec::ForEachKind([&](const auto& kind) { found = found || kIsKindFor<decltype(kind), Value>; });
  return found;
}

// Sets the record's kind and body.
template <typename Value>
void WriteBody(const Value& value, tactus_request& record) {
  if constexpr (std::is_same_v<Value, MacRequest>) {
    std::visit([&](const auto& inner) { WriteBody(inner, record); }, value);
  } else {
    static_assert(HasEntry<Value>(), "this type of request has no entry in kRequestKinds");
    codec::ForEachKind([&](const auto& kind) {
      if constexpr (kIsKindFor<decltype(kind), Value>) {
        if (kind.Describes(value)) kind.BodyToRecord(value, record);
      }
    });
  }
}

}  // namespace

Refusal FromRecord(const tactus_request& record, Request& request, std::span<const uint8_t> data_area) {
  request.ticket.id = record.id;
  const BodyReader read_body = kBodyReaders[record.kind];
  if (read_body == nullptr) return {Reason::kUnknownKind, "kind"};
  if (!IsZero(record.reserved)) return Refusal::OutOfRange("reserved");
  if (record.timing > TACTUS_TIMING_ABSOLUTE) return Refusal::OutOfRange("timing");
  request.timing = {
      .absolute = record.timing == TACTUS_TIMING_ABSOLUTE, .earliest = record.earliest, .latest = record.latest};
  request.priority = record.priority;
  if (const Refusal refusal = read_body(record, request)) return refusal;
  return kTakesData[record.kind] ? FindData(record.data, data_area, request) : Refusal{};
}

tactus_request ToRecord(const Request& request) {
  tactus_request record{};
  record.id = request.ticket.id;
  record.timing = request.timing.absolute ? TACTUS_TIMING_ABSOLUTE : TACTUS_TIMING_RELATIVE;
  record.priority = static_cast<uint8_t>(request.priority);
  record.earliest = request.timing.earliest;
  record.latest = request.timing.latest;
  std::visit([&](const auto& body) { WriteBody(body, record); }, request.body);
  TACTUS_CHECK(record.kind != 0);  // Some entry of the table has the request's Tag.
  return record;
}

tactus_decision ToRecord(const Decision& decision) {
  tactus_decision record{};
  record.id = decision.ticket.id;
  record.subframe = decision.tti.count();
  record.outcome = static_cast<uint8_t>(OutcomeOf(decision.refusal.reason));
  record.reason = static_cast<uint8_t>(decision.refusal.reason);
  decision.refusal.field.copy(record.field, sizeof record.field - 1);
  record.largest = static_cast<uint16_t>(decision.refusal.largest);
  record.channel = static_cast<uint8_t>(decision.channel);
  record.rnti = static_cast<uint16_t>(decision.rnti);
  record.pucch_resource = decision.dci.pucch_resource.value_or(-1);
  if (decision.refusal) return record;

  record.cfi = static_cast<uint8_t>(decision.cfi);
  record.waited = static_cast<uint16_t>(decision.waited);
  record.phich_group = static_cast<uint8_t>(decision.phich.group);
  record.phich_sequence = static_cast<uint8_t>(decision.phich.sequence);
  if (!IsForDcis(decision.channel)) return record;
  record.epdcch_set = static_cast<uint8_t>(decision.dci.epdcch_set);
  PrbsToBytes(decision.dci.epdcch_prbs, record.own_epdcch_prbs);
  PrbsToBytes(decision.epdcch_prbs, record.all_epdcch_prbs);
  record.cce = static_cast<uint16_t>(decision.dci.cce);
  record.level = static_cast<uint8_t>(decision.dci.level);
  record.common_space = static_cast<uint8_t>(decision.dci.space == SearchSpace::kCommon);
  record.bit_count = static_cast<uint8_t>(decision.dci.payload.size());
  PayloadToBytes(decision.dci.payload, record.bits);
  return record;
}

tactus_cell ToRecord(const Cell& cell, const SchedulerSettings& settings) {
  const auto byte = [](auto value) { return static_cast<uint8_t>(value); };
  tactus_cell record{};
  record.pci = static_cast<uint16_t>(cell.pci);
  record.prbs = byte(cell.prbs);
  record.ports = byte(cell.ports);
  record.extended_cp = byte(cell.cp);
  record.extended_phich = byte(cell.phich_duration);
  record.phich_ng = byte(cell.phich_ng);
  record.tdd = byte(cell.duplex);
  record.tdd_config = byte(cell.tdd_config);
  record.special_subframe = byte(cell.special_subframe);
  record.epdcch_sets = byte(settings.epdcch_sets.size());
  if (!settings.data.enabled) return record;
  record.carries_data = 1;
  record.data_deadline_us = static_cast<uint16_t>(settings.data.deadline_us);
  const PucchLayout& pucch = settings.pucch.layout;
  record.pucch_n1 = static_cast<uint16_t>(pucch.n1);
  record.pucch_delta_shift = byte(pucch.delta_shift);
  record.pucch_cqi_prbs = byte(pucch.cqi_prbs);
  record.pucch_mixed_shifts = byte(pucch.mixed_shifts);
  record.paging_nb = byte(settings.paging);
  record.p_a = byte(std::ranges::find(kPaValuesDb, settings.data.power.p_a_db) - kPaValuesDb.begin());
  record.p_b = byte(settings.data.power.p_b);
  if (!settings.uplink.enabled) return record;
  const UplinkSettings& uplink = settings.uplink;
  record.receive_antennas = byte(uplink.antennas);
  record.prach_root = static_cast<uint16_t>(uplink.prach.root);
  record.zero_correlation_zone = byte(uplink.prach.zero_correlation_zone);
  record.high_speed = byte(uplink.prach.high_speed);
  record.group_hopping = byte(uplink.config.group_hopping);
  record.sequence_hopping = byte(uplink.config.sequence_hopping);
  record.group_assignment = byte(uplink.config.group_assignment);
  record.cyclic_shift = byte(uplink.config.cyclic_shift);
  return record;
}

Cell FromRecord(const tactus_cell& record) {
  return {.pci = record.pci,
          .prbs = record.prbs,
          .ports = record.ports,
          .cp = CyclicPrefix{record.extended_cp},
          .phich_ng = PhichNg{record.phich_ng},
          .phich_duration = PhichDuration{record.extended_phich},
          .duplex = Duplex{record.tdd},
          .tdd_config = record.tdd_config,
          .special_subframe = record.special_subframe};
}

}  // namespace tactus
