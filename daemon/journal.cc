#include "daemon/journal.h"

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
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

std::string JournalHeader(const Config& config) {
  return absl::StrFormat("{\"tactus_journal\":%d,\"type\":\"start\",\"release\":\"%s\",\"config\":%s}\n",
                         kJournalVersion, TACTUS_VERSION, Quote(config.effective_toml));
}

void AppendJournalLine(const CellConfig& cell, const JournalEvent& event, std::string& out) {
  using enum JournalEvent::Type;
  constexpr std::array kNames = {"request", "decision", "detach", "skip", "clock_step", "stop", "mac_pause"};
  absl::StrAppend(&out, R"({"type":")", kNames[static_cast<int>(event.type)], R"(","cell":")", cell.name, R"(",)");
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
  if (event.type == kSkip) absl::StrAppend(&out, R"(,"count":)", event.count);
  out += "}\n";
}

void AppendJournalLine(const CellConfig& cell, const SentSubframe& sent, std::string& out) {
  absl::StrAppend(&out, R"({"type":"subframe","cell":")", cell.name, R"(","tti":)", sent.plan.tti.count(), ",");
  AppendPlanAndEnd(cell.cell, sent, out);
}

void AppendSubframeLine(const CellConfig& cell, const SentSubframe& sent, std::string& out) {
  if (sent.cut_at == 0) return;
  absl::StrAppend(&out, R"({"cell":)", CellJson(cell.cell), ",");
  AppendPlanAndEnd(cell.cell, sent, out);
}

}  // namespace tactus
