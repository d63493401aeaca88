#include <set>

#include "absl/strings/str_join.h"
#include "lte/epdcch_message.h"
#include "lte/epdcch_sequences.h"
#include "lte/frame_structure.h"
#include "lte/sequences.h"
#include "tests/support/generators.h"
#include "tests/support/helpers.h"

// The listed values are published outputs of MathWorks' LTE Toolbox.
namespace tactus {
namespace {

PairLayout LayoutOf(const Cell& cell, int subframe) {
  const std::optional<PairLayout> layout = PairLayout::Of(cell, subframe);
  if (!layout) throw std::runtime_error("the subframe has no EPDCCH");
  return *layout;
}

struct EpdcchElement {
  int symbol;
  int subcarrier;
  int port;

  bool operator==(const EpdcchElement&) const = default;
};

std::vector<EpdcchElement> ElementsOf(const PairLayout& layout, const EpdcchPlace& place) {
  std::vector<EpdcchElement> elements;
  layout.ForEachElement(place, [&](int symbol, int pair, int k, int port) {
    elements.push_back({symbol, 12 * place.set.prbs[pair] + k, 107 + layout.PortsOf(place)[port]});
  });
  return elements;
}

int ElementsInAPair(const Cell& cell, int start_symbol) {
  const GroupElements groups = LayoutOf(cell, 4).UsableByGroup({start_symbol});
  return groups[0] + groups[1] + groups[2] + groups[3];
}

// Subcarrier, symbol and the port's last digit.
std::string FirstEcce(const Cell& cell, EpdcchType type, int start_symbol) {
  return absl::StrJoin(ElementsOf(LayoutOf(cell, 4), {{type, {2, 3}}, 1, 0, {start_symbol}, Rnti{1}}), " ",
                       [&](std::string* out, EpdcchElement element) {
                         absl::StrAppendFormat(out, "%d,%d,%d", element.subcarrier, element.symbol, element.port % 10);
                       });
}

TEST(EpdcchGeometry, ListsThePublishedElements) {
  constexpr Cell kWideCell{.pci = 37, .prbs = 50};
  const std::string from_3 =
      "28,3,7 36,3,7 44,3,7 24,4,9 32,4,9 32,5,7 38,5,9 40,6,7 24,7,7 32,7,9 40,7,7 28,8,9 36,8,9 44,8,9 24,9,7 32,9,7 "
      "40,9,7 28,10,9 36,10,7 44,10,9 24,11,9 32,11,7 32,12,7 38,12,7 40,13,7";
  EXPECT_EQ(FirstEcce(kWideCell, EpdcchType::kDistributed, 3), from_3);
  EXPECT_EQ(FirstEcce(kWideCell, EpdcchType::kDistributed, 1), "28,1,9 36,1,7 44,1,9 24,2,9 32,2,7 40,2,9 " + from_3);
  EXPECT_EQ(FirstEcce(kWideCell, EpdcchType::kLocalized, 1),
            "24,1,7 28,1,7 32,1,7 24,2,7 28,2,7 32,2,7 24,3,7 28,3,7 32,3,7 24,4,7 32,4,7 26,5,7 32,5,7 28,6,7 24,7,7 "
            "28,7,7 32,7,7 24,8,7 28,8,7 32,8,7 24,9,7 28,9,7 32,9,7 24,10,7 28,10,7 32,10,7 24,11,7 32,11,7 26,12,7 "
            "32,12,7 28,13,7");
  const std::string from_4 =
      "24,4,9 32,4,9 40,4,9 32,5,7 38,5,9 40,6,7 32,7,9 40,7,7 28,8,9 36,8,9 44,8,9 24,9,7 32,9,7 40,9,7 28,10,9 "
      "36,10,7 44,10,9 24,11,9 32,11,7 40,11,9 32,12,7 38,12,7 40,13,7";
  EXPECT_EQ(FirstEcce({.prbs = 6}, EpdcchType::kDistributed, 4), from_4);
  EXPECT_EQ(FirstEcce({.prbs = 6}, EpdcchType::kDistributed, 2), "24,2,9 32,2,7 40,2,9 28,3,7 36,3,7 44,3,7 " + from_4);
  EXPECT_EQ(
      FirstEcce({.prbs = 6}, EpdcchType::kLocalized, 2),
      "24,2,7 28,2,7 32,2,7 24,3,7 28,3,7 32,3,7 24,4,7 28,4,7 32,4,7 26,5,7 32,5,7 28,6,7 28,7,7 32,7,7 24,8,7 "
      "28,8,7 32,8,7 24,9,7 28,9,7 32,9,7 24,10,7 28,10,7 32,10,7 24,11,7 28,11,7 32,11,7 26,12,7 32,12,7 28,13,7");
  EXPECT_EQ(ElementsInAPair(kWideCell, 1), 126);
  EXPECT_EQ(ElementsInAPair({.prbs = 6}, 4), 90);

  const std::vector<EpdcchElement> whole =
      ElementsOf(LayoutOf({.prbs = 6}, 0), {{EpdcchType::kLocalized, {2, 3}}, 8, 0, {2}, Rnti{1}});
  ASSERT_EQ(whole.size(), 228);
  for (int i = 0; i < 10; ++i) EXPECT_EQ(whole[i], (EpdcchElement{2, 24 + i, 108}));
}

TEST(EpdcchSequences, AreThePublishedOnes) {
  for (const auto& [subframe, id, prb, published] : {std::tuple(0, 0, 2, "-+ ++ -+ +- +- +- +- -- ++ -- +- -- "),
                                                     {0, 37, 2, "-+ +- -- ++ -- -+ ++ -- -- +- ++ +- "},
                                                     {4, 0, 0, "++ -+ -+ +- +- -+ -+ +- -- -+ -+ ++ "},
                                                     {4, 37, 0, "-+ -- -- ++ +- -+ +- ++ -+ -+ ++ ++ "},
                                                     {4, 0, 2, "-+ +- +- +- -- ++ -- -- ++ -- -+ +- "},
                                                     {4, 37, 2, "-- ++ ++ +- ++ -- -- ++ -- +- +- +- "}}) {
    std::string signs;
    for (const auto& pilot :
         EpdcchSequences(CyclicPrefix::kNormal, subframe, id).PilotsOf(LayoutOf({}, subframe), prb, 0))
      signs += {pilot.bits < 2 ? '+' : '-', pilot.bits % 2 == 0 ? '+' : '-', ' '};
    EXPECT_EQ(signs, published);
  }
  const auto scrambled = [](int subframe, int id, std::string bits) {
    const EpdcchSequences sequences(CyclicPrefix::kNormal, subframe, id);
    for (int i = 0; i < std::ssize(bits); ++i) bits[i] = static_cast<char>(bits[i] ^ BitAt(sequences.scrambling(), i));
    return bits;
  };
  EXPECT_EQ(scrambled(0, 0, std::string(20, '0')), "00000010000110100001");
  EXPECT_EQ(scrambled(4, 7, "11011001110110"), "10001011100111");
}

RC_GTEST_PROP(EpdcchGeometry, EccesPartitionASetsEregs, ()) {
  const Cell cell = AnyCell();
  const int subframe = AnyInt(0, 9);
  RC_PRE(PairLayout::Of(cell, subframe).has_value());
  const PairLayout layout = LayoutOf(cell, subframe);
  const EpdcchSet set = AnyEpdcchSet(cell);
  for (int pair = 0; pair < set.pairs(); ++pair) {
    int taken = 0;
    for (int ecce = 0; ecce < layout.EccesIn(set); ++ecce) {
      const int eregs = layout.EregsOf({set, 1, ecce})[pair];
      RC_ASSERT((taken & eregs) == 0);
      taken |= eregs;
    }
    RC_ASSERT(taken == 0xFFFF);
  }
}

RC_GTEST_PROP(EpdcchMessages, OfMixedSetsAreRefusedExactlyWhenTheyShareAnElement, ()) {
  const Cell cell{.prbs = 25, .ports = 2, .cp = static_cast<CyclicPrefix>(AnyInt(0, 1))};
  const PairLayout layout = LayoutOf(cell, 3);
  std::vector<EpdcchMessage> messages(3);
  std::set<std::pair<int, int>> taken;
  bool shared = false;
  for (EpdcchMessage& message : messages) {
    EpdcchPlace& place = message.place;
    place.set = AnyEpdcchSet(cell);
    place.set.scrambling_id = 0;
    place.level = 1 << AnyInt(0, 1);
    place.ecce = place.level * AnyInt(0, layout.EccesIn(place.set) / place.level - 1);
    for (const EpdcchElement element : ElementsOf(layout, place))
      shared |= !taken.emplace(element.symbol, element.subcarrier).second;
  }
  RC_ASSERT(CheckEpdcch(cell, 3, 1, messages).ok() == !shared);
}

TEST(EpdcchMessages, ThatCannotBeSentAreNamed) {
  const auto fault = [](const Cell& cell, int subframe, const std::vector<EpdcchMessage>& messages) {
    return MessageOf(CheckEpdcch(cell, subframe, 1, messages));
  };
  const EpdcchMessage central{.place = {{EpdcchType::kDistributed, {3, 15}}}};
  EXPECT_EQ(fault({.prbs = 25}, 4, {central}), "");
  EXPECT_EQ(fault({.prbs = 25}, 5, {central}), "epdcch[0].prbs: overlaps the PBCH or the sync signals, in PRB 15");
  EXPECT_EQ(fault(TddCell(25, 1, 1, 5), 1, {central}), "epdcch: subframe 1 of this cell has none");
  EXPECT_EQ(fault({.prbs = 25}, 4, {central, {.place = {{EpdcchType::kDistributed, {3, 4}, 9}, 1, 2}}}),
            "epdcch[1].scrambling_id: another message has a different one on port 107, in PRB 3");
  EXPECT_EQ(fault({.prbs = 25}, 4, {{.place = {{.prbs = {3, 4}}, 1, 2}, .weights = {{{1, 0}}}}, central}),
            "epdcch[1].weights: another message has different ones on port 109, in PRB 3");
  EXPECT_THAT(fault({.prbs = 25}, 4, {{.place = {{.prbs = {3, 3}}}}}),
              testing::HasSubstr("prbs: must be 2, 4 or 8 different"));
}

}  // namespace
}  // namespace tactus
