#include <gmock/gmock.h>

#include "io/files/text/hex.h"
#include "lte/periodic_csi.h"
#include "tests/scheduler/scheduler_rig.h"
#include "tests/support/helpers.h"

// A MAC that receives, with the test in the receiver's place. The expected bytes are worked out from TS 36.321 §6.

namespace tactus {
namespace {

using testing::StartsWith;
using EventKind = MacEvent::Kind;
using UciAck = UciReport::Ack;

constexpr Cell kFddCell{.pci = 1, .prbs = 25, .ports = 2};
constexpr Cell kTddCell{
    .pci = 1, .prbs = 25, .ports = 2, .duplex = Duplex::kTdd, .tdd_config = 2, .special_subframe = 7};
constexpr PucchLayout kPucchWithCqi{.n1 = 6, .delta_shift = 2, .cqi_prbs = 1};
constexpr Rnti kKnownUe{70};

class ReceivingMac : public SchedulerRig {
 public:
  explicit ReceivingMac(const Cell& cell, int time_alignment_timer = 0)
      : SchedulerRig(cell, {.pucch = {kPucchWithCqi},
                            .data = {.enabled = true},
                            .uplink = {.enabled = true, .config = {.pucch = kPucchWithCqi}}}) {
    EXPECT_FALSE(Tell(MacCell{.prach_config = 3,
                              .prach_first_prb = 4,
                              .paging_cycle = 32,
                              .sib1_bytes = 4,
                              .with_data = true,
                              .with_uplink = true,
                              .time_alignment_timer = time_alignment_timer}));
  }

  Refusal Tell(const MacRequest& request, std::span<const uint8_t> data = {}) {
    return (*this)[SubmitWithData(request, data)].refusal;
  }
  template <typename Report>
  void Hear(Tti tti, const Report& report, std::span<const uint8_t> data = {}) {
    mac().Receive({tti, report}, data, next());
  }

  // A UE in mode 4, with an SR in subframe 2 of even frames, and a CQI in subframe 2 of every frame.
  void AddKnownUe(const UeConnection& connection = {.rnti = kKnownUe}, int category = 4) {
    Submit(UeRequest{.ue = {.rnti = kKnownUe,
                            .options = {.transmission_mode = 4},
                            .scheduling_request = {3, 20, 2},
                            .cqi_report = {5, 10, 2}}});
    EXPECT_FALSE(Tell(MacUeConfig{.rnti = kKnownUe, .category = category, .bearers = {{{}, {.priority = 1}}}}));
    EXPECT_FALSE(Tell(connection));
  }

  // Completes the last plan, and makes the next. Returns the events.
  std::vector<MacEvent> Step() {
    mac().pdus().Complete(plan);
    std::vector<MacEvent> events(mac().events().begin(), mac().events().end());
    mac().events().clear();
    plan = Plan();
    events.insert(events.end(), mac().events().begin(), mac().events().end());
    mac().events().clear();
    return events;
  }
  MacEvent Await(EventKind kind, int patience = 50) {
    for (; patience > 0; --patience) {
      for (const MacEvent& event : Step()) {
        if (event.kind == kind) return event;
      }
    }
    throw std::runtime_error("no event of kind " + std::string(MacEvent::kKindNames[static_cast<int>(kind)]));
  }
  void StepPast(Tti tti) {
    while (next() <= tti) Step();
  }
  void StepToPhase(int phase, int period) {
    while (next().count() % period != phase) Step();
  }
  std::string LastBlock() {
    mac().pdus().Complete(plan);
    return ToHex(plan.BytesOf(plan.pdsch.back().codewords[0]));
  }
  const UplinkPlan& Expected(Tti tti) {
    StepPast(tti + -UplinkPlanner::kAhead);
    mac().PlanUplink(tti, expected_);
    return expected_;
  }

  // From a preamble to the subframe after its Msg3. Returns the Msg3's event.
  MacEvent Access() {
    StepToPhase(5, 10);
    Hear(next() + -4, PreambleReport{.index = 33, .timing_advance = 100});
    const MacEvent msg3 = Await(EventKind::kMsg3);
    rar = LastBlock();
    StepPast(msg3.tti);
    return msg3;
  }
  Rnti AccessWithCcch() {
    const MacEvent msg3 = Access();
    Hear(msg3.tti,
         PuschReport{
             .rnti = msg3.rnti, .result = PuschReport::Result::kOk, .has_ccch = true, .sdus = 1, .sdu_bytes = 6});
    Hear(msg3.tti, SduReport{0, 6}, FromHex("5a0102030406"));
    return msg3.rnti;
  }

  SubframePlan plan;
  std::string rar;

 private:
  UplinkPlan expected_;
};

TEST(MacConnection, TakesAUeFromItsPreambleThroughMsg4) {
  ReceivingMac rig(kFddCell);
  const Rnti rnti = rig.AccessWithCcch();
  // RAPID 33, and then a timing advance of 100 in 11 bits.
  EXPECT_THAT(rig.rar, StartsWith("61064"));
  ASSERT_EQ(rig.mac().events().size(), 2);
  EXPECT_EQ(rig.mac().events()[0].kind, EventKind::kNewUe);
  EXPECT_EQ(rig.mac().events()[0].timing_advance, 100);
  EXPECT_EQ(ToHex(rig.mac().DataOf(rig.mac().events()[1])), "5a0102030406");

  rig.Tell(SchedulingRequest{rnti});
  rig.Tell(DownlinkBuffer{rnti, 0, 3});
  const MacEvent msg4 = rig.Await(EventKind::kDownlink);
  RlcPdus pdus{rnti, static_cast<uint64_t>(msg4.tti.count()), 0, 1, {{{kTimingAdvanceLcid, 1}}}};
  EXPECT_EQ(rig.Tell(pdus, FromHex("1f")).field, "pdus");
  pdus.pdus[0] = {0, 3};
  EXPECT_FALSE(rig.Tell(pdus, FromHex("c0ffee")));
  const std::string block = rig.LastBlock();
  EXPECT_THAT(block, testing::ContainsRegex("^(3f)*3c(00|20031f)5a0102030406c0ffee"));

  // A UE that fails to decode Msg4 is silent. It gets the same bytes again, and no grant before it has answered.
  rig.StepPast(msg4.tti + 4);
  rig.Hear(msg4.tti + 4, UciReport{.rnti = rnti, .acks = {UciAck::kDtx, UciAck::kDtx}});
  const MacEvent again = rig.Await(EventKind::kDownlink);
  EXPECT_EQ(rig.LastBlock(), block);
  EXPECT_EQ(rig.mac().counts()[1].sent_dcis, 0);
  rig.StepPast(again.tti + 4);
  rig.Hear(again.tti + 4, UciReport{.rnti = rnti, .acks = {UciAck::kAck, UciAck::kNack}});
  EXPECT_EQ(rig.Await(EventKind::kUplink).rnti, rnti);
}

TEST(MacConnection, LosesAUeThatGetsNoMsg4AndForgetsItsUesWithItsClient) {
  ReceivingMac rig(kFddCell);
  const Rnti first = rig.AccessWithCcch();
  const Tti heard = rig.next();
  const MacEvent lost = rig.Await(EventKind::kUeLost, 120);
  EXPECT_EQ(lost.rnti, first);
  EXPECT_GE(lost.tti - heard, 63);
  const Rnti second = rig.AccessWithCcch();
  EXPECT_NE(second, first);
  EXPECT_EQ(rig[rig.Submit(UeRequest{.ue = {.rnti = second}})].refusal.reason, Reason::kRntiInUse);
  rig.Detach(0);
  for (const Rnti rnti : {first, second}) EXPECT_FALSE(rig[rig.Submit(UeRequest{.ue = {.rnti = rnti}})].refusal);
}

TEST(MacConnection, GivesOnlyThePlainestDcisInTheFallbackState) {
  ReceivingMac rig(kFddCell);
  rig.AddKnownUe({.rnti = kKnownUe, .fallback = true});
  rig.Submit(UeRequest{UeRequest::Action::kChange,
                       {.rnti = kKnownUe, .options = {.carrier_indicator = true, .transmission_mode = 4}}});
  // By this DRX the UE would be asleep for the whole test.
  EXPECT_FALSE(rig.Tell(MacUeConfig{
      .rnti = kKnownUe, .bearers = {{{}, {.priority = 1}}}, .drx = {.cycle = 320, .offset = 200, .on_duration = 20}}));
  rig.Tell(DownlinkBuffer{kKnownUe, 1, 100'000});
  EXPECT_EQ(rig.Await(EventKind::kDownlink, 2).format, DciFormat::k1A);
  EXPECT_EQ(rig.plan.pdcch.back().payload.size(), 25);  // Format 1A at 25 PRB, without a carrier indicator.
  EXPECT_LT(rig.plan.pdcch.back().cce, 16);

  EXPECT_FALSE(rig.Tell(UeConnection{.rnti = kKnownUe}));
  EXPECT_GE(rig.Await(EventKind::kDownlink, 320).tti.count() % 320, 200);
  EXPECT_EQ(rig.Await(EventKind::kDownlink).format, DciFormat::k2);
}

TEST(MacConnection, SendsOneTimingAdvanceCommandForOneError) {
  ReceivingMac rig(kFddCell);
  rig.AddKnownUe();
  const auto send_late_block = [&] {
    rig.Tell(SchedulingRequest{kKnownUe});
    const MacEvent grant = rig.Await(EventKind::kUplink);
    rig.StepPast(grant.tti);
    rig.Hear(grant.tti,
             PuschReport{.rnti = kKnownUe, .result = PuschReport::Result::kOk, .sinr_cb = 100, .delay_ns = 1600});
  };
  send_late_block();
  const MacEvent command = rig.Await(EventKind::kDownlink);
  // Three steps of 0.52 us, from 31.
  EXPECT_THAT(rig.LastBlock(), StartsWith("3d1f22"));
  send_late_block();
  rig.Hear(command.tti + 4, UciReport{.rnti = kKnownUe, .acks = {UciAck::kAck, UciAck::kNack}});
  rig.StepPast(command.tti + 40);
  EXPECT_EQ(rig.mac().connection_counts().timing_advances, 1);
}

TEST(MacConnection, GivesAUeOutOfSyncOnlyPdcchOrdersUntilItReturns) {
  ReceivingMac rig(kFddCell, 500);
  rig.AddKnownUe();
  const Tti start = rig.next();
  EXPECT_LE(std::abs(rig.Await(EventKind::kUeOutOfSync, 600).tti - start - 516), 16);
  rig.Tell(DownlinkBuffer{kKnownUe, 1, 100});
  rig.Tell(BufferStatus{kKnownUe, {100}});
  int orders = 0;
  for (int i = 0; i < 250; ++i) {
    for (const MacEvent& event : rig.Step()) EXPECT_EQ(event.kind, EventKind::kDownlinkDropped);
    // Format 1A, localized, with all nine bits of the allocation set, and then zeros: TS 36.212 §5.3.3.1.3.
    for (const PdcchMessage& dci : rig.plan.pdcch) EXPECT_EQ(dci.payload.ToString(), "1011111111100000000000000");
    orders += static_cast<int>(rig.plan.pdcch.size());
  }
  EXPECT_THAT(orders, testing::AnyOf(2, 3));

  const MacEvent msg3 = rig.Access();
  rig.Hear(msg3.tti, PuschReport{.rnti = msg3.rnti, .result = PuschReport::Result::kOk, .c_rnti = kKnownUe});
  EXPECT_EQ(rig.mac().events().front().kind, EventKind::kUeReturned);
  EXPECT_EQ(rig.Await(EventKind::kUplink).rnti, kKnownUe);
  // It has released its SR and CQI resources.
  rig.StepToPhase(18, 20);
  EXPECT_FALSE(std::ranges::any_of(rig.Expected(rig.next() + 4).ues,
                                   [](const ExpectedUe& ue) { return ue.sr_pucch || ue.csi_pucch; }));
}

std::vector<std::tuple<PucchFormat, int, int>> PucchsOf(const UplinkPlan& plan) {
  std::vector<std::tuple<PucchFormat, int, int>> all;
  for (const PucchMessage& message : plan.pucch) all.emplace_back(message.format, message.resource, message.cqi_bits);
  return all;
}

TEST(MacConnection, ExpectsControlInformationWhereTheStandardPutsIt) {
  using enum PucchFormat;
  using Pucchs = std::vector<std::tuple<PucchFormat, int, int>>;
  ReceivingMac rig(kFddCell);
  rig.AddKnownUe({.rnti = kKnownUe, .ri_period = 8});
  // The RI replaces every eighth CQI. In mode 4 with two ports, a CQI has six bits at rank 1, and eight at rank 2.
  rig.StepToPhase(78, 80);
  const Tti first = rig.next() + 4;
  EXPECT_EQ(PucchsOf(rig.Expected(first)), (Pucchs{{k2, 5, 1}, {k1, 3, 0}}));
  EXPECT_EQ(PucchsOf(rig.Expected(first + 10)), (Pucchs{{k2, 5, 6}}));
  rig.Hear(first, UciReport{.rnti = kKnownUe, .ri = 1});
  rig.StepPast(first + 10);
  rig.Hear(first + 10, UciReport{.rnti = kKnownUe, .cqi = 0b1100'000'1, .cqi_bits = 8});

  // Two blocks, whose ACK replaces the CQI unless the UE may send both.
  rig.StepPast(first + 15);
  rig.Tell(DownlinkBuffer{kKnownUe, 1, 1500});
  const MacEvent blocks = rig.Await(EventKind::kDownlink, 1);
  EXPECT_EQ(blocks.precoding, 1);
  EXPECT_EQ(PucchsOf(rig.Expected(first + 20)), (Pucchs{{k1B, blocks.pucch_resource, 0}, {k1B, 3, 0}}));
  rig.Tell(UeConnection{.rnti = kKnownUe, .simultaneous_ack_and_cqi = true, .ri_period = 8});
  EXPECT_EQ(PucchsOf(rig.Expected(first + 20)), (Pucchs{{k2B, 5, 8}, {k1B, 3, 0}}));

  // The second block goes again alone, as codeword 0, and has one ACK bit. That rides on the PUSCH, if there is one.
  rig.StepPast(first + 20);
  rig.Hear(first + 20, UciReport{.rnti = kKnownUe, .acks = {UciAck::kAck, UciAck::kNack}});
  rig.Tell(BufferStatus{kKnownUe, {100'000}});
  const MacEvent again = rig.Await(EventKind::kDownlink);
  EXPECT_EQ(again.blocks[0].bytes, 0);
  const PuschMessage pusch = rig.Expected(again.tti + 4).pusch.front().message;
  EXPECT_EQ(std::tuple(pusch.ack.bits, pusch.ack.beta, pusch.cqi.bits), std::tuple(1, 10, 0));
  rig.StepPast(again.tti + 4);
  rig.Hear(again.tti + 4, UciReport{.rnti = kKnownUe, .acks = {UciAck::kAck, UciAck::kNack}});
  EXPECT_EQ(rig.mac().counts()[0].delivered_bytes, blocks.blocks[0].bytes + blocks.blocks[1].bytes);
}

TEST(MacConnection, BundlesTddAcknowledgementsAndRefusesMultiplexing) {
  ReceivingMac rig(kTddCell);
  rig.AddKnownUe();
  EXPECT_EQ(rig.Tell(UeConnection{.rnti = kKnownUe, .ack_multiplexing = true}).field, "ack_multiplexing");
  // In configuration 2, subframe 7 acknowledges subframes 9, 0, 1 and 3.
  rig.StepToPhase(9, 10);
  const Tti ack_time = rig.next() + 8;
  rig.Tell(DownlinkBuffer{kKnownUe, 1, 100'000});
  rig.Tell(BufferStatus{kKnownUe, {100'000}});
  MacEvent last;
  for (int i = 0; i < 4; ++i) last = rig.Await(EventKind::kDownlink);
  const UplinkPlan& expected = rig.Expected(ack_time);
  EXPECT_EQ(PucchsOf(expected), (std::vector{std::tuple(PucchFormat::k1A, last.pucch_resource, 0)}));
  EXPECT_EQ(std::pair(expected.pusch.front().message.ack.bits, expected.pusch.front().message.bundled),
            std::pair(2, 4));
  rig.StepPast(ack_time);
  rig.Hear(ack_time, UciReport{.rnti = kKnownUe, .acks = {UciAck::kAck, UciAck::kNack}});
  EXPECT_EQ(rig.mac().counts()[0].acks, 4);
}

TEST(MacConnection, Uses64QamOnlyIfTheCellAllowsIt) {
  for (const bool allowed : {false, true}) {
    ReceivingMac rig(kFddCell);
    rig.Tell(MacCell{
        .prach_config = 3, .prach_first_prb = 4, .with_data = true, .with_uplink = true, .enable_64qam = allowed});
    rig.AddKnownUe({.rnti = kKnownUe}, 5);
    rig.Tell(UplinkMeasurement{.rnti = kKnownUe, .db = 30});
    rig.Tell(BufferStatus{kKnownUe, {100'000}});
    EXPECT_EQ(rig.Await(EventKind::kUplink).blocks[0].modulation_bits, allowed ? 6 : 4);
  }
}

TEST(MacConnection, KeepsTo16QamsOwnMcsUntilTheCategoryIsKnown) {
  ReceivingMac rig(kFddCell);
  rig.Tell(
      MacCell{.prach_config = 3, .prach_first_prb = 4, .with_data = true, .with_uplink = true, .enable_64qam = true});
  rig.AddKnownUe({.rnti = kKnownUe}, 1);
  rig.Tell(UplinkMeasurement{.rnti = kKnownUe, .db = 30});
  rig.Tell(BufferStatus{kKnownUe, {100'000}});
  EXPECT_THAT(rig.Await(EventKind::kUplink).blocks[0].mcs, testing::AllOf(testing::Gt(10), testing::Le(20)));
}

// TS 36.321 §5.1.5. A grant to the SPS C-RNTI would not do.
TEST(MacConnection, EndsTheContentionOfAVoiceUeWithAGrantToItsCRnti) {
  ReceivingMac rig(kFddCell);
  rig.Submit(UeRequest{.ue = {.rnti = kKnownUe, .sps_rnti = Rnti{71}, .cqi_report = {5, 10, 2}}});
  ASSERT_FALSE(rig.Tell(MacUeConfig{
      .rnti = kKnownUe, .bearers = {{{}, {.priority = 1}}}, .sps = {.interval = 20, .bearer = 1, .uplink_bytes = 40}}));
  const MacEvent msg3 = rig.Access();
  rig.Hear(msg3.tti, PuschReport{.rnti = msg3.rnti, .result = PuschReport::Result::kOk, .c_rnti = kKnownUe});
  rig.Await(EventKind::kUplink);
  EXPECT_EQ(rig.plan.pdcch.back().rnti, kKnownUe);
  // It never had an SR resource, so it has kept that of its CQI.
  rig.StepToPhase(8, 10);
  EXPECT_TRUE(std::ranges::any_of(rig.Expected(rig.next() + 4).ues,
                                  [](const ExpectedUe& ue) { return ue.csi_pucch.has_value(); }));
}

TEST(MacConnection, AsksACrowdToBackOff) {
  ReceivingMac rig(kFddCell);
  rig.StepToPhase(5, 10);
  for (int index = 0; index < 12; ++index) rig.Hear(rig.next() + -4, PreambleReport{.index = index});
  rig.Await(EventKind::kRandomAccess);
  // A backoff indicator of 60 ms, and then RAPID 0.
  EXPECT_THAT(rig.LastBlock(), StartsWith("85c0"));
}

TEST(MacConnection, PagesEveryOccasionForAChangeOfSystemInformation) {
  ReceivingMac rig(kFddCell);
  rig.Tell(SystemInformation{0}, FromHex("11111111"));
  const Tti applies = rig[rig.Submit(MacRequest(SiChange{2}))].tti;
  EXPECT_EQ(applies.count() % 640, 0);
  EXPECT_GE(applies - rig.next(), 640);
  rig.Tell(SystemInformation{0}, FromHex("22222222"));
  while (rig.next() < applies + 40) {
    const Tti tti = rig.next();
    rig.Step();
    // A Paging message with only systemInfoModification.
    std::string wanted = tti.subframe() == 9 && tti < applies ? "20" : "";
    if (tti.count() % 20 == 5) wanted = tti < applies ? "11" : "22";
    EXPECT_EQ(rig.plan.pdsch.empty() ? "" : rig.LastBlock().substr(0, 2), wanted) << tti.count();
  }
}

TEST(MacConnection, RefusesWhatItCannotDo) {
  ReceivingMac rig(kFddCell);
  rig.AddKnownUe();
  rig.Step();
  EXPECT_EQ(rig.Tell(UplinkCrc{kKnownUe, 1}).field, "kind");
  EXPECT_EQ(rig.Tell(UeConnection{.rnti = kKnownUe, .ri_period = 3}).field, "ri_period");
  EXPECT_EQ(rig.Tell(UeConnection{.rnti = kKnownUe, .has_beta_offsets = true, .beta_offsets = {0, 0, 1}}).field,
            "beta_offsets");
  EXPECT_EQ(rig[rig.Submit(UeRequest{UeRequest::Action::kChange, {.rnti = kKnownUe, .cqi_report = {12, 10, 0}}})]
                .refusal.field,
            "cqi_report");
  const MacCell start{
      .prach_config = 3, .prach_first_prb = 4, .with_data = true, .with_uplink = true, .time_alignment_timer = 100};
  EXPECT_EQ(rig.Tell(start).field, "time_alignment_timer");
  SchedulerRig deaf(kFddCell, {.data = {.enabled = true}});
  EXPECT_EQ(deaf[deaf.Submit(MacRequest(start))].refusal.reason, Reason::kNoUplink);
}

}  // namespace
}  // namespace tactus
