#include "daemon/recording/journal.h"

#include <bit>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "daemon/protocol/plan_text.h"
#include "daemon/protocol/report_text.h"
#include "daemon/protocol/request_text.h"
#include "scheduler/cell_scheduler.h"

namespace tactus {
namespace {

// A request is journalled as its bytes, since an invalid record has no other faithful form. Trailing zeros are left
// out.
std::string Hexadecimal(const tactus_request& record) {
  absl::string_view bytes(reinterpret_cast<const char*>(&record), sizeof record);
  return absl::BytesToHexString(bytes.substr(0, bytes.find_last_not_of('\0') + 1));
}

// Appends a JSON member that lists the symbols, unless there are none.
void AppendSymbols(const char* key, SymbolMask symbols, std::string& out) {
  if (symbols == 0) return;
  absl::StrAppend(&out, ",\"", key, "\":[");
  for (; symbols != 0; symbols &= symbols - 1) absl::StrAppend(&out, std::countr_zero(symbols), ",");
  out.back() = ']';
}

void AppendPlanAndEnd(const Cell& cell, const SentSubframe& sent, BlockText blocks, std::string& out) {
  AppendPlanJson(cell, sent.plan, blocks, out);
  const SymbolMask lost = sent.report.lost_symbols;
  if (lost != 0) absl::StrAppend(&out, R"(,"sent_symbols":)", std::countr_zero(lost));
  AppendSymbols("lost_symbols", lost, out);
  out += "}\n";
}

}  // namespace

std::string JournalHeader(const Config& config, int64_t part) {
  const auto append_source = [](std::string* out, const CellConfig& cell) {
    const MacAddress& source = cell.format.source;
    *out += Quote(absl::BytesToHexString({reinterpret_cast<const char*>(source.data()), source.size()}));
  };
  return absl::StrFormat(R"(%s%d,"type":"%s","release":"%s","scheduler":%d,"part":%d,"sources":[%s],"config":%s})"
                         "\n",
                         kJournalMagic, kJournalVersion, part == 0 ? "start" : "continue", TACTUS_VERSION,
                         kSchedulerRevision, part, absl::StrJoin(config.cells, ",", append_source),
                         Quote(config.effective_toml));
}

std::string JournalReloadLine(int64_t number, const std::string& effective_toml) {
  return absl::StrFormat("{\"type\":\"reload\",\"count\":%d,\"config\":%s}\n", number, Quote(effective_toml));
}

std::string JournalGapLine(const CellConfig& cell) { return R"({"type":"gap","cell":")" + cell.name + "\"}\n"; }

void AppendJournalLine(const CellConfig& cell, const JournalEvent& event, std::string& out) {
  using enum JournalEvent::Type;

  absl::StrAppend(&out, R"({"type":")", kJournalEventNames[static_cast<int>(event.type)].data(), R"(","cell":")",
                  cell.name, R"(",)");
  if (event.type == kRequest || event.type == kDecision || event.type == kDetach)
    absl::StrAppend(&out, R"("client":)", event.client, ",");
  if (event.type == kDecision) {
    AppendDecisionJson(event.record.decision, out);
  } else {
    absl::StrAppend(&out, R"("tti":)", event.tti.count());
  }
  if (event.type == kRequest) {
    absl::StrAppend(&out, R"(,"id":)", event.record.request.id, R"(,"record":")", Hexadecimal(event.record.request),
                    R"(")");
  }
  if (event.type == kReceived) AppendReportJson(event.record.report, out);
  if (event.type == kSkip || event.type == kPolicy) absl::StrAppend(&out, R"(,"count":)", event.count);
  if (event.limit != WorkLimit())
    absl::StrAppend(&out, R"(,"work":)", event.limit.in_all, R"(,"work_with_search":)", event.limit.with_search);
  if (event.type == kLoss) absl::StrAppend(&out, R"(,"lost_tti":)", event.loss.tti.count());
  AppendSymbols("lost_symbols", event.loss.lost_symbols, out);
  out += "}\n";
}

void AppendJournalLine(const CellConfig& cell, const SentSubframe& sent, BlockText blocks, std::string& out) {
  absl::StrAppend(&out, R"({"type":"subframe","cell":")", cell.name, R"(","tti":)", sent.plan.tti.count());
  const auto append_ids = [&](const char* key, const std::array<uint8_t, kMaxPorts>& ids) {
    absl::StrAppendFormat(&out, R"(,"%s":[%s])", key, absl::StrJoin(std::span(ids).first(cell.cell.ports), ","));
  };
  append_ids("control_sequence_ids", sent.report.frames.first_sequence_ids.control);
  append_ids("user_sequence_ids", sent.report.frames.first_sequence_ids.user);
  AppendSymbols("missed_announcements", sent.superseded ? kSupersededMark : sent.report.frames.missed_announcements,
                out);
  out += sent.bare ? R"(,"bare":true,)" : ",";
  AppendPlanAndEnd(cell.cell, sent, blocks, out);
}

void AppendSubframeLine(const CellConfig& cell, const SentSubframe& sent, std::string& out) {
  if (!sent.report.sent_any) return;
  absl::StrAppend(&out, R"({"cell":)", CellJson(cell.cell), ",");
  AppendPlanAndEnd(cell.cell, sent, BlockText::kData, out);
}

}  // namespace tactus
