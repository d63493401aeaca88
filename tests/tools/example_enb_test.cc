#include <gmock/gmock.h>

#include "io/files/mac_pcap.h"
#include "io/files/text/hex.h"
#include "lte/mac_pdu.h"
#include "tests/integration/program.h"
#include "tools/example_enb/rrc_messages.h"
#include "tools/example_enb/srb1.h"

namespace tactus {
namespace {

std::string HexOf(const Message& message) { return ToHex({message.bytes, SizeOf(&message)}); }

// The UECapabilityInformation that srsUE sends: Release 8, category 4.
constexpr const char* kCapabilities = "380100b818000018000f3020800000";

TEST(ExampleRrc, WritesAndReadsWhatTsharkDoes) {
  std::string pcap = MacPcapFileHeader();
  const auto add = [&](Direction direction, int lcid, const std::string& hex) {
    const std::vector<uint8_t> sdu = FromHex(hex);
    std::vector<uint8_t> pdu(sdu.size() + 1);
    WriteMacPdu(std::array{MacElement{lcid, sdu}}, pdu);
    pcap += MacPcapRecord({.tti = Tti(std::ssize(pcap)), .direction = direction, .rnti = Rnti{70}}, pdu);
  };
  tactus_cell cell{};
  cell.p_a = 2;
  tactus_ue ue{};
  ue.scheduling_request = {7, 40, 12};
  ue.cqi_report = {9, 40, 32};
  add(Direction::kDownlink, 0, HexOf(ConnectionSetup(&cell, &ue)));
  const auto srb = std::make_unique<Srb1>();
  for (const Message& message : {CapabilityEnquiry(), ConnectionRelease()}) {
    SendMessage(srb.get(), &message);
    add(Direction::kDownlink, 1, HexOf(TakePdu(srb.get(), 100, 0)));
  }
  add(Direction::kUplink, 1, std::string("a000 00") + kCapabilities + "00000000");

  const Scratch scratch;
  const std::string decoded = OutputOf({"tshark", "-r", scratch.Write("rrc.pcap", pcap), "-V"});
  for (const char* text : {"c1: rrcConnectionSetup (3)", "srb-Identity: 1", "p-a: dB-3", "cqi-PUCCH-ResourceIndex: 9",
                           "cqi-pmi-ConfigIndex: 69", "sr-PUCCH-ResourceIndex: 7", "sr-ConfigIndex: 47",
                           "dsr-TransMax: n16", "c1: ueCapabilityEnquiry", "RAT-Type: eutra", "releaseCause: other",
                           "accessStratumRelease: rel8", "ue-Category: 4"})
    EXPECT_THAT(decoded, testing::HasSubstr(text));
  EXPECT_THAT(decoded, testing::Not(testing::HasSubstr("Malformed")));

  const std::vector<uint8_t> bytes = FromHex(kCapabilities);
  Capabilities read{};
  ASSERT_TRUE(ReadCapabilities(bytes.data(), static_cast<int>(bytes.size()), &read));
  EXPECT_EQ(std::tuple(read.bytes, read.release, read.category), std::tuple(11, 8, 4));
  EXPECT_FALSE(ReadCapabilities(bytes.data(), 6, &read));
}

// The headers are worked out from TS 36.322 §6.2.1.
class ExampleSrb1 : public testing::Test {
 protected:
  void Receive(const std::string& hex) {
    const std::vector<uint8_t> pdu = FromHex(hex);
    const RrcHandler keep = [](void* self, const uint8_t* bytes, int size) {
      static_cast<ExampleSrb1*>(self)->messages.push_back(ToHex({bytes, static_cast<size_t>(size)}));
    };
    ReceivePdu(srb.get(), pdu.data(), static_cast<int>(pdu.size()), keep, this);
  }
  std::string Take(uint64_t subframe = 0) { return HexOf(TakePdu(srb.get(), 100, subframe)); }

  std::unique_ptr<Srb1> srb = std::make_unique<Srb1>();
  std::vector<std::string> messages;
};

TEST_F(ExampleSrb1, JoinsPdusAndSegmentsAndAsksAgainForThoseOutOfTurn) {
  Receive("8800 00aabb");
  // PDU 2 comes before PDU 1, which ends the first SDU after five bytes and starts the second.
  Receive("b002 ee00000000");
  EXPECT_EQ(Take(), "000e00c010");  // ACK_SN 3, with NACKs for 1 and 2.
  Receive("d801 0000 cc0000");
  Receive("dc01 8001 0040 00000000 01dd");
  EXPECT_THAT(messages, testing::ElementsAre("aabbcc"));
  Receive("b002 ee00000000");
  Receive("b002 ee00000000");
  EXPECT_THAT(messages, testing::ElementsAre("aabbcc", "ddee"));
  EXPECT_EQ(Take(), "000c");
}

TEST_F(ExampleSrb1, RepeatsAMessageUntilItIsAcknowledged) {
  const Message message = {{0x38}, 8};
  SendMessage(srb.get(), &message);
  EXPECT_EQ(HexOf(TakePdu(srb.get(), WaitingBytes(srb.get()) - 1, 0)), "");
  EXPECT_EQ(Take(1000), "a000003800000000");
  RunPollTimer(srb.get(), 1100);
  EXPECT_EQ(WaitingBytes(srb.get()), 0);
  RunPollTimer(srb.get(), 1200);
  EXPECT_EQ(Take(1200), "a000003800000000");
  Receive("0004");
  RunPollTimer(srb.get(), 2000);
  EXPECT_EQ(WaitingBytes(srb.get()), 0);
}

}  // namespace
}  // namespace tactus
