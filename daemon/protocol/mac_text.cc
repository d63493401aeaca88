#include "daemon/protocol/mac_text.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "daemon/protocol/mac_event_members.h"

namespace tactus {

void AppendEventJson(const MacEvent& event, std::string& out) {
  absl::StrAppend(&out, R"("outcome":"event",)", codec::kEventMembers.ToJson(event));
}

std::string DescribeEvent(const MacEvent& event) {
  std::string line = absl::StrFormat("%6s  %4d.%d  %-7s  0x%04x  %s", event.id != 0 ? absl::StrCat(event.id) : "",
                                     event.tti.sfn(), event.tti.subframe(), "event", static_cast<int>(event.rnti),
                                     MacEvent::kKindNames[static_cast<int>(event.kind)]);
  if (event.prbs.any())
    absl::StrAppendFormat(&line, ", %d PRBs from %d, process %d", event.prbs.count(), event.prbs.Lowest(), event.harq);
  if (event.data_bytes > 0)
    absl::StrAppendFormat(&line, ", %d bytes on logical channel %d", event.data_bytes, event.lcid);
  for (const TransportBlock& block : event.blocks) {
    if (block.bytes > 0) absl::StrAppendFormat(&line, ", %d bytes at MCS %d, RV %d", block.bytes, block.mcs, block.rv);
  }
  return line;
}

std::string PrbList(const PrbMask& prbs) {
  std::string list;
  prbs.ForEach([&](int prb) { absl::StrAppend(&list, list.empty() ? "" : ",", prb); });
  return list;
}

}  // namespace tactus
