#include <algorithm>
#include <complex>
#include <filesystem>
#include <list>

#include "daemon/commands/commands.h"
#include "daemon/output_file.h"
#include "daemon/status_macros.h"
#include "daemon/text/epdcch_text.h"
#include "daemon/text/json_lines.h"
#include "daemon/text/plan_text.h"
#include "encoder/encoder.h"
#include "encoder/epdcch_encoder.h"

namespace tactus {
namespace {

// Low enough that a full PHICH group at the highest power does not saturate.
constexpr float kCrsMagnitude = 1024;

class GridWriter {
 public:
  explicit GridWriter(std::FILE* out) : out_(out) {}

  void Write(const Cell& cell, const SubframePlan& plan, std::span<const EpdcchMessage> epdcch) {
    Chain& chain = ChainFor(cell);
    chain.encoder.Encode(plan, chain.grid);
    Write(chain.grid);
    if (!epdcch.empty()) Write(EncodeEpdcch(cell, plan.tti.subframe(), epdcch, kCrsMagnitude));
  }

 private:
  void Write(const ResourceGrid& grid) {
    for (int port = 0; port < grid.ports(); ++port) {
      for (int symbol = 0; symbol < grid.symbols(); ++symbol) {
        row_.clear();
        for (const Iq sample : grid.Row(port, symbol))
          row_.push_back(std::complex<float>(sample.i, sample.q) / kCrsMagnitude);
        std::fwrite(row_.data(), sizeof row_[0], row_.size(), out_);
      }
    }
  }

  struct Chain {
    Cell cell;
    Encoder encoder;
    ResourceGrid grid;
  };

  // A daemon's log takes turns among its cells.
  Chain& ChainFor(const Cell& cell) {
    constexpr size_t kMaxKept = 64;
    const auto kept = std::ranges::find(chains_, cell, &Chain::cell);
    if (kept != chains_.end()) return *kept;
    if (chains_.size() == kMaxKept) chains_.pop_front();
    chains_.push_back({cell, Encoder(cell, kCrsMagnitude), ResourceGrid(cell)});
    return chains_.back();
  }

  std::FILE* out_;
  std::list<Chain> chains_;
  std::vector<std::complex<float>> row_;
};

}  // namespace

absl::Status EncodeCommand(const EncodeOptions& options) {
  std::error_code ignored;
  if (std::filesystem::equivalent(options.subframes, options.out, ignored)) {
    return absl::InvalidArgumentError("--out names the input, " + options.subframes);
  }
  return WriteOutput(options.out, [&](std::FILE* out) {
    GridWriter writer(out);
    return ForEachJsonLine(options.subframes, [&](Document& line, const std::string& place) {
      Table root = line.root();
      Table cell_table = root.Child("cell");
      const Cell cell = ReadCell(cell_table);
      const SubframePlan plan = ReadPlan(root, cell);
      root.Ignore("sent_symbols");
      const std::vector<EpdcchMessage> epdcch = ReadEpdcchMessages(root, cell, plan.cfi);
      TACTUS_RETURN_IF_ERROR(line.Finish());
      TACTUS_RETURN_IF_ERROR(At(place, CheckPlan(cell, plan)));
      TACTUS_RETURN_IF_ERROR(At(place, CheckEpdcch(cell, plan.tti.subframe(), plan.cfi, epdcch)));
      writer.Write(cell, plan, epdcch);
      return absl::OkStatus();
    });
  });
}

}  // namespace tactus
