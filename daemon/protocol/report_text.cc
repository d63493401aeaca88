#include "daemon/protocol/report_text.h"

#include <array>
#include <string_view>

#include "absl/strings/str_cat.h"
#include "lte/pdsch_message.h"
#include "lte/prach.h"
#include "lte/prach_preambles.h"

namespace tactus {
namespace {

constexpr std::array<std::string_view, 4> kReportNames = {"preamble", "uci", "pusch", "sdu"};
constexpr int kMostCentibels = 1000;

// Each of these calls visit(key, member, lowest, highest). A member whose default is kNotReported may also have that.
template <typename Visit>
void ForEachMember(PreambleReport& report, Visit visit) {
  visit("index", report.index, 0, kPrachPreambles - 1);
  visit("frequency_index", report.frequency_index, 0, kMaxPrachFrequencies - 1);
  visit("timing_advance", report.timing_advance, 0, RandomAccessResponse::kMaxTimingAdvance);
}

template <typename Visit>
void ForEachMember(UciReport& report, Visit visit) {
  visit("rnti", report.rnti, 0, UINT16_MAX);
  visit("impaired", report.impaired, 0, 1);
  visit("sr", report.scheduling_request, 0, 1);
  visit("ack0", report.acks[0], 0, static_cast<int>(UciReport::Ack::kDtx));
  visit("ack1", report.acks[1], 0, static_cast<int>(UciReport::Ack::kDtx));
  visit("ri", report.ri, 0, 3);
  visit("cqi_bits", report.cqi_bits, 0, 13);
  visit("cqi", report.cqi, 0, (1 << report.cqi_bits) - 1);
  visit("pucch_sinr_cb", report.pucch_sinr_cb, -kMostCentibels, kMostCentibels);
}

template <typename Visit>
void ForEachMember(PuschReport& report, Visit visit) {
  constexpr std::array<std::string_view, kLcgCount> kLevelKeys = {"bsr0", "bsr1", "bsr2", "bsr3"};
  constexpr int kHighestLevel = 63;
  visit("rnti", report.rnti, 0, UINT16_MAX);
  visit("result", report.result, 0, static_cast<int>(PuschReport::Result::kDtx));
  visit("impaired", report.impaired, 0, 1);
  visit("sinr_cb", report.sinr_cb, -kMostCentibels, kMostCentibels);
  visit("delay_ns", report.delay_ns, -100'000, 100'000);
  visit("c_rnti", report.c_rnti, 0, UINT16_MAX);
  for (int lcg = 0; lcg < kLcgCount; ++lcg) visit(kLevelKeys[lcg], report.buffer_levels[lcg], 0, kHighestLevel);
  visit("phr", report.headroom_level, 0, kHighestLevel);
  visit("has_ccch", report.has_ccch, 0, 1);
  visit("sdus", report.sdus, 0, static_cast<int>(MacElements().capacity()));
  visit("sdu_bytes", report.sdu_bytes, 0, kMaxBlockBytes);
}

template <typename Visit>
void ForEachMember(SduReport& report, Visit visit) {
  visit("lcid", report.lcid, 0, kLastLogicalChannel);
  visit("bytes", report.bytes, 1, kMaxBlockBytes);
}

template <typename Report>
void AppendMembers(Report report, std::string& out) {
  InplaceVector<int, 16> defaults;
  Report plain;
  ForEachMember(plain, [&](std::string_view, auto value, int, int) { defaults.push_back(static_cast<int>(value)); });
  const int* fallback = defaults.data();
  ForEachMember(report, [&](std::string_view key, auto value, int, int) {
    if (static_cast<int>(value) != *fallback++)
      absl::StrAppend(&out, ",\"", std::string(key), "\":", static_cast<int>(value));
  });
}

}  // namespace

void AppendReportJson(const UplinkReport& report, std::string& out) {
  absl::StrAppend(&out, R"(,"report":")", std::string(kReportNames[report.content.index()]), R"(","uplink_tti":)",
                  report.tti.count());
  std::visit([&](const auto& content) { AppendMembers(content, out); }, report.content);
}

UplinkReport ReadUplinkReport(Table& table) {
  using Content = decltype(UplinkReport::content);
  constexpr std::array<Content, 4> kPlain = {PreambleReport(), UciReport(), PuschReport(), SduReport()};
  UplinkReport report{.tti = Tti(table.Integer("uplink_tti", 0, INT64_MAX / 2)),
                      .content = kPlain[table.Choice<int>("report", kReportNames)]};
  const auto read = [&]<typename Value>(std::string_view key, Value& value, int lowest, int highest) {
    if (const std::optional<int> given = table.OptionalInt(key, lowest, highest)) value = static_cast<Value>(*given);
  };
  std::visit([&](auto& content) { ForEachMember(content, read); }, report.content);
  return report;
}

}  // namespace tactus
