#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <cstdint>
#include <map>
#include <string>

#include "daemon/text/plan_text.h"
#include "scheduler/cell_scheduler.h"
#include "tests/support/air_checker.h"
#include "tests/support/generators.h"

namespace tactus {
namespace {

// The sanitizers look for other faults, and would take minutes over the whole.
#ifdef TACTUS_SANITIZED
constexpr int kLongRun = 8000;
#else
constexpr int kLongRun = 100'000;
#endif

void ExpectEveryByteAccountedFor(const AirChecker::Ledger& ledger, const MacCounts& counts) {
  EXPECT_GT(ledger.delivered, 0);
  EXPECT_EQ(ledger.offered, ledger.delivered + ledger.dropped + ledger.waiting);
  EXPECT_EQ(counts.delivered_bytes, ledger.delivered_block_bytes);
  EXPECT_EQ(counts.dropped_bytes, ledger.dropped_block_bytes);
  EXPECT_LT(ledger.longest_wait, 1000) << "a UE starved, among " << counts.sent_dcis << " DCIs and "
                                       << counts.blocked_dcis << " blocked";
}

std::map<std::string, int> FollowOnAir(const Cell& cell, const SchedulerSettings& settings, int ues, int subframes,
                                       uint64_t seed = 1) {
  CellScheduler scheduler(cell, settings);
  AirChecker checker(cell, ues, static_cast<int>(settings.epdcch_sets.size()), seed);
  const auto sink = [](const Decision& decision) {
    // The report on a Msg3 that has been dropped finds nobody.
    EXPECT_TRUE(OutcomeOf(decision.refusal.reason) != Outcome::kInvalid ||
                decision.refusal.reason == Reason::kUnknownUe)
        << decision.refusal.field;
  };
  SubframePlan plan;
  // The SFN wraps early on.
  for (Tti tti(10'240 * 7 - 500), end = tti + subframes; tti < end; ++tti) {
    for (const Request& request : checker.RequestsBefore(tti)) scheduler.Submit(request, tti, sink);
    scheduler.Plan(tti, plan, sink);
    checker.Hear(plan, scheduler.mac().events());
    scheduler.mac().events().clear();
  }
  ExpectEveryByteAccountedFor(checker.LedgerOf(Direction::kDownlink), scheduler.mac().counts()[0]);
  SCOPED_TRACE("uplink");
  ExpectEveryByteAccountedFor(checker.LedgerOf(Direction::kUplink), scheduler.mac().counts()[1]);
  return checker.seen();
}

void ExpectEverythingToHaveHappened(std::map<std::string, int> seen) {
  for (const char* what :
       {"system_information", "paging", "random_access", "msg3", "epdcch", "second block", "downlink retransmission",
        "downlink drop", "downlink occasion", "downlink release", "lost feedback", "non-adaptive", "adaptive",
        "uplink drop", "uplink activation", "uplink occasion", "lost CRC"})
    EXPECT_GT(seen[what], 0) << what;
}

SchedulerSettings WithSets() {
  return {.epdcch_sets = {{EpdcchType::kDistributed, {2, 14, 35, 47}, 1, 30},
                          {EpdcchType::kLocalized, {2, 3, 4, 5}, 1, 50}}};
}

TEST(MacOnAir, BreaksNoRuleInFdd) {
  ExpectEverythingToHaveHappened(FollowOnAir({.pci = 1, .prbs = 50, .ports = 2}, WithSets(), 24, kLongRun));
}

TEST(MacOnAir, BreaksNoRuleInTdd) {
  ExpectEverythingToHaveHappened(FollowOnAir(TddCell(50, 2, 1), WithSets(), 24, kLongRun));
}

TEST(MacOnAir, BreaksNoRuleInAnyTddConfigurationUnderRoundRobin) {
  for (int config = 0; config <= kMaxTddConfig; ++config) {
    SCOPED_TRACE(config);
    FollowOnAir(TddCell(50, 4, config, 9 - config), {.mac = {.policy = MacSettings::Policy::kRoundRobin}}, 16,
                kLongRun / 10);
  }
}

RC_GTEST_PROP(MacOnAir, BreaksNoRuleInAnyCell, ()) {
  const Cell cell = AnyCell();
  // In a narrow TDD cell, the PUCCH and the PRACH can leave the uplink next to nothing.
  RC_PRE(!cell.is_tdd() || cell.prbs > (cell.tdd_config == 5 ? 15 : 6));
  SCOPED_TRACE(CellJson(cell));
  FollowOnAir(cell, {.max_ues = 8, .max_waiting = 1}, 8, kLongRun / 100 + 200, AnyInt(1, 1000));
  RC_ASSERT(!testing::Test::HasFailure());
}

}  // namespace
}  // namespace tactus
