#include "scheduler/mac/mcs.h"

#include <array>
#include <cmath>
#include <span>

#include "scheduler/ue/link_adaptation.h"

namespace tactus {

float EfficiencyOf(float cqi) {
  constexpr std::array kEfficiencies = {0.1F,    0.1523F, 0.2344F, 0.3770F, 0.6016F, 0.8770F, 1.1758F, 1.4766F, 1.9141F,
                                        2.4063F, 2.7305F, 3.3223F, 3.9023F, 4.5234F, 5.1152F, 5.5547F, 6.0F};
  const float place = std::clamp(cqi, 0.0F, 15.5F);
  const auto below = static_cast<size_t>(place);
  return kEfficiencies[below] + (kEfficiencies[below + 1] - kEfficiencies[below]) * (place - static_cast<float>(below));
}

// Beyond the table, a step of CQI is 2 dB.
float CqiOfSinr(float sinr_db) {
  const auto below = static_cast<int>(1 + std::ranges::count_if(std::span(kSinrsOfCqis).subspan(2),
                                                                [sinr_db](double step) { return step <= sinr_db; }));
  const double above_db = sinr_db - SinrOfCqi(below);
  const bool is_in_table = above_db >= 0 && below < 15;
  const double step_db = is_in_table ? SinrOfCqi(below + 1) - SinrOfCqi(below) : 2;
  return static_cast<float>(below + above_db / step_db);
}

void OuterLoop::Update(bool ack, bool at_limit, double target) {
  // All in steps of CQI. ACKs and NACKs cancel out where the share of NACKs is `target`.
  constexpr double kStep = 0.2;
  constexpr float kLowestOffset = -10;
  constexpr float kHighestOffset = 4;
  if (ack && !at_limit && offset_ >= 0) return;
  offset_ = std::clamp(offset_ + static_cast<float>(ack ? kStep * target / (1 - target) : -kStep), kLowestOffset,
                       kHighestOffset);
}

McsChoice ChooseMcs(const BlockRoom& room, float efficiency, int wanted_bytes) {
  const auto most_bits = static_cast<int>(efficiency * static_cast<float>(room.elements)) - room.uci_bits;
  McsChoice choice;
  for (int mcs = 0; mcs <= room.max_mcs && choice.bytes < wanted_bytes; ++mcs) {
    const int bytes = room.BytesAt(mcs);
    if (bytes <= choice.bytes || bytes > room.max_bytes || !room.IsDecodable(mcs)) continue;
    choice.at_limit = mcs > 0 && BitsWithCrcs(bytes) > most_bits;
    if (choice.at_limit) break;
    choice = {mcs, bytes};
  }
  return choice;
}

int PrbsFor(int bytes, float bits_per_prb) {
  // No PRB carries less than it does at MCS 0.
  constexpr float kFewestBits = 30;
  return static_cast<int>(std::ceil(static_cast<float>(BitsWithCrcs(bytes)) / std::max(bits_per_prb, kFewestBits)));
}

}  // namespace tactus
