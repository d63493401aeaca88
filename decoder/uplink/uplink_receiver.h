#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "decoder/uplink/prach_detector.h"
#include "decoder/uplink/pucch_receiver.h"
#include "decoder/uplink/pusch_receiver.h"
#include "decoder/uplink/soft_buffers.h"
#include "lte/uplink_plan.h"
#include "lte/uplink_report.h"

namespace tactus {

// The reports on one subframe, or on its preambles.
struct UplinkReports {
  static constexpr int kMaxReports = 1024;
  // More than the largest block, since a retransmission keeps its width and the PUSCHs share the band.
  static constexpr int kMaxBytes = 16 * 1024;

  void clear() {
    reports.clear();
    data.clear();
  }

  FixedVector<UplinkReport> reports{kMaxReports};
  FixedVector<uint8_t> data{kMaxBytes};  // The SDUs, one after another.
};

// A cell's whole uplink receiver: a plan and its samples in, reports for the MAC out. Only the constructor allocates.
class UplinkReceiver {
 public:
  struct Settings {
    Cell cell;
    UplinkConfig config;
    PrachConfig prach;  // Each occasion gives its own format.
    int soft_bytes = 0;
  };

  // Totals since the start.
  struct Counts {
    int64_t malformed_pdus = 0;
    int64_t lost_soft_buffers = 0;
  };

  explicit UplinkReceiver(const Settings& settings);

  // Starts on a subframe, and receives its PUCCHs. `grid` is null if there are no samples, or no time for them.
  // `missing` has the PRBs that lack some of their samples. The plan and the grid must last until the next call.
  void Begin(const UplinkPlan& plan, const ReceivedGrid* grid, const PrbMask& missing);
  // Whether `out` can take all that this UE's PUSCH may have.
  bool HasRoomFor(const ExpectedUe& ue, const UplinkReports& out) const;
  // Call once for each UE of the plan. Returns the report on its PUSCH, which is reported as failed unless it is tried.
  std::optional<PuschReport> Report(const ExpectedUe& ue, bool tries_pusch, UplinkReports& out);

  // `subcarriers` is as PrachDetector takes it.
  void DetectPreambles(const PrachOccasions& occasions, int frequency_index, std::span<const Complex> subcarriers,
                       UplinkReports& out);

  const Counts& counts() const { return counts_; }

 private:
  PuschReport ReceivePusch(const ExpectedUe& ue, Uci& uci);
  void ReadPdu(std::span<const uint8_t> pdu, PuschReport& report);
  UciReport UciOnPucch(const ExpectedUe& ue) const;
  bool LacksSamples(const std::optional<int>& pucch) const;

  Cell cell_;
  UplinkConfig config_;
  PucchReceiver pucch_;
  PuschReceiver pusch_;
  PrachDetector long_prach_;
  std::optional<PrachDetector> short_prach_;
  SoftBuffers soft_buffers_;
  Counts counts_;

  // Of the present subframe.
  const UplinkPlan* plan_ = nullptr;
  const ReceivedGrid* grid_ = nullptr;
  PrbMask missing_;
  std::vector<PucchResult> pucch_results_;
  // Of the present block.
  std::vector<int16_t> soft_;
  std::vector<uint8_t> block_;
  MacElements elements_;
};

}  // namespace tactus
