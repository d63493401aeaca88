#pragma once

#include <array>
#include <string>
#include <string_view>

#include "daemon/config/config.h"
#include "daemon/pipeline/observer_queues.h"
#include "daemon/protocol/pdsch_text.h"

// The lines of the decision journal and of the subframe log. docs/recordings.md describes them.
namespace tactus {

inline constexpr int kJournalVersion = 2;

// Every journal starts with this text.
inline constexpr const char* kJournalMagic = R"({"tactus_journal":)";
// The "type" of a line, for each JournalEvent::Type.
inline constexpr std::array<std::string_view, 12> kJournalEventNames = {
    "request",   "decision", "detach", "skip", "clock_step", "stop",
    "mac_pause", "plan",     "policy", "loss", "complete",   "received"};

// A superseded plan has no member of its own in the journal. Its line lists all symbols as "missed_announcements".
inline constexpr SymbolMask kSupersededMark = SymbolsBelow(kMaxSymbols);

// The first line of each run, with `part` 0, and of each later file of that run.
std::string JournalHeader(const Config& config, int64_t part);
std::string JournalReloadLine(int64_t number, const std::string& effective_toml);
// Says that some of the cell's records were dropped, because the recorder was behind.
std::string JournalGapLine(const CellConfig& cell);
void AppendJournalLine(const CellConfig& cell, const JournalEvent& event, std::string& out);
void AppendJournalLine(const CellConfig& cell, const SentSubframe& sent, BlockText blocks, std::string& out);

// Appends a line as `tactus encode` reads it, unless nothing of the subframe was sent.
void AppendSubframeLine(const CellConfig& cell, const SentSubframe& sent, std::string& out);

}  // namespace tactus
