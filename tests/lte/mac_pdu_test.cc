#include "lte/mac_pdu.h"

#include "io/files/text/hex.h"
#include "lte/paging_message.h"
#include "lte/pdsch_assignment.h"
#include "lte/periodic_csi.h"
#include "tests/support/helpers.h"

namespace tactus {
namespace {

// Worked out by hand from TS 36.321 §6.1.2 and §6.2.1.
TEST(MacPdu, PutsPaddingWhereTheStandardDoes) {
  const std::vector<uint8_t> sdu = FromHex("aabbcc");
  const std::vector<uint8_t> identity = FromHex("010203040506");
  struct Case {
    std::string_view name;
    std::vector<MacElement> elements;
    std::string want;
  };
  const std::vector<Case> cases = {
      {"only padding", {}, "1f0000"},
      {"an exact fit has no length", {{3, sdu}}, "03aabbcc"},
      {"one spare byte", {{3, sdu}}, "3f03aabbcc"},
      {"two spare bytes", {{3, sdu}}, "3f3f03aabbcc"},
      {"three spare bytes", {{3, sdu}}, "23031faabbcc00"},
      {"two SDUs", {{1, sdu}, {3, sdu}}, "210303aabbccaabbcc"},
      {"control elements go first", {{0, sdu}, {kContentionResolutionLcid, identity}}, "3c00010203040506aabbcc"},
  };
  for (const Case& c : cases) {
    std::vector<uint8_t> pdu(c.want.size() / 2, 0xEE);
    WriteMacPdu(c.elements, pdu);
    EXPECT_EQ(ToHex(pdu), c.want) << c.name;
  }
}

TEST(MacPdu, AnSduOf128BytesHasALongLength) {
  const std::vector<uint8_t> sdu(128, 7);
  std::vector<uint8_t> pdu(132);
  WriteMacPdu(std::vector<MacElement>{{4, sdu}}, pdu);
  EXPECT_EQ(ToHex(std::span(pdu).first(5)), "2480801f07");
  EXPECT_EQ(pdu.back(), 7);
}

TEST(MacPdu, RarsHaveTheirSubheadersFirst) {
  std::vector<uint8_t> pdu(15, 0xEE);
  WriteRarPdu(std::vector<RandomAccessResponse>{{5, 1282, 0xABCDE, Rnti{0x1234}}, {63, 0, 1, Rnti{70}}}, pdu);
  EXPECT_EQ(ToHex(pdu), "c57f502abcde123400000001004600");
}

// The first is the paging message of TS 36.331 for the S-TMSI 0x01c0ffee01: 0 1000 0000, then 000, 40 bits and 0.
TEST(PagingMessage, JoinsRecordsWithoutTheirPadding) {
  const PagingRecord tmsi{6, {0x00, 0x38, 0x1F, 0xFD, 0xC0, 0x20}};
  const PagingRecord imsi{4, {0x20, 0x24, 0x68, 0xAD}};  // 123456, in the CS domain.
  std::vector<uint8_t> message(12, 0xEE);
  const PagingRecord cut_short{5, tmsi.bytes};
  WritePagingMessage(std::array{cut_short, tmsi}, message);
  EXPECT_EQ(ToHex(message), "40001c0ffee0100000000000");
  WritePagingMessage(std::array{tmsi, imsi}, message);
  EXPECT_EQ(ToHex(message), "40801c0ffee0110123456800");
}

// TS 36.211 §6.2.3.2, by its own formulas.
int PrbOfDistributedVrb(int vrb, int slot, int unit, int gap, int rbg_size) {
  const int rows = (unit + 4 * rbg_size - 1) / (4 * rbg_size) * rbg_size;
  const int nulls = 4 * rows - unit;
  const int n = vrb % unit;
  int prb = rows * (n % 4) + n / 4 - (nulls != 0 && n % 4 >= 2 ? nulls / 2 : 0);
  if (nulls != 0 && n >= unit - nulls) prb = 2 * rows * (n % 2) + n / 2 - rows + (n % 2 == 0 ? nulls / 2 : 0);
  prb = (prb + slot * unit / 2) % unit + unit * (vrb / unit);
  return prb < unit / 2 ? prb : prb + gap - unit / 2;
}

TEST(AssignedPdsch, DistributedBlocksChangeHalvesBetweenTheSlots) {
  struct Case {
    int prbs, rbg_size;
    uint32_t second_gap;
    int gap, unit, vrbs;
  };
  for (const Case& c : {Case{6, 1, 0, 3, 6, 6}, Case{15, 2, 0, 8, 14, 14}, Case{25, 2, 0, 12, 24, 24},
                        Case{50, 3, 0, 27, 46, 46}, Case{50, 3, 1, 9, 18, 36}, Case{75, 4, 0, 32, 64, 64},
                        Case{100, 4, 0, 48, 96, 96}, Case{100, 4, 1, 16, 32, 96}}) {
    for (int vrb = 0; vrb < c.vrbs; ++vrb) {
      const DciFields fields{
          .first_prb = static_cast<uint32_t>(vrb), .prb_count = 1, .distributed = 1, .gap = c.second_gap};
      const PdschMessage message =
          AssignedPdsch({{.prbs = c.prbs}, DciFormat::k1A}, 1, fields).value_or(PdschMessage());
      for (const int slot : {0, 1}) {
        EXPECT_TRUE(message.prbs[slot] == PrbMask::Bit(PrbOfDistributedVrb(vrb, slot, c.unit, c.gap, c.rbg_size)))
            << c.prbs << " PRB, VRB " << vrb << ", slot " << slot;
      }
    }
  }
}

// TS 36.212 Tables 5.3.3.1.5-1, -2 and -4, and TS 36.213 Table 7.1.7.2.1-1 for two PRBs.
TEST(AssignedPdsch, MapsBlocksToCodewords) {
  const auto assigned = [](const DciFields& fields) {
    return AssignedPdsch({{.prbs = 25, .ports = 2}, DciFormat::k2}, 1, fields).value_or(PdschMessage());
  };
  const PdschCodeword first{.bytes = 18, .modulation_bits = 2, .block = 0};
  const PdschCodeword second{.bytes = 185, .modulation_bits = 6, .block = 1};
  const PdschMessage swapped = assigned({.rbg_bitmap = 2, .mcs = 5, .mcs2 = 28, .swap = 1, .precoding = 1});
  EXPECT_THAT(swapped.codewords, testing::ElementsAre(second, first));
  EXPECT_EQ(swapped.scheme, PdschScheme::kClosedLoop);
  EXPECT_EQ(swapped.codebook, 2);
  const PdschMessage lone = assigned({.rbg_bitmap = 2, .rv = 1, .mcs2 = 28});
  EXPECT_THAT(lone.codewords, testing::ElementsAre(second));
  EXPECT_EQ(lone.scheme, PdschScheme::kDiversity);
  EXPECT_TRUE(assigned({.rbg_bitmap = 2, .mcs = 5, .mcs2 = 5, .precoding = 2}).codewords.empty()) << "by the last PMI";
}

TEST(MacPdu, ReadsTheUplinksElements) {
  const auto read = [](const std::string& hex) {
    const std::vector<uint8_t> pdu = FromHex(hex);
    MacElements elements;
    if (!ReadMacPdu(Direction::kUplink, pdu, elements)) return std::string("malformed");
    std::string text;
    for (const MacElement& element : elements) text += std::to_string(element.lcid) + ":" + ToHex(element.bytes) + " ";
    return text;
  };
  EXPECT_EQ(read("00 010203040506"), "0:010203040506 ");
  EXPECT_EQ(read("3f3b3e03 0046 a1a2a3 c0ffee"), "27:0046 30:a1a2a3 3:c0ffee ");
  EXPECT_EQ(read("3a3d 218002 1f 20 45 aabb 0000"), "26:20 29:45 1:aabb ");
  EXPECT_EQ(read("3902 1c 0102 45"), "25:0102 28:45 ");
  for (const char* hex : {"", "21", "2180", "2105 1f aabb", "1e 0102", "0b 00", "3f3f"})
    EXPECT_EQ(read(hex), "malformed") << hex;
}

// TS 36.213 Table 7.2-2, and TS 36.212 Table 5.2.3.3.1-2.
TEST(PeriodicCsi, HasTheFieldsOfItsModeAndRank) {
  EXPECT_EQ(CqiLayout({.ports = 2}, 3, 2).bits(), 4);
  EXPECT_EQ(CqiLayout({.ports = 4}, 6, 1).Unpack(*Payload::FromString("01111010")), (WidebandCsi{{7, 7}, 10}));
  EXPECT_EQ(CqiLayout({.ports = 2}, 4, 2).Unpack(*Payload::FromString("10011101")), (WidebandCsi{{9, 11}, 1}));
  EXPECT_EQ(CqiLayout({.ports = 4}, 4, 2).Pack({{9, 2}, 5}).ToString(), "10010110101");
}

}  // namespace
}  // namespace tactus
