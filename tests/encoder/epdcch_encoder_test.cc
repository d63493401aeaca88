#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <vector>

#include "encoder/encoder.h"
#include "lte/sequences.h"
#include "tests/support/generators.h"
#include "tests/support/plain_encoder.h"

namespace tactus {
namespace {

constexpr float kEpdcchUnit = 4096;

std::complex<double> AsComplex(Iq sample) { return {1.0 * sample.i, 1.0 * sample.q}; }

ResourceGrid PortsOf(const Cell& cell, const SubframePlan& plan) {
  ResourceGrid ports({.prbs = cell.prbs, .ports = kEpdcchPorts, .cp = cell.cp});
  EpdcchEncoder(cell, kEpdcchUnit, EpdcchEncoder::Output::kPorts).EncodeAlone(plan, ports);
  return ports;
}

RC_GTEST_PROP(EpdcchEncoder, SendsThePlainChainsBitsAroundTheCsiRs, ()) {
  const Cell cell = AnyCell();
  Random random = AnyRandom();
  SubframePlan plan{Tti(AnyInt(0, 9)), 1};
  const EpdcchPlace place = AnyEpdcchPlace(cell, plan.tti.subframe());
  plan.epdcch.push_back({RandomPayload(random, AnyInt(1, Payload::kMaxSize)), Rnti{77}, place});
  const ResourceGrid ports = PortsOf(cell, plan);

  const PairLayout layout = *PairLayout::Of(cell, plan.tti.subframe());
  const int elements = layout.ElementsIn(layout.UsableByGroup(place.rate_matching), place.set, place.ecce, place.level);
  const EpdcchSequences sequences(cell.cp, plan.tti.subframe(), place.set.scrambling_id);
  const PairElements holes = CsiRsElements(cell.cp, place.rate_matching.csi_rs);
  std::vector<int> got;
  layout.ForEachElement(place, [&](int symbol, int pair, int k, int port) {
    RC_ASSERT((holes[symbol] >> k & 1) == 0);
    const Iq sample = ports.Row(layout.PortsOf(place)[port], symbol)[place.set.prbs[pair] * 12 + k];
    for (const int part : {sample.i, sample.q})
      got.push_back((part < 0 ? 1 : 0) ^ BitAt(sequences.scrambling(), static_cast<int>(got.size())));
  });
  RC_ASSERT(got == CodePlainly(plan.epdcch[0].payload, 77, 2 * elements));
}

RC_GTEST_PROP(EpdcchEncoder, AddsEachPortTimesItsWeightsToTheAntennasAndLeavesNothingStale, ()) {
  const Cell cell = AnyCell();
  RC_PRE(cell.prbs <= 25);
  const Tti tti(AnyInt(0, 9));
  const SubframePlan without{tti, AllowedCfis(cell, tti.subframe()).min};
  SubframePlan with = without;
  with.epdcch.push_back({Payload(0x5A5A5, 28), Rnti{77}, AnyEpdcchPlace(cell, tti.subframe())});
  PrecodingWeights& own = with.epdcch[0].weights;
  for (int port = 0; port < cell.ports && with.epdcch[0].place.set.is_localized(); ++port)
    own[port] = {static_cast<int16_t>(AnyInt(-32768, 32767)), static_cast<int16_t>(AnyInt(-9, 9) * 3000)};
  RC_PRE(CheckPlan(cell, with).ok());

  Encoder encoder(cell, kEpdcchUnit);
  ResourceGrid grid(cell);
  encoder.Encode(with, grid);
  const ResourceGrid sent = grid;
  encoder.Encode(without, grid);
  const ResourceGrid ports = PortsOf(cell, with);
  double largest_error = 0;
  for (int i = 0; i < cell.symbols_per_subframe() * cell.subcarriers() * cell.ports; ++i) {
    const int antenna = i % cell.ports;
    const int k = i / cell.ports % cell.subcarriers();
    const int symbol = i / cell.ports / cell.subcarriers();
    std::complex<double> want = AsComplex(grid.Row(antenna, symbol)[k]);
    for (int port = 0; port < kEpdcchPorts; ++port) {
      if (ports.Row(port, symbol)[k] == Iq{}) continue;
      const PrecodingWeights weights = own != PrecodingWeights{} ? own : DefaultWeights(cell, k / 12, port);
      double power = 0;
      for (const Iq weight : weights) power += std::norm(AsComplex(weight));
      want += AsComplex(ports.Row(port, symbol)[k]) * AsComplex(weights[antenna]) / std::sqrt(power);
    }
    largest_error = std::max(largest_error, std::abs(want - AsComplex(sent.Row(antenna, symbol)[k])));
  }
  RC_ASSERT(largest_error < 2);
}

TEST(EpdcchEncoder, TheDefaultWeightsOfADistributedSetsPortsAreOrthogonal) {
  for (const Cell& cell : {Cell{.ports = 2}, Cell{.ports = 4}, Cell{.ports = 2, .cp = CyclicPrefix::kExtended}}) {
    for (int prb = 0; prb < cell.prbs; ++prb) {
      std::complex<double> product;
      for (int antenna = 0; antenna < cell.ports; ++antenna)
        product += AsComplex(DefaultWeights(cell, prb, 0)[antenna]) *
                   std::conj(AsComplex(DefaultWeights(cell, prb, cell.has_normal_cp() ? 2 : 1)[antenna]));
      EXPECT_EQ(product, 0.0);
    }
  }
}

}  // namespace
}  // namespace tactus
