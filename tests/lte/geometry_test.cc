#include <set>

#include "lte/ack_resources.h"
#include "lte/channel_coding.h"
#include "lte/control_region.h"
#include "lte/frame_structure.h"
#include "lte/search_space.h"
#include "tests/support/generators.h"
#include "tests/support/helpers.h"
#include "tests/support/plain_encoder.h"

namespace tactus {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

TEST(ControlRegion, HasThePublishedCceCounts) {
  struct Case {
    int prbs;
    std::array<int, 3> by_cfi;
  };
  for (const Case& c : {Case{6, {2, 4, 6}},
                        {15, {2, 7, 12}},
                        {25, {3, 12, 20}},
                        {50, {8, 25, 41}},
                        {75, {12, 37, 62}},
                        {100, {17, 50, 84}}}) {
    for (int cfi = 1; cfi <= 3; ++cfi) {
      EXPECT_EQ(CceCount({.prbs = c.prbs, .ports = 2}, 0, cfi), c.by_cfi[cfi - 1]) << c.prbs << " PRB, CFI " << cfi;
    }
  }
}

TEST(ControlRegion, TddCcesFollowThePhichOfEachSubframe) {
  const Cell cell = TddCell(50, 4, 2);
  EXPECT_EQ(CceCount(cell, 0, 2), 21);
  EXPECT_EQ(CceCount(cell, 1, 2), 21);
  EXPECT_EQ(CceCount(cell, 3, 2), 19);
  for (const int subframe : {1, 6}) EXPECT_EQ(ControlSymbols(cell, AllowedCfis(cell, subframe).max), 2);
  for (const int subframe : {2, 7}) EXPECT_EQ(DownlinkSymbols(cell, subframe), 0);
}

TEST(ControlRegion, CfiLimitsFollowBandwidthAndPhichDuration) {
  const auto range = [](const Cell& cell, int subframe) {
    return std::pair(AllowedCfis(cell, subframe).min, AllowedCfis(cell, subframe).max);
  };
  Cell narrow = TddCell(6, 1, 1);
  Cell wide = TddCell(50, 1, 1);
  EXPECT_EQ(ControlSymbols(narrow, 1), 2);
  EXPECT_EQ(range(narrow, 1), std::pair(1, 1));
  narrow.phich_duration = wide.phich_duration = PhichDuration::kExtended;
  EXPECT_EQ(range(narrow, 0), std::pair(2, 3));
  EXPECT_EQ(range(wide, 0), std::pair(3, 3));
  EXPECT_EQ(range(wide, 6), std::pair(2, 2));
}

RC_GTEST_PROP(ControlRegion, ChannelsPartitionItsResourceElements, ()) {
  const Cell cell = AnyCell();
  const int subframe = AnyInt(0, 9);
  RC_PRE(DownlinkSymbols(cell, subframe) > 0);
  const int cfi = AnyInt(AllowedCfis(cell, subframe).min, AllowedCfis(cell, subframe).max);
  std::vector<Reg> regs = PdcchRegs(cell, subframe, cfi);
  RC_ASSERT(CceCount(cell, subframe, cfi) == EncodePlainly(cell, {.tti = Tti(subframe), .cfi = cfi}).cces);
  for (const Reg reg : PcfichRegs(cell)) regs.push_back(reg);
  for (const auto& unit : PhichRegs(cell, subframe)) regs.insert(regs.end(), unit.begin(), unit.end());
  std::set<std::pair<int, int>> elements;
  for (const Reg reg : regs) {
    for (const int subcarrier : RegSubcarriers(cell, reg)) RC_ASSERT(elements.emplace(reg.symbol, subcarrier).second);
  }
  int expected = 0;
  for (int symbol = 0; symbol < ControlSymbols(cell, cfi); ++symbol) {
    const bool has_crs =
        FirstCrsSubcarrier(cell, 0, symbol) || (cell.ports == 4 && FirstCrsSubcarrier(cell, 2, symbol));
    expected += cell.prbs * (has_crs ? 8 : 12);
  }
  RC_ASSERT(std::ssize(elements) == expected);
}

TEST(ControlRegion, RefusesPhichGroupsThatOverlap) {
  Cell cell = TddCell(6, 1, 0);
  cell.phich_ng = PhichNg::kTwo;  // Four groups need twelve REGs, and eight are free.
  EXPECT_THAT(MessageOf(CheckPhichFits(cell, 0)), HasSubstr("smaller phich_ng"));
  EXPECT_TRUE(CheckPhichFits(cell, 1).ok());
}

TEST(FrameStructure, SymbolsStartWhereTheirPrefixesPutThem) {
  const auto start = [](CyclicPrefix cp, int symbol) { return SymbolStart(cp, symbol).count(); };
  EXPECT_EQ(start(CyclicPrefix::kNormal, 0), 0);
  EXPECT_EQ(start(CyclicPrefix::kNormal, 1), 71'875);
  EXPECT_EQ(start(CyclicPrefix::kNormal, 3), 214'583);
  EXPECT_EQ(start(CyclicPrefix::kNormal, 7), 500'000);
  EXPECT_EQ(start(CyclicPrefix::kNormal, 8), 571'875);
  EXPECT_EQ(start(CyclicPrefix::kExtended, 1), 83'333);
  EXPECT_EQ(start(CyclicPrefix::kExtended, 6), 500'000);
}

TEST(FrameStructure, UplinkGrantsFollowTable8_2) {
  const std::vector<std::set<int>> want = {{0, 1, 5, 6}, {1, 4, 6, 9}, {3, 8}, {0, 8, 9}, {8, 9}, {8}, {0, 1, 5, 6, 9}};
  for (int config = 0; config <= kMaxTddConfig; ++config) {
    for (int subframe = 0; subframe < 10; ++subframe) {
      EXPECT_EQ(CarriesUplinkGrants(TddCell(25, 1, config), subframe), want[config].contains(subframe)) << config;
    }
  }
}

TEST(SearchSpace, HashFollowsTheRecurrence) {
  EXPECT_EQ(SearchSpaceHash(Rnti{0x0001}, 0), 39827);
  EXPECT_EQ(SearchSpaceHash(Rnti{0x0046}, 9), 49551);
  EXPECT_EQ(SearchSpaceHash(Rnti{0xFFF3}, 5), 15000);
}

TEST(SearchSpace, CandidatesWrapAndStayInsideTheRegion) {
  using enum AggregationLevel;
  EXPECT_THAT(FindCandidates(SearchSpace::kCommon, k4, 0, 84), ElementsAre(0, 4, 8, 12));
  EXPECT_THAT(FindCandidates(SearchSpace::kCommon, k8, 0, 12), ElementsAre(0));
  EXPECT_THAT(FindCandidates(SearchSpace::kCommon, k2, 0, 84), IsEmpty());
  EXPECT_THAT(FindCandidates(SearchSpace::kUeSpecific, k8, 39827, 7), IsEmpty());
  // 39827 mod 10 = 7, and the carrier indicator skips six candidates.
  EXPECT_THAT(FindCandidates(SearchSpace::kUeSpecific, k2, 39827, 21), ElementsAre(14, 16, 18, 0, 2, 4));
  EXPECT_THAT(FindCandidates(SearchSpace::kUeSpecific, k2, 39827, 21, 1), ElementsAre(6, 8, 10, 12, 14, 16));
}

TEST(AckResources, PhichFollowsThePusch) {
  // 50 PRB and Ng = 1 give 7 groups: (17 + 3) mod 7 and (17 / 7 + 3) mod 8.
  EXPECT_EQ(PhichForPusch({.prbs = 50}, 17, 3, false), (PhichResource{6, 5}));
  EXPECT_EQ(PhichForPusch(TddCell(50, 1, 0), 17, 3, true), (PhichResource{13, 5}));
  EXPECT_EQ(PhichForPusch({.prbs = 50, .cp = CyclicPrefix::kExtended}, 17, 3, false), (PhichResource{6, 0}));
}

TEST(AckResources, PucchInterleavesTheSubframesOfATddWindow) {
  EXPECT_EQ(PucchAckOffset({.prbs = 50}, 3, 16), 16);
  // Configuration 2, subframe 0: k = 7, m = 1 of M = 4. N_c is 0, 11, 27, so CCE 16 has c = 1.
  EXPECT_EQ(AckDelay(TddCell(50, 2, 2), 0), 7);
  EXPECT_EQ(PucchAckOffset(TddCell(50, 2, 2), 0, 16), 2 * 11 + 27 + 16);
  for (int config = 0; config <= kMaxTddConfig; ++config) {
    const Cell cell = TddCell(100, 2, config);
    std::set<std::pair<int, int>> resources;
    for (int subframe = 0; subframe < 10; ++subframe) {
      if (DownlinkSymbols(cell, subframe) == 0) continue;
      const int uplink = (subframe + AckDelay(cell, subframe)) % 10;
      EXPECT_EQ(KindOfSubframe(cell, uplink), SubframeKind::kUplink);
      for (int cce = 0; cce < kMaxCces; ++cce)
        EXPECT_TRUE(resources.emplace(uplink, PucchAckOffset(cell, subframe, cce)).second);
    }
  }
}

TEST(ChannelCoding, CrcHasTheCatalogueCheckValue) {
  Payload digits;
  for (const char digit : std::string_view("123456789")) digits.Append(digit, 8);
  EXPECT_EQ(Crc16(digits), 0x31C3);  // CRC-16/XMODEM.
}

TEST(SubframePlan, RefusesWhatTheCellCannotSend) {
  using enum AggregationLevel;
  const Payload bits(5, 8);
  const auto check = [](const SubframePlan& plan, const Cell& cell = {.prbs = 25, .ports = 2}) {
    return MessageOf(CheckPlan(cell, plan));
  };
  EXPECT_EQ(check({Tti(0), 3, {{bits, Rnti{1}, k4, 16}, {bits, Rnti{2}, k8, 8}}}), "");
  EXPECT_EQ(check({Tti(0), 3, {{bits, Rnti{1}, k4, 8}, {bits, Rnti{2}, k1, 11}}}),
            "pdcch[1].cce: overlaps pdcch[0] at CCE 11");
  EXPECT_THAT(check({Tti(0), 3, {{bits, Rnti{1}, k8, 16}}}), HasSubstr("does not fit in the 20 CCEs"));
  EXPECT_THAT(check({Tti(0), 3, {{bits, Rnti{1}, k4, 2}}}), HasSubstr("not a multiple"));
  EXPECT_THAT(check({Tti(0), 1, {}, {{{4, 0}}}}), HasSubstr("no group 4"));
  EXPECT_THAT(check({Tti(0), 1, {}, {{{1, 2}}, {{1, 2}}}}), HasSubstr("overlaps phich[0]"));
  EXPECT_THAT(check({Tti(6), 3}, TddCell(25, 2, 3)), HasSubstr("takes 1 to 2"));
  EXPECT_THAT(check({Tti(2), 1, {{bits}}}, TddCell(25, 2, 3)), HasSubstr("uplink subframe"));
}

}  // namespace
}  // namespace tactus
