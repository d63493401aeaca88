#pragma once

#include <algorithm>
#include <complex>
#include <span>
#include <vector>

#include "lte/cell.h"

namespace tactus {

using Complex = std::complex<float>;

// The subcarrier spacing: TS 36.211 §6.12.
inline constexpr double kSubcarrierHz = 15e3;

// a * conj(b). Unlike operator*, this and Times do not test for infinities, which would cost more than the arithmetic.
inline Complex TimesConjugate(Complex a, Complex b) {
  return {a.real() * b.real() + a.imag() * b.imag(), a.imag() * b.real() - a.real() * b.imag()};
}
inline Complex Times(Complex a, Complex b) { return TimesConjugate(a, std::conj(b)); }
inline float Power(Complex a) { return a.real() * a.real() + a.imag() * a.imag(); }
inline Complex Phasor(double radians) { return Complex(std::polar(1.0, radians)); }

// One subframe as a receiver has it: a row of subcarriers, lowest first and without DC, for each antenna and symbol.
// Its scale does not matter.
class ReceivedGrid {
 public:
  // A fronthaul's four ports count as four antennas.
  static constexpr int kMaxAntennas = kMaxPorts;

  ReceivedGrid(int antennas, int prbs)
      : antennas_(antennas), prbs_(prbs), elements_(antennas * kMaxSymbols * subcarriers()) {}

  int antennas() const { return antennas_; }
  int prbs() const { return prbs_; }
  int subcarriers() const { return prbs_ * kSubcarriersPerPrb; }

  std::span<Complex> Row(int antenna, int symbol) {
    return std::span(elements_).subspan(RowStart(antenna, symbol), subcarriers());
  }
  std::span<const Complex> Row(int antenna, int symbol) const {
    return std::span(elements_).subspan(RowStart(antenna, symbol), subcarriers());
  }

  // The middle 72 subcarriers, which look like a cell of 6 PRB whatever the bandwidth.
  ReceivedGrid Centre() const {
    ReceivedGrid centre(antennas_, 6);
    for (int row = 0; row < antennas_ * kMaxSymbols; ++row) {
      std::copy_n(&elements_[row * subcarriers() + (subcarriers() - centre.subcarriers()) / 2], centre.subcarriers(),
                  &centre.elements_[row * centre.subcarriers()]);
    }
    return centre;
  }

 private:
  size_t RowStart(int antenna, int symbol) const { return (antenna * kMaxSymbols + symbol) * subcarriers(); }

  int antennas_;
  int prbs_;
  std::vector<Complex> elements_;
};

// Each soft bit is proportional to the log-likelihood ratio, and is positive for a 0.
using SoftBits = std::span<const float>;

// Undoes a scrambling sequence, starting at its bit `first`. The sequence is packed, with the first bit highest.
inline void Descramble(std::span<float> soft, std::span<const uint8_t> sequence, size_t first) {
  for (size_t i = 0; i < soft.size(); ++i) {
    soft[i] *= static_cast<float>(1 - 2 * (sequence[(first + i) / 8] >> (7 - (first + i) % 8) & 1));
  }
}

}  // namespace tactus
