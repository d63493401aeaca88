#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "lte/cell.h"
#include "lte/rnti.h"

// Where the EPDCCH lies: TS 36.211 §6.2.4A, §6.8A and §6.10.3A.
namespace tactus {

inline constexpr int kEregsPerPair = 16;
inline constexpr int kMaxPairsInSet = 8;
inline constexpr int kFirstEpdcchPort = 107;
inline constexpr int kEpdcchPorts = 4;

enum class EpdcchType : uint8_t { kLocalized, kDistributed };
inline constexpr std::array<std::string_view, 2> kEpdcchTypeNames = {"localized", "distributed"};

struct EpdcchSet {
  EpdcchType type = EpdcchType::kLocalized;
  absl::InlinedVector<int, kMaxPairsInSet> prbs = {};  // 2, 4 or 8, in rising order.
  int scrambling_id = 0;

  int pairs() const { return static_cast<int>(prbs.size()); }
};

// For each of a set's PRB pairs, bit n stands for EREG n.
using EregMasks = std::array<uint16_t, kMaxPairsInSet>;

// A resource element of one of the ports.
struct EpdcchElement {
  int symbol = 0;
  int subcarrier = 0;
  int port = kFirstEpdcchPort;
  bool operator==(const EpdcchElement&) const = default;
};

// What all PRB pairs of one subframe have in common.
class PairLayout {
 public:
  // Nothing in an uplink subframe, or a special one too short for the EPDCCH.
  static std::optional<PairLayout> Of(const Cell& cell, int subframe);

  int ecces_per_pair() const { return ecces_per_pair_; }
  int EccesIn(const EpdcchSet& set) const { return set.pairs() * ecces_per_pair_; }
  std::span<const int> dmrs_symbols() const { return dmrs_symbols_; }

  EregMasks EregsOf(const EpdcchSet& set, int first_ecce, int level) const;

  // One if it is localized, and two if it is distributed.
  std::vector<int> PortsOf(const EpdcchSet& set, int first_ecce, int level, Rnti c_rnti) const;

  // n_EPDCCH: the usable resource elements of a whole pair.
  int UsableElements(int start_symbol) const;

  // Replaces `elements` with the usable ones of an EPDCCH, in the order in which it is mapped.
  void FindElements(const EpdcchSet& set, int first_ecce, int level, Rnti c_rnti, int start_symbol,
                    std::vector<EpdcchElement>& elements) const;

 private:
  // One that is neither DM-RS nor CRS.
  struct Slot {
    uint8_t subcarrier;
    uint8_t ereg;
    bool second_port;
  };

  PairLayout() = default;
  void NumberElements(const Cell& cell, int symbols);

  bool normal_cp_ = true;
  int ecces_per_pair_ = 0;
  std::vector<int> dmrs_symbols_;
  std::array<std::vector<Slot>, kMaxSymbols> slots_;
};

// Whether the PRB pair shares subcarriers with the PBCH or sync signals, so that no UE looks there: TS 36.213 §9.1.4.
bool IsPairVoid(const Cell& cell, int subframe, int prb);

}  // namespace tactus
