#pragma once

#include <array>
#include <cstdint>
#include <span>

// The PCCH-Message of TS 36.331 §6.2.2, in unaligned PER.
namespace tactus {

inline constexpr int kMaxPagingRecords = 16;  // maxPageRec: §6.4.
// The message's own 9 bits, rounded up.
inline constexpr int kPagingHeaderBytes = 2;

// The encoding of one PagingRecord of Release 11, with an S-TMSI or an IMSI, padded to whole bytes.
struct PagingRecord {
  static constexpr int kMaxBytes = 16;

  int size = 0;
  std::array<uint8_t, kMaxBytes> bytes = {};
};

// Fills all of `message`, which has room for the header and the bytes of up to 16 records. A record that is
// cut short or has an extension is left out, since it would spoil those after it.
void WritePagingMessage(std::span<const PagingRecord> records, std::span<uint8_t> message,
                        bool announces_si_change = false);

}  // namespace tactus
