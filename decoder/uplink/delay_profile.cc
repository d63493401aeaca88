#include "decoder/uplink/delay_profile.h"

#include <algorithm>
#include <numbers>

#include "lte/prach_preambles.h"

// Vectors whose size is unknown when compiling cannot be kept in an array.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decoder/uplink/delay_profile.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "decoder/uplink/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tactus::HWY_NAMESPACE {

// Fills the matrix. A row may be shorter than a vector, whose other lanes the next row then overwrites.
void FoldProducts(std::span<const Complex> subcarriers, std::span<const Complex> conjugate, int rows,
                  DelayProfile::Work& work) {
  constexpr int kColumns = DelayProfile::kColumns;
  const SplitComplex products = work.products.view();
  for (int k = 0; k < std::ssize(conjugate); k += kFloatLanes)
    StoreAt(Product(LoadAt(subcarriers, k), LoadAt(conjugate, k)), products, k);
  const auto product = [&](int k) { return Splat(Complex(products.re[k], products.im[k])); };
  for (int row = 0; row < rows; ++row) {
    for (int next = 0; next < kColumns; next += kFloatLanes) {
      const int column = std::max(0, std::min(next, kColumns - kFloatLanes));
      ComplexLanes sum = product(row);
      for (int fold = 1; fold < DelayProfile::kMaxFolds; ++fold)
        sum = Add(sum, Product(product(fold * rows + row), LoadAt(work.fold_turns.view(), fold * kColumns + column)));
      const int at = row * kColumns + column;
      StoreAt(Product(sum, LoadAt(work.row_turns.view(), at)), work.matrix.view(), at);
    }
  }
}

// Returns the highest sum. There must be a whole number of vectors.
float AddPowers(SplitComplex correlation, std::span<float> powers) {
  Floats highest = Splat(0.0F);
  for (int i = 0; i < std::ssize(powers); i += kFloatLanes) {
    const Floats sum = hn::Add(hn::LoadU(FloatTag(), &powers[i]), Norm(LoadAt(correlation, i)));
    hn::StoreU(sum, FloatTag(), &powers[i]);
    highest = hn::Max(highest, sum);
  }
  return hn::GetLane(hn::MaxOfLanes(FloatTag(), highest));
}

}  // namespace tactus::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tactus {
HWY_EXPORT(FoldProducts);
HWY_EXPORT(AddPowers);

DelayProfile::DelayProfile(int length) : rows_(length == kShortPrachLength ? 36 : kMaxRows) {
  const auto fill = [&](SplitComplex turns, int count, int spacing) {
    for (int i = 0; i < count * kColumns; ++i) {
      const int subcarrier = i / kColumns * spacing;
      const Complex turn = Phasor(2 * std::numbers::pi * subcarrier * (i % kColumns) / (rows_ * kColumns));
      turns.re[i] = turn.real();
      turns.im[i] = turn.imag();
    }
  };
  fill(work_.fold_turns.view(), kMaxFolds, rows_);
  fill(work_.row_turns.view(), rows_, 1);
}

int DelayProfile::Measure(std::span<const Complex> subcarriers, std::span<const Complex> conjugate) {
  const std::span<float> powers = std::span(powers_).first(rows_ * kColumns);
  std::ranges::fill(powers, 0.0F);
  float highest = 0;
  for (; !subcarriers.empty(); subcarriers = subcarriers.subspan(conjugate.size())) {
    HWY_DYNAMIC_DISPATCH(FoldProducts)(subcarriers.first(conjugate.size()), conjugate, rows_, work_);
    const SplitComplex correlation = dft_.Inverse(rows_ / kSubcarriersPerPrb, work_.matrix.view(), work_.spare.view());
    highest = HWY_DYNAMIC_DISPATCH(AddPowers)(correlation, powers);
  }
  return static_cast<int>(std::find(powers.begin(), powers.end() - 1, highest) - powers.begin());
}

}  // namespace tactus
#endif
