#include "lte/prach.h"

#include <algorithm>
#include <string_view>

#include "lte/frame_structure.h"

namespace tactus {
namespace {

// Table 5.7.1-2, which is the same for each format: the subframes. Rows 0, 1, 2 and 15 are for even frames only.
constexpr std::array<std::string_view, 16> kFddPrachSubframes = {
    "1", "4", "7", "1", "4", "7", "16", "27", "38", "147", "258", "369", "02468", "13579", "0123456789", "9"};

// Table 5.7.1-4, without rows 30 to 39, which repeat 20 to 29. Each has a column for every TDD configuration, and
// each word there is f_RA, t_RA^(0), t_RA^(1) and t_RA^(2).
constexpr std::array<std::string_view, 48> kTddPrachPlaces = {
    "0102|0101|0100|0102|0101|0100|0102",
    "0202|0201|0200|0202|0201|0200|0202",
    "0112|0111|0110|0101|0100||0111",
    "0002|0001|0000|0002|0001|0000|0002",
    "0012|0011|0010|0001|0000||0011",
    "0001|0000||0000|||0001",
    "0002 0012|0001 0011|0000 0010|0001 0002|0000 0001|0000 1000|0002 0011",
    "0001 0011|0000 0010||0000 0002|||0001 0010",
    "0000 0010|||0000 0001|||0000 0011",
    "0001 0002 0012|0000 0001 0011|0000 0010 1000|0000 0001 0002|0000 0001 1001|0000 1000 2000|0001 0002 0011",
    "0000 0010 0011|0001 0010 0011|0000 0010 1010||0000 0001 1000||0000 0002 0010",
    "|0000 0001 0010|||||0001 0010 0011",
    "0001 0002 0011 0012|0000 0001 0010 0011|0000 0010 1000 1010|0000 0001 0002 1002|0000 0001 1000 1001|0000 1000 "
    "2000 3000|0001 0002 0010 0011",
    "0000 0002 0010 0012|||0000 0001 0002 1001|||0000 0001 0002 0011",
    "0000 0001 0010 0011|||0000 0001 0002 1000|||0000 0002 0010 0011",
    "0000 0001 0002 0011 0012|0000 0001 0010 0011 1001|0000 0010 1000 1010 2000|0000 0001 0002 1001 1002|0000 0001 "
    "1000 1001 2001|0000 1000 2000 3000 4000|0000 0001 0002 0010 0011",
    "0001 0002 0010 0011 0012|0000 0001 0010 0011 1011|0000 0010 1000 1010 2010|0000 0001 0002 1000 1002|0000 0001 "
    "1000 1001 2000||",
    "0000 0001 0002 0010 0012|0000 0001 0010 0011 1000||0000 0001 0002 1000 1001|||",
    "0000 0001 0002 0010 0011 0012|0000 0001 0010 0011 1001 1011|0000 0010 1000 1010 2000 2010|0000 0001 0002 1000 "
    "1001 1002|0000 0001 1000 1001 2000 2001|0000 1000 2000 3000 4000 5000|0000 0001 0002 0010 0011 1002",
    "|0000 0001 0010 0011 1000 1010|||||0000 0001 0002 0010 0011 1011",
    "0101|0100||0101|0100||0101",
    "0201|0200||0201|0200||0201",
    "0111|0110|||||0110",
    "0001|0000||0001|0000||0001",
    "0011|0010|||||0010",
    "0001 0011|0000 0010||0001 1001|0000 1000||0001 0010",
    "0001 0011 1001|0000 0010 1000||0001 1001 2001|0000 1000 2000||0001 0010 1001",
    "0001 0011 1001 1011|0000 0010 1000 1010||0001 1001 2001 3001|0000 1000 2000 3000||0001 0010 1001 1010",
    "0001 0011 1001 1011 2001|0000 0010 1000 1010 2000||0001 1001 2001 3001 4001|0000 1000 2000 3000 4000||0001 0010 "
    "1001 1010 2001",
    "0001 0011 1001 1011 2001 2011|0000 0010 1000 1010 2000 2010||0001 1001 2001 3001 4001 5001|0000 1000 2000 3000 "
    "4000 5000||0001 0010 1001 1010 2001 2010",
    "0100|||0100|||0100",
    "0200|||0200|||0200",
    "0110||||||",
    "0000|||0000|||0000",
    "0010||||||",
    "0000 0010|||0000 1000|||0000 1000",
    "0000 0010 1000|||0000 1000 2000|||0000 1000 2000",
    "0000 0010 1000 1010|||0000 1000 2000 3000|||0000 1000 2000 3000",
    "010-|010-|010-|010-|010-|010-|010-",
    "020-|020-|020-|020-|020-|020-|020-",
    "011-|011-|011-||||011-",
    "000-|000-|000-|000-|000-|000-|000-",
    "001-|001-|001-||||001-",
    "000- 001-|000- 001-|000- 001-|000- 100-|000- 100-|000- 100-|000- 001-",
    "000- 001- 100-|000- 001- 100-|000- 001- 100-|000- 100- 200-|000- 100- 200-|000- 100- 200-|000- 001- 100-",
    "000- 001- 100- 101-|000- 001- 100- 101-|000- 001- 100- 101-|000- 100- 200- 300-|000- 100- 200- 300-|000- 100- "
    "200- 300-|000- 001- 100- 101-",
    "000- 001- 100- 101- 200-|000- 001- 100- 101- 200-|000- 001- 100- 101- 200-|000- 100- 200- 300- 400-|000- 100- "
    "200- 300- 400-|000- 100- 200- 300- 400-|000- 001- 100- 101- 200-",
    "000- 001- 100- 101- 200- 201-|000- 001- 100- 101- 200- 201-|000- 001- 100- 101- 200- 201-|000- 100- 200- 300- "
    "400- 500-|000- 100- 200- 300- 400- 500-|000- 100- 200- 300- 400- 500-|000- 001- 100- 101- 200- 201-",
};

// TS 36.211 §5.7.1. `start` counts from an even frame, and `from_edge` does not apply to format 4.
int TddPrachFirstPrb(const Cell& cell, int format, int start, int frequency, int from_edge) {
  // Format 4 changes edges with each UpPTS. Configurations 3 to 5 have only one in a frame.
  const int uppts_period = 3 <= cell.tdd_config && cell.tdd_config <= 5 ? kSubframesPerFrame : kSubframesPerFrame / 2;
  const bool is_low = (format == 4 ? start / uppts_period : frequency) % 2 == 0;
  const int inward = format == 4 ? kPrachPrbs * frequency : from_edge;
  return is_low ? inward : cell.prbs - kPrachPrbs - inward;
}

}  // namespace

PrachFormat PrachFormat::Of(int format) {
  constexpr std::array<PrachFormat, 5> kFormats = {{{0, 3168, 24576, 1, 1},
                                                    {1, 21024, 24576, 1, 2},
                                                    {2, 6240, 24576, 2, 2},
                                                    {3, 21024, 24576, 2, 3},
                                                    {4, 448, 4096, 1, 1}}};
  return kFormats[format];
}

PrachOccasions PrachMap::OccasionsIn(Tti start) const {
  PrachOccasions occasions = starts_[start.count() % kPeriod];
  occasions.start = start;
  occasions.format = format_;
  return occasions;
}

std::optional<PrachMap> PrachMap::Of(const Cell& cell, int config, int first_prb) {
  if (config < 0 || first_prb < 0 || first_prb + kPrachPrbs > cell.prbs) return std::nullopt;
  PrachMap map;
  const bool exists = cell.is_tdd() ? map.AddTdd(cell, config, first_prb) : map.AddFdd(config, first_prb);
  return exists ? std::optional(map) : std::nullopt;
}

bool PrachMap::AddFdd(int config, int first_prb) {
  if (config > 63 || config == 30 || config == 46 || (60 <= config && config <= 62)) return false;
  format_ = config / 16;
  const int row = config % 16;
  for (const char digit : kFddPrachSubframes[row]) {
    Add(digit - '0', 0, first_prb);
    if (2 < row && row < 15) Add(digit - '0' + kSubframesPerFrame, 0, first_prb);
  }
  return true;
}

bool PrachMap::AddTdd(const Cell& cell, int config, int first_prb) {
  if (config > 57) return false;
  const int format = config < 48 ? std::max(config / 10 - 1, 0) : 4;
  if (format == 4 && !HasLongUppts(cell)) return false;  // TS 36.211 §5.7.1.
  format_ = format;
  std::string_view places = kTddPrachPlaces[config < 30 ? config : config - 10];
  for (int column = 0; column < cell.tdd_config; ++column) places.remove_prefix(places.find('|') + 1);
  places = places.substr(0, places.find('|'));
  for (size_t i = 0; i < places.size(); i += 5) {
    const int frequency = places[i] - '0';
    const int frames = places[i + 1] - '0';  // 0 for all frames, 1 for even ones and 2 for odd ones.
    const int subframe = 5 * (places[i + 2] - '0') + (format == 4 ? 1 : 2 + places[i + 3] - '0');
    const int from_edge = first_prb + kPrachPrbs * (frequency / 2);
    if (kPrachPrbs * (frequency + 1) > cell.prbs || (format < 4 && from_edge + kPrachPrbs > cell.prbs)) return false;
    for (int frame = 0; frame < 2; ++frame) {
      const int start = subframe + frame * kSubframesPerFrame;
      if (frames != 2 - frame) Add(start, frequency, TddPrachFirstPrb(cell, format, start, frequency, from_edge));
    }
  }
  return !places.empty();
}

void PrachMap::Add(int start, int frequency, int first_prb) {
  ++starts_[start].count;
  starts_[start].first_prbs[frequency] = static_cast<uint8_t>(first_prb);
  if (format_ == PrachFormat::kShort) return;
  for (int i = 0; i < subframes(); ++i) prbs_[(start + i) % kPeriod] |= MaskOf({first_prb, kPrachPrbs});
}

}  // namespace tactus
