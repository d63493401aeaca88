#include <gtest/gtest.h>

#include <array>
#include <cstdint>
#include <utility>

#include "tests/scheduler/mac_rig.h"

namespace tactus {
namespace {

constexpr Cell kSharedCell{.pci = 1, .prbs = 50, .ports = 2};

// As client 1, and at the highest priority.
void Flood(SchedulerRig& rig) {
  for (int i = 0; i < 100; ++i)
    rig.Submit(DciFor(1000 + static_cast<int>(rig.submitted() % 5000), DciFormat::k0, 2), {.latest = 3}, UINT8_MAX, 1);
}

TEST(ClientShare, AFloodTakesOnlyWhatAnotherClientLeaves) {
  SchedulerRig rig(kSharedCell);
  int granted = 0;
  size_t dcis = 0;
  for (int subframe = 0; subframe < 100; ++subframe) {
    Flood(rig);
    std::array<uint64_t, 4> modest{};
    for (int ue = 0; ue < 4; ++ue) modest[ue] = rig.Submit(DciFor(70 + ue, DciFormat::k0, 2));
    dcis += rig.Plan().pdcch.size();
    for (const uint64_t id : modest) granted += rig[id].refusal ? 0 : 1;
  }
  EXPECT_GE(granted, 396);
  EXPECT_GE(dcis, 100 * 19);  // The 41 CCEs hold 20.
}

TEST(ClientShare, AFloodLeavesTheMacItsDcis) {
  MacRig rig(kSharedCell);
  rig.AddUe(70, 9);
  rig.Buffer(70, 10'000'000);
  int assignments = 0;
  for (int subframe = 0; subframe < 100; ++subframe) {
    Flood(rig);
    assignments += static_cast<int>(rig.Run(1).size());
  }
  EXPECT_GE(assignments, 95);
}

TEST(Policy, ANewOneHoldsFromTheNextSubframe) {
  SchedulerRig rig(kSharedCell);
  const auto level = [&] {
    const uint64_t id = rig.Submit(DciFor(70, DciFormat::k0, 0));
    rig.Plan();
    return std::pair(rig[id].dci.level, rig[id].cfi);
  };
  EXPECT_EQ(level(), std::pair(4, 1));
  rig.SetPolicy({.allocator = {.cfi = {3, 3}}, .link = {.default_level = AggregationLevel::k8}, .mac = {}});
  EXPECT_EQ(level(), std::pair(8, 3));
}

}  // namespace
}  // namespace tactus
