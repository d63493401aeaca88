#include <gmock/gmock.h>

#include <numbers>

#include "io/files/pcap.h"
#include "io/radio/sc_fdma_demodulator.h"
#include "io/radio/uplink_frame_reader.h"
#include "lte/random.h"
#include "tests/integration/program.h"

namespace tactus {
namespace {

using std::chrono::microseconds;

TEST(UplinkRequests, AreWhatTsharkTakesThemFor) {
  const Cell cell{.prbs = 50, .duplex = Duplex::kTdd, .tdd_config = 0};
  UplinkRequestFramer framer(cell, {.vlan = 5}, {.prach_repeats = true});
  std::string pcap = PcapFileHeader();
  std::array<uint8_t, UplinkRequestFramer::kMaxFrameSize> frame{};
  const auto add = [&](size_t size) {
    pcap += PcapRecordHeader({}, size) + std::string(frame.begin(), frame.begin() + size);
  };
  add(framer.WriteGridRequest(Tti::FromSfn(300, 7), 0, 1, frame.data()));
  add(framer.WritePrachRequest({.start = Tti::FromSfn(300, 2), .format = 2, .count = 2, .first_prbs = {4, 40}}, 0,
                               frame.data()));
  const Scratch scratch;
  std::vector<std::string> command = {"tshark", "-r",          scratch.Write("requests.pcap", pcap), "-T", "fields",
                                      "-E",     "separator=/s"};
  for (const std::string field : {"data_direction", "filterIndex", "frameId", "subframe_id", "sectionType",
                                  "timeOffset", "sectionId", "numPrbc", "numSymbol", "freqOffset"})
    command.insert(command.end(), {"-e", "oran_fh_cus." + field});
  // freqOffset is 288 n_PRB - 144 N_UL, which tshark shows without its sign.
  EXPECT_THAT(Lines(OutputOf(command)),
              testing::ElementsAre("0 0 44 7 1  0 50 14 ",
                                   absl::StrFormat("0 1 44 2 3 6240 0,1 72,72 2,2 %d,4320", (1 << 24) - 6048)));
}

class UplinkFrames : public testing::Test {
 protected:
  static constexpr Tti kTti = Tti::FromSfn(0x12 + 256 * 9, 3);

  UplinkFrames() { samples.Open({.tti = kTti, .wants_grid = true, .prach = {.start = kTti, .count = 1}}); }

  // Symbol 2 of eAxC 0. Each PRB has the exponent 2, and then 1 and -1 in nine bits each.
  static std::string Packet(const std::string& section = "00000102", int prbs = 2,
                            const std::string& timing = "10123002", int eaxc = 0) {
    std::string body = section;
    for (int prb = 0; prb < prbs; ++prb) body += "02 00ffc0" + std::string(48, '0');
    return absl::StrFormat("020000000001 020000000002 aefe 1000 %04x %04x 0080 %s %s", 8 + FromHex(body).size(), eaxc,
                           timing, body);
  }
  // Returns which count the packet raised. Symbol 2 starts at 143 us, so its window is from 213 to 535 us.
  std::string Read(const std::string& packet, int earliest_us = 300, int latest_us = 400) {
    UplinkFrameCounts counts;
    const Arrival arrival{AirTime(kTti) + microseconds(earliest_us), AirTime(kTti) + microseconds(latest_us)};
    if (!reader.Read(FromHex(packet), arrival, std::array{&samples}, counts)) return "foreign";
    for (const auto& [name, count] : {std::pair("on time", counts.on_time),
                                      {"early", counts.early},
                                      {"late", counts.late},
                                      {"repeated", counts.repeated},
                                      {"malformed", counts.malformed},
                                      {"unasked", counts.unasked}}) {
      if (count == 1) return name;
    }
    return "";
  }

  const Cell cell{.prbs = 6};
  UplinkSamples samples{cell, {}, {}};
  UplinkFrameReader reader{cell, {}, {}};
};

TEST_F(UplinkFrames, FillTheGridAndLeaveTheRestMissing) {
  EXPECT_EQ(samples.lacking_rows(), 15);
  EXPECT_EQ(Read(Packet()), "on time");
  ReceivedGrid grid(1, 6);
  EXPECT_EQ(samples.ReadGrid(MaskOf({1, 3}), grid), MaskOf({1, 3}));
  EXPECT_EQ(grid.Row(0, 2)[24], Complex(4, -4));
  EXPECT_EQ(grid.Row(0, 2)[25], Complex());
  EXPECT_EQ(Read(Packet("00000000", 6)), "on time");
  EXPECT_EQ(samples.lacking_rows(), 14);
  EXPECT_EQ(Read(Packet()), "repeated");
}

TEST_F(UplinkFrames, CarryThePrachFromTheThirteenthTone) {
  std::vector<Complex> tones(size_t{2} * 839);
  EXPECT_EQ(Read(Packet("00000024", 36, "11123000", 4), 900, 1300), "on time");
  EXPECT_TRUE(samples.ReadPrach(0, tones).empty());
  EXPECT_EQ(Read(Packet("00002424", 36, "11123000", 4), 900, 1300), "on time");
  ASSERT_EQ(samples.ReadPrach(0, tones).size(), 839);
  EXPECT_EQ(tones[24 - 13], Complex(4, -4));
  EXPECT_EQ(Read(Packet("00100024", 36, "11123000", 4)), "unasked");
}

TEST_F(UplinkFrames, AreEarlyOrLateOnlyIfTheySurelyAre) {
  EXPECT_EQ(Read(Packet("00000001", 1), 100, 210), "early");
  EXPECT_EQ(Read(Packet("00000101", 1), 100, 220), "on time");
  EXPECT_EQ(Read(Packet("00000201", 1), 530, 900), "on time");
  EXPECT_EQ(Read(Packet("00000301", 1), 540, 900), "late");
  EXPECT_EQ(Read(Packet("00000301", 1, "10113002")), "late");
  EXPECT_EQ(Read(Packet("00000301", 1, "10133002")), "early");
}

TEST_F(UplinkFrames, ThatAreMalformedOrForeignChangeNothing) {
  const std::string good = Packet();
  for (const std::string& packet :
       {Packet("00000502"), Packet("00000103"), Packet("00080102"), Packet("00000102", 3), Packet("", 0),
        Packet("00000102", 2, "1012a002"), Packet("00000102", 2, "1012300e"), Packet("00000102", 2, "90123002"),
        Packet("00000102", 2, "10123042"), good.substr(0, good.size() - 2)})
    EXPECT_EQ(Read(packet), "malformed") << packet;
  EXPECT_EQ(Read(Packet("00000102", 2, "10123002", 9)), "foreign");
  EXPECT_EQ(Read("020000000001 020000000003" + good.substr(25)), "foreign");
  EXPECT_EQ(Read(good), "on time");
}

// The signals are summed tone by tone, as TS 36.211 §5.6 and §5.7.3 write them.
TEST(ScFdmaDemodulator, RecoversTheGridOfTheStandardsSignal) {
  for (const CyclicPrefix cp : {CyclicPrefix::kNormal, CyclicPrefix::kExtended}) {
    const Cell cell{.prbs = 6, .cp = cp};
    Random random(1);
    ReceivedGrid sent(1, 6);
    std::vector<Sample> samples;
    for (int symbol = 0; symbol < cell.symbols_per_subframe(); ++symbol) {
      for (Complex& element : sent.Row(0, symbol)) element = random.Gaussian();
      const int prefix = cp == CyclicPrefix::kExtended ? 32 : (symbol % 7 == 0 ? 10 : 9);
      for (int n = -prefix; n < 128; ++n) {
        samples.emplace_back();
        for (int k = -36; k < 36; ++k)
          samples.back() += sent.Row(0, symbol)[k + 36] * Phasor(2 * std::numbers::pi * (k + 0.5) * n / 128) / 128.0F;
      }
    }
    ReceivedGrid received(1, 6);
    ScFdmaDemodulator(cell, {}).Demodulate(samples, 0, received);
    for (int symbol = 0; symbol < cell.symbols_per_subframe(); ++symbol) {
      for (int k = 0; k < 72; ++k)
        ASSERT_LT(std::abs(received.Row(0, symbol)[k] - sent.Row(0, symbol)[k]), 1e-3) << symbol;
    }
  }
}

TEST(ScFdmaDemodulator, FindsAPreamblesTonesInEveryFormat) {
  struct Format {
    int start_ts, prefix_ts, total_ts, spacing_hz, phi, tones;
  };
  constexpr std::array<Format, 5> kFormats = {{{0, 3168, 24576, 1250, 7, 839},
                                               {0, 21024, 24576, 1250, 7, 839},
                                               {0, 6240, 49152, 1250, 7, 839},
                                               {0, 21024, 49152, 1250, 7, 839},
                                               {30720 - 4832, 448, 4096, 7500, 2, 139}}};
  constexpr int kTone = 100;
  ScFdmaDemodulator demodulator({.prbs = 15}, {.rate = 3'840'000});
  for (int number = 0; number < 5; ++number) {
    const Format& format = kFormats[number];
    const double hertz = (kTone + format.phi + 15000.0 / format.spacing_hz * (12 * 2 - 90 + 0.5)) * format.spacing_hz;
    std::vector<Sample> samples(size_t{3} * 3840);
    for (int ts = 0; ts < format.prefix_ts + format.total_ts; ts += 8)
      samples[(format.start_ts + ts) / 8] = Phasor(2 * std::numbers::pi * hertz * (ts - format.prefix_ts) / 30.72e6);
    std::vector<Complex> tones(size_t{2} * 839);
    const size_t count = tones.size() - demodulator.DemodulatePrach(samples, PrachFormat::Of(number), 2, tones).size();
    ASSERT_EQ(count, format.tones * (format.total_ts > 24576 ? 2 : 1));
    const auto size = static_cast<float>(3'840'000.0 / format.spacing_hz);
    for (size_t k = 0; k < count; ++k)
      ASSERT_LT(std::abs(tones[k] / size - Complex(k % format.tones == kTone ? 1 : 0)), 1e-3) << number;
  }
}

}  // namespace
}  // namespace tactus
