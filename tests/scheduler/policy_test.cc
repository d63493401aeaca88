#include <set>

#include "tests/scheduler/scheduler_rig.h"
#include "tests/support/generators.h"
#include "tests/support/helpers.h"

namespace tactus {
namespace {

using enum DciFormat;
using Action = UeRequest::Action;
constexpr Cell kPolicyCell{.pci = 1, .prbs = 25, .ports = 2};

TEST(Fairness, UesThatMeetInEveryFrameTakeTurnsAtBeingRefused) {
  SchedulerRig rig(kPolicyCell, {.allocator = {.raise = false, .cfi = {3, 3}}});
  std::map<Rnti, int> refusals;
  for (int subframe = 0; subframe < 90; ++subframe) {
    for (const int rnti : {70, 71, 72}) rig.Submit(DciFor(rnti, k1, 4));
    rig.Plan();
  }
  for (const auto& [id, decision] : rig.decisions())
    refusals[decision.rnti] += decision.refusal && decision.tti.subframe() == 8 ? 1 : 0;
  for (const auto& [rnti, count] : refusals) EXPECT_NEAR(count, 3, 1) << static_cast<int>(rnti);
}

TEST(Fairness, UesTakeTurnsAtTheOnlyPlace) {
  SchedulerRig rig({.prbs = 6, .ports = 2});
  std::map<Rnti, int> grants;
  for (int subframe = 0; subframe < 50; ++subframe) {
    for (int rnti = 70; rnti < 75; ++rnti) rig.Submit(DciFor(rnti, k1, 4));
    ++grants[rig.Plan().pdcch.at(0).rnti];
  }
  EXPECT_THAT(grants, testing::AllOf(testing::SizeIs(5), testing::Each(testing::Pair(testing::_, 10))));
}

TEST(Fairness, WaitingLiftsACellEdgeUeOverAFloodOfHigherPriority) {
  for (const int ageing : {4, 0}) {
    SchedulerRig rig(kPolicyCell, {.ageing_subframes = ageing});
    const uint64_t edge = rig.Submit(DciFor(70, k1, 8), {.latest = 30});
    for (int subframe = 0; subframe <= 30; ++subframe) {
      for (int rnti = 100; rnti < 140; ++rnti) rig.Submit(DciFor(rnti, k1, 1), {}, 3);
      rig.Plan();
    }
    EXPECT_EQ(rig[edge].refusal.reason, ageing > 0 ? Reason::kNone : Reason::kNoFreeCce);
    EXPECT_EQ(rig[edge].waited, ageing > 0 ? 12 : 0);
  }
}

TEST(Fairness, AFullQueueStillTakesPaging) {
  SchedulerRig rig(kPolicyCell, {.max_waiting = 1});
  rig.Submit(DciFor(70, k1A, 1), {.earliest = 9, .latest = 9});
  const uint64_t paging = rig.Submit(DciFor(0xFFFE, k1A, 4));
  rig.Plan();
  EXPECT_EQ(rig[paging].refusal.reason, Reason::kNone);
}

TEST(UeLimit, AUeGetsOneDciOfAKindInASubframe) {
  SchedulerRig rig({.prbs = 100, .ports = 2});
  rig.Submit(UeRequest{Action::kAdd, {Rnti{70}, Rnti{500}}});
  rig.Submit(DciFor(70, k1, 1));
  const uint64_t under_sps = rig.Submit(DciFor(500, k1A, 1));
  rig.Submit(DciFor(70, k0, 1));
  const uint64_t second_grant = rig.Submit(DciFor(70, k0, 1), {.latest = 1});
  EXPECT_EQ(rig.Plan().pdcch.size(), 2);
  EXPECT_EQ(rig[under_sps].refusal.reason, Reason::kUeLimit);
  rig.Plan();
  EXPECT_EQ(rig[second_grant].waited, 1);
}

TEST(UeLimit, TddConfiguration0TakesAGrantForEachUplinkIndex) {
  SchedulerRig rig(TddCell(100, 2, 0));
  for (const uint32_t index : {2, 1, 2})
    rig.Submit(DciRequest{Rnti{70}, {}, k0, DciFields{.prb_count = 1, .ul_index = index}, 1});
  EXPECT_EQ(rig.Plan().pdcch.size(), 2);
  EXPECT_EQ(rig[3].refusal.reason, Reason::kUeLimit);
}

TEST(CommonSpace, AFallbackDciIsRepackedWithoutTheUesOptionalFields) {
  SchedulerRig rig(kPolicyCell, {.allocator = {.raise = false, .cfi = {3, 3}}});
  rig.Submit(UeRequest{Action::kAdd, {Rnti{72}, {}, {.carrier_indicator = true}}});
  rig.Skip(8);
  for (const uint32_t carrier : {0, 5}) {  // The two have the same candidates, but only carrier 0 may leave them.
    rig.Submit(DciFor(70, k1, 4));
    rig.Submit(DciFor(71, k1, 4));
    const uint64_t id =
        rig.Submit(DciRequest{Rnti{72}, {}, k1A, DciFields{.carrier = carrier, .prb_count = 1, .mcs = 31}, 4});
    rig.Plan();
    EXPECT_EQ(rig[id].refusal.reason, carrier == 0 ? Reason::kNone : Reason::kNoFreeCce);
    EXPECT_EQ(rig[id].dci.payload.ToString(), carrier == 0 ? "1000000000011111000000000" : "");
    rig.Skip(9);
  }
}

TEST(CommonSpace, TakesMsg3GrantsAndWhatIsAskedToGoThere) {
  SchedulerRig rig({.prbs = 100, .ports = 2});
  DciRequest msg3 = DciFor(70, k0, 1);
  msg3.rnti_type = RntiType::kTemporary;  // TS 36.213 Table 8-6.
  DciRequest asked = DciFor(71, k1A, 1);
  DciRequest impossible = DciFor(72, k1, 1);
  asked.space = impossible.space = SearchSpace::kCommon;
  for (const DciRequest& request : {msg3, asked, impossible}) rig.Submit(request);
  rig.Plan();
  for (const uint64_t id : {1, 2}) EXPECT_EQ(rig[id].dci.space, SearchSpace::kCommon);
  EXPECT_EQ(rig[3].refusal.field, "space");
}

// At 50 PRB, the SRS request changes format 0's fields but not its 27 bits.
TEST(CommonSpace, AvoidsFirstCcesWhereTheUeWouldAssumeItsOwnSpace) {
  SchedulerRig rig({.prbs = 50, .ports = 2}, {.allocator = {.cfi = {3, 3}}});
  rig.Submit(UeRequest{Action::kAdd, {Rnti{70}, {}, {.srs_request = true}}});
  DciRequest grant = DciFor(70, k0, 4);
  grant.space = SearchSpace::kCommon;
  int moved = 0;
  for (int subframe = 0; subframe < 10; ++subframe) {
    rig.Submit(grant);
    for (const PdcchMessage& message : rig.Plan().pdcch) {
      for (const int level : {1, 2, 4, 8}) EXPECT_FALSE(IsCandidate(70, subframe, 41, level, message.cce, false));
      moved += message.cce != 0 ? 1 : 0;
    }
  }
  EXPECT_GT(moved, 0);
}

TEST(Pucch, AnAckIsNotPutOnASchedulingRequestThatIsDue) {
  SchedulerRig rig(kPolicyCell, {.allocator = {.cfi = {3, 3}}, .pucch = {.layout = {.n1 = 12}}});
  const auto first_cce = [&](DciFormat format) {
    rig.Submit(DciFor(70, format, 1));
    const int cce = rig.Plan().pdcch.at(0).cce;
    rig.Skip(9);
    return cce;
  };
  EXPECT_EQ(first_cce(k1), 16);
  rig.Submit(UeRequest{Action::kAdd, {.rnti = Rnti{70}, .scheduling_request = {28, 10, 4}}});
  EXPECT_EQ(first_cce(k1), 17);
  EXPECT_EQ(rig[rig.submitted()].dci.pucch_resource, 29);
  EXPECT_EQ(first_cce(k0), 16);
  rig.Submit(UeRequest{Action::kChange, {.rnti = Rnti{70}, .scheduling_request = {28, 10, 5}}});
  EXPECT_EQ(first_cce(k1), 16);
}

TEST(Pucch, BarsTheResourcesOfTddWindowsCqiReportsAndPrbsOutsideTheRegion) {
  const auto barred = [](const Cell& cell, const PucchSettings& settings) {
    std::vector<int> cces;
    PucchMap(cell, settings).BarredCces(Tti(0)).ForEach([&](int cce) {
      if (cce < CceCount(cell, 0, 3)) cces.push_back(cce);
    });
    return cces;
  };
  // Configuration 2: subframe 0 is answered in 7, and its CCE 16 on resource 65.
  EXPECT_THAT(barred(TddCell(50, 2, 2), {.scheduling_requests = {{65, 10, 7}, {66, 10, 2}}}), testing::ElementsAre(16));
  // With a shift of 3 a PRB holds 12 resources, so after one PRB of reports, PRB 2 starts at resource 12.
  const PucchLayout layout{.delta_shift = 3, .cqi_prbs = 1};
  const std::vector from_12 = {12, 13, 14, 15, 16, 17, 18, 19};
  EXPECT_EQ(barred(kPolicyCell, {layout, 2}), from_12);
  EXPECT_EQ(barred(kPolicyCell, {.layout = layout, .cqi_reports = {{11, 5, 4}, {24, 5, 4}, {12, 5, 0}}}), from_12);

  SchedulerRig rig(kPolicyCell, {.pucch = {layout, 1}});
  const uint64_t id = rig.Submit(DciFor(70, k1A, 1));
  rig.Plan();
  EXPECT_EQ(rig[id].refusal.reason, Reason::kPucchConflict);
}

TEST(LinkAdaptation, HasThePublishedCodeRates) {
  struct Case {
    int bits_with_crc;
    int res;
    std::array<double, 4> from_level_8;
  };
  for (const Case& c : {Case{35, 36, {0.06, 0.12, 0.24, 0.49}},
                        {42, 36, {0.07, 0.15, 0.29, 0.58}},
                        {49, 36, {0.08, 0.17, 0.34, 0.68}},
                        {67, 36, {0.11, 0.23, 0.47, 0.93}},
                        {38, 24, {0.10, 0.20, 0.40, 0.79}},
                        {58, 24, {0.15, 0.30, 0.60, 1.20}}}) {
    for (int i = 0; i < 4; ++i)
      EXPECT_NEAR(CodeRate(c.bits_with_crc - 16, 2 * c.res * (8 >> i)), c.from_level_8[i], 0.01);
  }
}

TEST(LinkAdaptation, KeepsToTheCodeRateWindowAndTheFormatsLevels) {
  const auto decide = [](const LinkSettings& link, DciFormat format, int cqi, int level = 0) {
    SchedulerRig rig({.prbs = 100, .ports = 2}, {.link = link});
    DciRequest request = DciFor(70, format, level);
    request.quality = {ChannelQuality::Kind::kCqi, cqi};
    rig.Submit(request);
    rig.Plan();
    return rig[1];
  };
  EXPECT_EQ(decide({}, k2, 15).asked_level, 2);  // 51 bits at level 1 would be 67/72.
  EXPECT_EQ(decide({}, k2, 15, 1).asked_level, 1);
  EXPECT_EQ(decide({.max_code_rate = 0.95}, k2, 15).asked_level, 1);
  EXPECT_EQ(decide({}, k1A, 0).asked_level, 8);
  EXPECT_EQ(decide({.min_code_rate = 0.1}, k1A, 0).asked_level, 4);
  LinkSettings mimo_only_low;
  mimo_only_low.levels[static_cast<int>(k2)] = LevelSet(AggregationLevel::k2);
  EXPECT_EQ(decide(mimo_only_low, k2, 1).asked_level, 2);
  mimo_only_low.max_code_rate = 0.3;
  EXPECT_EQ(decide(mimo_only_low, k2, 1).refusal.reason, Reason::kNoLevel);
  EXPECT_GT(decide({.target_miss_rate = 1e-4}, k1A, 5).asked_level, decide({}, k1A, 5).asked_level);
}

TEST(LinkAdaptation, ChoosesNoLevelThatTheCellCannotHold) {
  SchedulerRig rig({.prbs = 6, .ports = 2});
  rig.Submit(
      DciRequest{.rnti = Rnti{70}, .content = DciFields{.prb_count = 1}, .quality = {ChannelQuality::Kind::kCqi, 1}});
  EXPECT_EQ(rig.Plan().pdcch.at(0).level, AggregationLevel::k4);
}

// The UE reports 4 dB more than it has, and misses every DCI that is below its true threshold.
TEST(LinkAdaptation, TheOuterLoopBringsAnOptimisticUeToTheTarget) {
  SchedulerRig rig({.prbs = 100, .ports = 2});
  rig.Submit(
      UeRequest{Action::kAdd, {.rnti = Rnti{70}, .quality = {.kind = ChannelQuality::Kind::kSinr, .sinr_db = 2}}});
  int misses = 0;
  for (int i = 0; i < 5500; ++i) {
    const uint64_t id = rig.Submit(DciFor(70, k1A, 0));
    rig.Plan();
    const bool missed = rig[id].dci.level < 4;
    misses += i >= 500 && missed ? 1 : 0;
    rig.Submit(Feedback{Rnti{70}, missed ? Feedback::Result::kDtx : static_cast<Feedback::Result>(i % 2)});
  }
  EXPECT_NEAR(misses, 50, 2);
  EXPECT_EQ(rig[rig.Submit(Feedback{Rnti{71}})].refusal.reason, Reason::kUnknownUe);
}

TEST(RntiSuggestion, GivenTimeIsTheFreeRntiThatOverlapsLeast) {
  const Cell cell{.prbs = 50, .ports = 2};
  SchedulerRig rig(cell);
  // How often each CCE is among a UE's candidates, by subframe.
  const auto coverage = [](int rnti, std::array<std::array<int, 41>, 10>& counts) {
    int64_t y = rnti;
    for (auto& cces : counts) {
      y = y * 39827 % 65537;
      for (const auto& [level, candidates] : {std::pair(1, 6), {2, 6}, {4, 2}, {8, 2}}) {
        for (int i = 0; i < level * candidates; ++i) ++cces[level * ((y + i / level) % (41 / level)) + i % level];
      }
    }
  };
  std::array<std::array<int, 41>, 10> cell_counts{};
  for (const uint16_t rnti : std::array<uint16_t, 4>{61, 700, 7000, 999})
    rig.Submit(UeRequest{Action::kAdd, {Rnti{rnti}}});
  rig.Submit(UeRequest{Action::kRemove, {Rnti{999}}});
  for (const int rnti : {61, 700, 7000}) coverage(rnti, cell_counts);
  const auto overlap = [&](int rnti) {
    std::array<std::array<int, 41>, 10> own{};
    coverage(rnti, own);
    int sum = 0;
    for (int i = 0; i < 410; ++i) sum += own[i / 41][i % 41] * cell_counts[i / 41][i % 41];
    return sum;
  };

  const uint64_t quick = rig.Submit(RntiRequest{});
  const uint64_t other = rig.Submit(RntiRequest{});
  rig.Plan();
  EXPECT_NE(rig[quick].rnti, rig[other].rnti);
  const uint64_t patient = rig.Submit(RntiRequest{}, {.latest = 1000});
  rig.PlanMany(512);
  const int least = overlap(static_cast<int>(rig[patient].rnti));
  EXPECT_LT(least, overlap(static_cast<int>(rig[quick].rnti)));
  for (int rnti = 62; rnti <= 0xFFF3; rnti += 7) ASSERT_GE(overlap(rnti), least) << rnti;
}

}  // namespace
}  // namespace tactus
