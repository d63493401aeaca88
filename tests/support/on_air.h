#pragma once

#include <complex>
#include <span>
#include <string>
#include <vector>

#include "lte/random.h"
#include "lte/subframe_plan.h"

// A transmitter and a software radio with its flaws, to make captures whose content is known.
namespace tactus {

struct Sdr {
  double rate = 1.92e6;
  double offset_hz = 0;
  double clock_ppm = 0;      // How much faster than `rate` it samples, at first.
  double drift_ppm = 0;      // What is added to that by the end.
  double start_seconds = 0;  // How much of the first subframe it misses.
  double dc = 0;             // Relative to a CRS element, as is the next.
  double snr_db = 25;
  int antennas = 1;
};

// Consecutive subframes. Each downlink one has an SI-RNTI DCI of format 1A, if it has room, at level 4 and CCE 0.
std::vector<SubframePlan> BroadcastPlans(const Cell& cell, Tti first, int count);

// TS 36.211 §6.12 as written: a sum of sinusoids at each sampling instant. The antennas take turns.
std::vector<std::complex<float>> Record(const Cell& cell, std::span<const SubframePlan> plans, const Sdr& radio);

// As cf32, cs16 or cs8, with the peak near full scale.
std::string SampleBytes(std::span<const std::complex<float>> samples, const std::string& format);

}  // namespace tactus
