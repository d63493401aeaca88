#include "daemon/journal.h"

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "daemon/text/plan_text.h"
#include "daemon/text/request_text.h"

namespace tactus {
namespace {

// The record's own bytes, since an invalid one has no other faithful form. Trailing zeros are left out.
std::string Hexadecimal(const tactus_request& record) {
  absl::string_view bytes(reinterpret_cast<const char*>(&record), sizeof record);
  return absl::BytesToHexString(bytes.substr(0, bytes.find_last_not_of('\0') + 1));
}

void AppendPlanAndEnd(const Cell& cell, const SentSubframe& sent, std::string& out) {
  AppendPlanJson(cell, sent.plan, out);
  if (sent.cut_at) absl::StrAppend(&out, R"(,"sent_symbols":)", *sent.cut_at);
  out += "}\n";
}

}  // namespace

std::string JournalHeader(const Config& config, int64_t part) {
  const auto append_source = [](std::string* out, const CellConfig& cell) {
    const MacAddress& source = cell.format.source;
    *out += Quote(absl::BytesToHexString({reinterpret_cast<const char*>(source.data()), source.size()}));
  };
  return absl::StrFormat(R"(%s%d,"type":"%s","release":"%s","part":%d,"sources":[%s],"config":%s})"
                         "\n",
                         kJournalMagic, kJournalVersion, part == 0 ? "start" : "continue", TACTUS_VERSION, part,
                         absl::StrJoin(config.cells, ",", append_source), Quote(config.effective_toml));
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
  if (event.type == kSkip || event.type == kPolicy) absl::StrAppend(&out, R"(,"count":)", event.count);
  out += "}\n";
}

void AppendJournalLine(const CellConfig& cell, const SentSubframe& sent, std::string& out) {
  absl::StrAppend(&out, R"({"type":"subframe","cell":")", cell.name, R"(","tti":)", sent.plan.tti.count(), ",");
  const auto append_ids = [&](const char* key, const std::array<uint8_t, kMaxPorts>& ids) {
    absl::StrAppendFormat(&out, R"("%s":[%s],)", key, absl::StrJoin(std::span(ids).first(cell.cell.ports), ","));
  };
  append_ids("control_sequence_ids", sent.first_sequence_ids.control);
  append_ids("user_sequence_ids", sent.first_sequence_ids.user);
  if (sent.cut_at) absl::StrAppend(&out, R"("announced_symbols":)", sent.unannounced_from, ",");
  AppendPlanAndEnd(cell.cell, sent, out);
}

void AppendSubframeLine(const CellConfig& cell, const SentSubframe& sent, std::string& out) {
  if (sent.cut_at == 0) return;
  absl::StrAppend(&out, R"({"cell":)", CellJson(cell.cell), ",");
  AppendPlanAndEnd(cell.cell, sent, out);
}

}  // namespace tactus
