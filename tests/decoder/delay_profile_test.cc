#include "decoder/uplink/delay_profile.h"

#include <gtest/gtest.h>

#include <numbers>

#include "lte/prach_preambles.h"
#include "lte/random.h"
#include "tests/support/helpers.h"

namespace tactus {
namespace {

TEST(DelayProfile, IsThePowerOfThePlainSumOnEveryInstructionSet) {
  constexpr int kAntennas = 2;
  Random random(1);
  for (const int length : {kShortPrachLength, kLongPrachLength}) {
    std::vector<Complex> subcarriers(kAntennas * length);
    std::vector<Complex> conjugate(length);
    std::ranges::generate(subcarriers, [&] { return random.Gaussian(); });
    std::ranges::generate(conjugate, [&] { return random.Gaussian(); });
    DelayProfile profile(length);
    const auto delays = static_cast<int>(profile.powers().size());
    ASSERT_GT(delays, 2 * length);
    std::vector<Complex> turns(delays);
    for (int n = 0; n < delays; ++n) turns[n] = Phasor(2 * std::numbers::pi * n / delays);
    std::vector<float> expected(delays);
    for (int delay = 0; delay < delays; ++delay) {
      for (int antenna = 0; antenna < kAntennas; ++antenna) {
        Complex sum;
        for (int k = 0; k < length; ++k)
          sum += subcarriers[antenna * length + k] * conjugate[k] * turns[k * delay % delays];
        expected[delay] += std::norm(sum);
      }
    }
    OnEveryHighwayTarget([&] {
      EXPECT_EQ(profile.Measure(subcarriers, conjugate), std::ranges::max_element(expected) - expected.begin());
      for (int delay = 0; delay < delays; ++delay)
        ASSERT_NEAR(profile.powers()[delay], expected[delay], 1e-3 * length) << delay;
    });
  }
}

}  // namespace
}  // namespace tactus
