#include "lte/paging_message.h"

#include <algorithm>

#include "lte/sequences.h"

namespace tactus {
namespace {

// Records follow one another without their padding. Each has two extension bits, a bit that picks the identity, the
// identity, and a bit for the core network's domain.
int BitsOfRecord(const PagingRecord& record) {
  constexpr int kOtherBits = 4;
  constexpr int kSTmsiBits = 40;
  constexpr int kFewestDigits = 6;
  const bool is_imsi = BitAt(record.bytes, 2) == 1;
  const int digits = kFewestDigits + (record.bytes[0] >> 1 & 15);
  return kOtherBits + (is_imsi ? 4 + 4 * digits : kSTmsiBits);
}

bool IsWellFormed(const PagingRecord& record) {
  return record.bytes[0] >> 6 == 0 && BitsOfRecord(record) <= 8 * record.size;
}

}  // namespace

void WritePagingMessage(std::span<const PagingRecord> records, std::span<uint8_t> message, bool announces_si_change) {
  std::ranges::fill(message, 0);
  int position = 0;
  const auto append = [&](int bit) {
    message[position / 8] |= static_cast<uint8_t>(bit << (7 - position % 8));
    ++position;
  };
  const auto count = static_cast<int>(std::ranges::count_if(records, IsWellFormed));
  // The choice of c1, then a bit for each of four optional members. The first two are pagingRecordList and
  // systemInfoModification.
  for (const bool bit : {false, count > 0, announces_si_change, false, false}) append(bit ? 1 : 0);
  if (count == 0) return;
  for (int shift = 3; shift >= 0; --shift) append((count - 1) >> shift & 1);
  for (const PagingRecord& record : records) {
    const int bits = IsWellFormed(record) ? BitsOfRecord(record) : 0;
    for (int i = 0; i < bits; ++i) append(BitAt(record.bytes, i));
  }
}

}  // namespace tactus
