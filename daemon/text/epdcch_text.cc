#include "daemon/text/epdcch_text.h"

#include <algorithm>

#include "daemon/text/plan_text.h"
#include "lte/control_region.h"

namespace tactus {

std::vector<EpdcchMessage> ReadEpdcchMessages(Table& line, const Cell& cell, int cfi) {
  std::vector<EpdcchMessage> messages;
  for (Table& entry : line.Children("epdcch", kMaxEpdcchMessages)) {
    EpdcchMessage& message = messages.emplace_back();
    message.rnti = ReadRnti(entry, "rnti");
    message.payload = ReadPayload(entry);
    message.level = entry.IntOf("level", std::array{1, 2, 4, 8, 16, 32});
    message.ecce = entry.Int("ecce", 0, 4 * kMaxPairsInSet - 1);
    message.set.type = entry.Choice<EpdcchType>("type", kEpdcchTypeNames);
    const std::vector<int> prbs = entry.Ints("prbs", 0, cell.prbs - 1, {});
    message.set.prbs.assign(prbs.begin(), prbs.end());
    std::ranges::sort(message.set.prbs);
    message.set.scrambling_id = entry.Int("scrambling_id", 0, kMaxPci);
    message.start_symbol = entry.Int("start_symbol", 1, 4, ControlSymbols(cell, std::max(cfi, 1)));
  }
  return messages;
}

}  // namespace tactus
