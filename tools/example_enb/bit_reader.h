/* Reads fields of any width from received bytes, the highest bit first. */
#ifndef EXAMPLE_ENB_BIT_READER_H
#define EXAMPLE_ENB_BIT_READER_H

#include <stdint.h>

/* NOLINTBEGIN(modernize-*): this is C. */

struct BitReader {
  const uint8_t* bytes;
  int size;
  int position; /* In bits. */
};

/* Bits past the end read as zeros. */
static inline int GetBits(struct BitReader* reader, int count) {
  int value = 0;
  for (; count > 0; --count, ++reader->position) {
    const int byte = reader->position / 8 < reader->size ? reader->bytes[reader->position / 8] : 0;
    value = value << 1 | (byte >> (7 - reader->position % 8) & 1);
  }
  return value;
}

static inline int IsPastEnd(const struct BitReader* reader) { return reader->position > 8 * reader->size; }

/* NOLINTEND(modernize-*) */

#endif
