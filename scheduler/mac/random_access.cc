#include "scheduler/mac/random_access.h"

#include <algorithm>

namespace tactus {

// The search moves on through all RNTIs, so that of a UE which was lost is not given again for a long time.
std::optional<Rnti> RandomAccess::Begin(Tti start, const PreambleReport& preamble) {
  constexpr int kLongestAttempt = 160;  // A RAR's window, and eight transmissions of Msg3 in TDD.
  constexpr int kCompared = 8;
  attempts_.erase_if([&](const Attempt& attempt) { return start - attempt.start > kLongestAttempt; });
  if (attempts_.full()) return std::nullopt;
  RntiAdvisor::Best best{.next = next_candidate_};
  const auto is_free = [this](Rnti rnti) {
    return roster_.table.Find(rnti) == nullptr && std::ranges::count(attempts_, rnti, &Attempt::temporary_rnti) == 0;
  };
  roster_.advisor.Search(kCompared, is_free, best);
  next_candidate_ = best.next;
  if (best.rnti == Rnti{}) return std::nullopt;
  attempts_.push_back({best.rnti, start, preamble});
  return best.rnti;
}

std::optional<RandomAccess::Attempt> RandomAccess::End(Rnti temporary_rnti) {
  const auto found = std::ranges::find(attempts_, temporary_rnti, &Attempt::temporary_rnti);
  if (found == attempts_.end()) return std::nullopt;
  const Attempt attempt = *found;
  attempts_.erase(found);
  return attempt;
}

// The wait spreads the UEs of the last frame over enough frames that each has about four.
int RandomAccess::Backoff(Tti now) const {
  constexpr int kEasyLoad = 4;
  const auto recent = static_cast<int>(std::ranges::count_if(
      attempts_, [now](const Attempt& attempt) { return now - attempt.start < kSubframesPerFrame; }));
  if (recent <= kEasyLoad) return 0;
  const int wanted_ms = std::min(2 * kSubframesPerFrame * recent / kEasyLoad, kBackoffMs.back());
  return static_cast<int>(std::ranges::lower_bound(kBackoffMs, wanted_ms) - kBackoffMs.begin());
}

}  // namespace tactus
