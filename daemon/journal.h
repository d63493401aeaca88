#pragma once

#include <string>

#include "daemon/config.h"
#include "daemon/pipeline/queues.h"

// The lines of the decision journal and of the subframe log. docs/recordings.md describes them.
namespace tactus {

inline constexpr int kJournalVersion = 1;

// Opens the journal, and each later run that is appended to it.
std::string JournalHeader(const Config& config);

void AppendJournalLine(const CellConfig& cell, const JournalEvent& event, std::string& out);
void AppendJournalLine(const CellConfig& cell, const SentSubframe& sent, std::string& out);

// A line as `tactus encode` reads it, unless nothing of the subframe was sent.
void AppendSubframeLine(const CellConfig& cell, const SentSubframe& sent, std::string& out);

}  // namespace tactus
