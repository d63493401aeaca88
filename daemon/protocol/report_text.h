#pragma once

#include <string>

#include "io/files/text/document.h"
#include "lte/uplink_report.h"

// The receiver's reports in the journal. Members that have their default values are left out.

namespace tactus {

// The text starts with a comma, and has no braces.
void AppendReportJson(const UplinkReport& report, std::string& out);
// Refuses any value that the receiver could not have reported.
UplinkReport ReadUplinkReport(Table& table);

}  // namespace tactus
