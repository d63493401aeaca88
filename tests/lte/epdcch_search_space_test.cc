#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "lte/ack_resources.h"
#include "lte/dci_codec.h"
#include "lte/epdcch_search_space.h"
#include "tests/support/generators.h"

namespace tactus {
namespace {

using testing::ElementsAre;
using enum EpdcchType;

EpdcchCandidates CandidatesIn(const Cell& cell, const std::vector<EpdcchSet>& sets, DciFormat format, int subframe,
                              int start_symbol, int rnti = 7) {
  const PairLayout layout = PairLayout::Of(cell, subframe).value();
  return FindEpdcchCandidates(cell, layout, sets,
                              {static_cast<Rnti>(rnti), sets.size() == 1 ? EpdcchSetIds(0) : EpdcchSetIds(0, 1), format,
                               0, subframe, layout.UsableByGroup({start_symbol})});
}

std::vector<int> Starts(const EpdcchCandidates& candidates, int level, int set = 0) {
  std::vector<int> starts;
  for (const EpdcchCandidate& candidate : candidates) {
    if (candidate.level == level && candidate.set == set) starts.push_back(candidate.ecce);
  }
  return starts;
}

// Published outputs of MathWorks' LTE Toolbox.
TEST(EpdcchSearchSpace, HasThePublishedCandidatesAndSizes) {
  const Cell cell{.prbs = 50};
  const std::vector<EpdcchSet> sets = {{kLocalized, {0, 1, 2, 3}}};
  EXPECT_THAT(Starts(CandidatesIn(cell, sets, DciFormat::k2A, 0, 1), 4), ElementsAre(4, 8, 12, 0));
  EXPECT_THAT(Starts(CandidatesIn(cell, sets, DciFormat::k1, 0, 1), 2), ElementsAre(2, 4, 6, 10, 12, 14));
  EXPECT_EQ(DciSize({cell, DciFormat::k2A, RntiType::kC, {.on_epdcch = true}}), 42);
  EXPECT_EQ(DciSize({cell, DciFormat::k1, RntiType::kC, {.on_epdcch = true}}), 33);
  using enum DciFormat;
  for (const auto& [format, on_pdcch] : {std::pair(k0, 27),
                                         {k1A, 27},
                                         {k1, 31},
                                         {k1B, 28},
                                         {k1D, 28},
                                         {k2, 43},
                                         {k2A, 41},
                                         {k2B, 41},
                                         {k2C, 42},
                                         {k2D, 45}})
    EXPECT_EQ(DciSize({{.prbs = 50, .ports = 2}, format}), on_pdcch) << NameOf(format);
}

TEST(EpdcchSearchSpace, TheSecondSetHasItsOwnHashAndTheLargerOrLocalizedOneLeads) {
  const EpdcchSet small{kDistributed, {0, 1}};
  const EpdcchSet large{kDistributed, {2, 3, 4, 5, 6, 7, 8, 9}};
  // Table 9.1.4-3b gives level 2 four candidates in the larger. 7 * 39829 mod 65537 = 16655, which is 15 mod 16.
  const EpdcchCandidates both = CandidatesIn({.prbs = 50}, {small, large}, DciFormat::k1A, 0, 1);
  EXPECT_THAT(Starts(both, 2, 1), ElementsAre(30, 6, 14, 22));
  EXPECT_EQ(Starts(both, 2, 0).size(), 1);
  // Under 104 elements in a pair, the levels double.
  const EpdcchCandidates mixed = CandidatesIn({.prbs = 50}, {large, {kLocalized, {0, 1}}}, DciFormat::k1A, 0, 3);
  EXPECT_THAT(Starts(mixed, 1, 1), ElementsAre());
  EXPECT_EQ(Starts(mixed, 2, 1).size(), 4);
  EXPECT_EQ(Starts(mixed, 8, 0).size(), 4);
  EXPECT_THAT(Starts(mixed, 32, 0), ElementsAre(0));
}

RC_GTEST_PROP(EpdcchSearchSpace, HasUpTo16DifferentCandidatesInsideItsSets, ()) {
  const Cell cell = AnyCell();
  const int subframe = AnyInt(0, 9);
  RC_PRE(PairLayout::Of(cell, subframe).has_value());
  std::vector<EpdcchSet> sets = {AnyEpdcchSet(cell)};
  if (AnyInt(0, 3) > 0) sets.push_back(AnyEpdcchSet(cell));
  const EpdcchCandidates candidates = CandidatesIn(cell, sets, AnyInt(0, 1) == 0 ? DciFormat::k1A : DciFormat::k2C,
                                                   subframe, AnyInt(1, 3), AnyInt(1, 0xFFF3));
  RC_ASSERT(candidates.size() >= 7U && candidates.size() <= 16U);
  for (const EpdcchCandidate& candidate : candidates) {
    RC_ASSERT(std::ranges::count(candidates, candidate) == 1);
    RC_ASSERT(candidate.ecce % candidate.level == 0);
    RC_ASSERT(candidate.ecce + candidate.level <= PairLayout::Of(cell, subframe)->EccesIn(sets[candidate.set]));
  }
}

TEST(EpdcchMonitoring, FollowsThePatternTheSpecialSubframeAndMode10sCap) {
  const Cell cell = TddCell(50, 2, 6, 5);
  EpdcchConfig config{EpdcchSetIds(0), 3};
  const auto monitors = [&](int sfn, int subframe) {
    return MonitorsEpdcch(cell, PairLayoutsOf(cell), config, Tti::FromSfn(sfn, subframe));
  };
  EXPECT_TRUE(monitors(0, 5));
  EXPECT_FALSE(monitors(0, 6));
  config.subframe_pattern[15] = true;
  EXPECT_FALSE(monitors(0, 5));
  EXPECT_TRUE(monitors(7, 5));
  EXPECT_TRUE(monitors(1025, 5));
  EXPECT_EQ(RateMatchingOf(cell, PagingRate::k1, config, 9, Tti(6), 1).start_symbol, 3);
  EXPECT_EQ(RateMatchingOf(cell, PagingRate::k1, config, 10, Tti(6), 1).start_symbol, 2);
  EXPECT_EQ(RateMatchingOf({.prbs = 6}, PagingRate::k1, {}, 1, Tti(6), 3).start_symbol, 4);
}

// TS 36.213 Table 10.1.3.1-2, worked out for a set of four pairs.
TEST(EpdcchAckOffsets, CountTheEccesOfEarlierPlacesInTheTddWindow) {
  const auto offsets = [](const Cell& cell, int subframe) {
    return EpdcchAckOffsetsOf(cell, PairLayoutsOf(cell), subframe, 4);
  };
  EXPECT_THAT(offsets({}, 3), ElementsAre(0, -1, -2, 2));
  // Configuration 2 answers subframes 4, 5, 8 and 6, in that order.
  EXPECT_THAT(offsets(TddCell(50, 2, 2), 4), ElementsAre(0, -1, -2, 2));
  EXPECT_THAT(offsets(TddCell(50, 2, 2), 6), ElementsAre(48, -2, 31, 50));
  // Configuration 3 answers 5, 6 and 1. Configuration 5 ends with 1 and 6, and its subframe 1 has 8 ECCEs or none.
  EXPECT_THAT(offsets(TddCell(50, 2, 3), 1), ElementsAre(32, -2, 15, 34));
  EXPECT_THAT(offsets(TddCell(50, 2, 5, 7), 6), ElementsAre(120, -2, 79, 122));
  EXPECT_THAT(offsets(TddCell(50, 2, 5, 5), 6), ElementsAre(112, -2, 79, 114));
}

}  // namespace
}  // namespace tactus
