#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "lte/csi_rs.h"
#include "tests/support/generators.h"

namespace tactus {
namespace {

// TS 36.211 Figures 6.10.5.2-1 and -2.
TEST(CsiRs, TakesTheElementsOfTheStandardsFigures) {
  PairElements want{};
  want[5] = want[6] = 0b0011'0000'1100;
  EXPECT_EQ(CsiRsElements(CyclicPrefix::kNormal, {8, 0}), want);
  EXPECT_EQ(CsiRsElements(CyclicPrefix::kNormal, {4, 0, 0b0000'0100'0000'0000}), want);
  want = {};
  want[4] = want[5] = 0b1001'0010'0100;
  EXPECT_EQ(CsiRsElements(CyclicPrefix::kExtended, {8, 0}), want);
  want = {};
  want[8] = want[10] = 0b0000'0100'0001;
  EXPECT_EQ(CsiRsElements(CyclicPrefix::kNormal, {.zero_power = 1}), want);
}

TEST(CsiRs, TheConfigurationsOfEachSizeTileTheSameElements) {
  for (const auto& [cp, elements] : {std::pair(CyclicPrefix::kNormal, 40), {CyclicPrefix::kExtended, 32}}) {
    for (const int ports : {2, 4, 8}) {
      PairElements all{};
      int count = 0;
      for (uint8_t config = 0; IsValid({.cp = cp}, {static_cast<uint8_t>(ports), config}); ++config, count += ports)
        std::ranges::transform(all, CsiRsElements(cp, {static_cast<uint8_t>(ports), config}), all.begin(),
                               std::bit_xor<uint16_t>());
      EXPECT_EQ(count, elements);
      EXPECT_EQ(all, CsiRsElements(cp, {.zero_power = static_cast<uint16_t>(0xFFFF << (16 - elements / 4))}));
    }
  }
  EXPECT_TRUE(IsValid(TddCell(50, 2, 1), {8, 22}));
  EXPECT_FALSE(IsValid(TddCell(50, 2, 1), {8, 23}));
  EXPECT_FALSE(IsValid(TddCell(50, 4, 1), {.zero_power = 1}));
  EXPECT_FALSE(IsValid({}, {3, 0}));
}

TEST(CsiRs, GivesWayToSyncSib1AndPaging) {
  const auto present = [](const Cell& cell, CsiRsConfig config, PagingRate paging = PagingRate::k1) {
    std::vector<int> times;
    for (int time = 0; time < 40; ++time) {
      if (CsiRsIn(cell, paging, config, Tti(time)) != CsiRsPattern{}) times.push_back(time);
    }
    return times;
  };
  using testing::ElementsAre;
  EXPECT_THAT(present({}, {{2, 0}, 18}), ElementsAre(3, 23));
  EXPECT_THAT(present({}, {{2, 0}, 0}), ElementsAre());
  EXPECT_THAT(present({}, {{2, 1}, 0}), ElementsAre(15, 35));
  EXPECT_THAT(present({}, {{2, 4}, 5}), ElementsAre(0, 10, 20, 30));
  EXPECT_THAT(present({}, {{2, 4}, 14}, PagingRate::kHalf), ElementsAre(19, 39));
  EXPECT_THAT(present({}, {{.zero_power = 0x8000}, 0, 38}), ElementsAre(3));
  EXPECT_THAT(present(TddCell(50, 2, 3), {{2, 0}, 1}), ElementsAre(6, 16, 26, 36));
}

}  // namespace
}  // namespace tactus
