// Complex numbers with their real and imaginary parts in separate vectors. Highway includes this once for each
// instruction set.
#if defined(TACTUS_COMPLEX_LANES_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TACTUS_COMPLEX_LANES_INL_H_
#undef TACTUS_COMPLEX_LANES_INL_H_
#else
#define TACTUS_COMPLEX_LANES_INL_H_
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <array>

#include "decoder/uplink/split_complex.h"
#include "lte/received_grid.h"

HWY_BEFORE_NAMESPACE();
namespace tactus::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using FloatTag = hn::CappedTag<float, kMostFloatLanes>;
using Floats = hn::Vec<FloatTag>;
constexpr int kFloatLanes = static_cast<int>(hn::MaxLanes(FloatTag()));

HWY_INLINE Floats Splat(float value) { return hn::Set(FloatTag(), value); }
HWY_INLINE float Total(Floats values) { return hn::GetLane(hn::SumOfLanes(FloatTag(), values)); }

struct ComplexLanes {
  Floats re;
  Floats im;
};

HWY_INLINE ComplexLanes Splat(Complex value) { return {Splat(value.real()), Splat(value.imag())}; }
HWY_INLINE Complex Total(ComplexLanes values) { return {Total(values.re), Total(values.im)}; }
HWY_INLINE ComplexLanes Add(ComplexLanes a, ComplexLanes b) { return {hn::Add(a.re, b.re), hn::Add(a.im, b.im)}; }
HWY_INLINE ComplexLanes Sub(ComplexLanes a, ComplexLanes b) { return {hn::Sub(a.re, b.re), hn::Sub(a.im, b.im)}; }
HWY_INLINE ComplexLanes Scale(Floats factor, ComplexLanes a) { return {hn::Mul(factor, a.re), hn::Mul(factor, a.im)}; }
// factor * a + b.
HWY_INLINE ComplexLanes ScaleAdd(Floats factor, ComplexLanes a, ComplexLanes b) {
  return {hn::MulAdd(factor, a.re, b.re), hn::MulAdd(factor, a.im, b.im)};
}
HWY_INLINE ComplexLanes Product(ComplexLanes a, ComplexLanes b) {
  return {hn::NegMulAdd(a.im, b.im, hn::Mul(a.re, b.re)), hn::MulAdd(a.im, b.re, hn::Mul(a.re, b.im))};
}
// a * conj(b).
HWY_INLINE ComplexLanes Correlation(ComplexLanes a, ComplexLanes b) {
  return {hn::MulAdd(a.im, b.im, hn::Mul(a.re, b.re)), hn::NegMulAdd(a.re, b.im, hn::Mul(a.im, b.re))};
}
HWY_INLINE Floats Norm(ComplexLanes a) { return hn::MulAdd(a.im, a.im, hn::Mul(a.re, a.re)); }

HWY_INLINE ComplexLanes LoadAt(SplitComplex from, int i) {
  return {hn::LoadU(FloatTag(), from.re + i), hn::LoadU(FloatTag(), from.im + i)};
}
HWY_INLINE void StoreAt(ComplexLanes values, SplitComplex to, int i) {
  hn::StoreU(values.re, FloatTag(), to.re + i);
  hn::StoreU(values.im, FloatTag(), to.im + i);
}

// The elements of a row from the i-th on, with zeros past its end.
HWY_INLINE ComplexLanes LoadAt(std::span<const Complex> row, int i) {
  ComplexLanes values;
  if (i + kFloatLanes <= std::ssize(row)) {
    hn::LoadInterleaved2(FloatTag(), reinterpret_cast<const float*>(&row[i]), values.re, values.im);
    return values;
  }
  std::array<Complex, kFloatLanes> last{};
  std::copy(row.begin() + i, row.end(), last.begin());
  hn::LoadInterleaved2(FloatTag(), reinterpret_cast<const float*>(last.data()), values.re, values.im);
  return values;
}

}  // namespace tactus::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
