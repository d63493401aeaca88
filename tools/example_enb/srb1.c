#include "srb1.h"

#include "bit_reader.h"
#include "per_writer.h"

enum {
  kSnBits = 10,
  kSnCount = 1 << kSnBits,
  kMostNacks = 4,
  kMostLengths = 16,
  kPollRetransmitMs = 200,
  kMacIBytes = 4, /* PDCP's check of integrity. It is all zeros until security has been started. */
};

/* The header of an AMD PDU, or of a segment of one: TS 36.322 6.2.1.4 and 6.2.1.5. */
struct AmdHeader {
  int polls, starts_sdu, ends_sdu, sn;
  int is_last_segment, offset;
  int length_count, lengths[kMostLengths];
  int size;
};

/* `in` is past the D/C field. Returns 0 if the header is malformed. */
static int ReadAmdHeader(struct BitReader* in, struct AmdHeader* header) {
  const int is_segment = GetBits(in, 1);
  header->polls = GetBits(in, 1);
  header->starts_sdu = !GetBits(in, 1);
  header->ends_sdu = !GetBits(in, 1);
  int has_more = GetBits(in, 1);
  header->sn = GetBits(in, kSnBits);
  header->is_last_segment = is_segment ? GetBits(in, 1) : 1;
  header->offset = is_segment ? GetBits(in, 15) : 0;
  int total = 0;
  for (header->length_count = 0; has_more && header->length_count < kMostLengths; ++header->length_count) {
    has_more = GetBits(in, 1);
    total += header->lengths[header->length_count] = GetBits(in, 11);
  }
  header->size = (in->position + 7) / 8;
  return !has_more && header->size + total < in->size;
}

/* A PDCP PDU has one byte of header before its message. */
static void EndSdu(struct Srb1* srb, RrcHandler handle, void* context) {
  const int size = srb->sdu_size;
  srb->sdu_size = 0;
  if (size > 1 + kMacIBytes && size < kLongestSdu) handle(context, srb->sdu + 1, size - 1 - kMacIBytes);
}

static void TakeData(struct Srb1* srb, const struct AmdHeader* header, const uint8_t* data, int size, RrcHandler handle,
                     void* context) {
  const int known = srb->next_offset - header->offset; /* These came in an earlier segment. */
  if (header->starts_sdu && known == 0) srb->sdu_size = 0;
  for (int at = 0, field = 0, field_end = 0; at < size; ++at) {
    if (at == field_end) field_end = field < header->length_count ? at + header->lengths[field] : size;
    const int ends_field = at + 1 == field_end;
    field += ends_field;
    if (at < known) continue;
    if (srb->sdu_size < kLongestSdu) srb->sdu[srb->sdu_size++] = data[at];
    if (ends_field && (at + 1 < size || header->ends_sdu)) EndSdu(srb, handle, context);
  }
  if (known < size) srb->next_offset = header->offset + size;
  if (!header->is_last_segment) return;
  srb->next_sn = (srb->next_sn + 1) % kSnCount;
  srb->next_offset = 0;
  --srb->pdus_beyond;
}

/* `in` is past the D/C field: TS 36.322 6.2.1.6. */
static void ReadStatus(struct Srb1* srb, struct BitReader* in) {
  const int is_status = GetBits(in, 3) == 0;
  const int acknowledges_all = GetBits(in, kSnBits) == srb->pdus_made % kSnCount && !GetBits(in, 1);
  if (!is_status || !acknowledges_all || IsPastEnd(in)) return;
  srb->pdu = (struct Message){0};
  srb->wants_to_send = 0;
}

void ReceivePdu(struct Srb1* srb, const uint8_t* pdu, int size, RrcHandler handle, void* context) {
  struct BitReader in = {pdu, size, 0};
  if (!GetBits(&in, 1)) {
    ReadStatus(srb, &in);
    return;
  }
  struct AmdHeader header;
  if (!ReadAmdHeader(&in, &header)) return;
  srb->owes_status |= header.polls;
  const int ahead = (header.sn - srb->next_sn + kSnCount) % kSnCount;
  if (ahead >= kSnCount / 2) return; /* It has been taken before. */
  if (ahead >= srb->pdus_beyond) srb->pdus_beyond = ahead + 1;
  if (ahead == 0 && header.offset <= srb->next_offset) {
    TakeData(srb, &header, pdu + header.size, size - header.size, handle, context);
  } else {
    srb->owes_status = 1;
  }
}

void SendMessage(struct Srb1* srb, const struct Message* message) {
  struct Message* pdu = &srb->pdu;
  *pdu = (struct Message){0};
  PutBits(pdu, 0x28, 6); /* A whole PDU of data, which polls, and has one whole SDU. */
  PutBits(pdu, (uint32_t)srb->pdus_made, kSnBits);
  PutBits(pdu, (uint32_t)srb->pdus_made % 32, 8); /* PDCP's sequence number. */
  for (int i = 0; i < SizeOf(message); ++i) PutBits(pdu, message->bytes[i], 8);
  PutBits(pdu, 0, 8 * kMacIBytes);
  ++srb->pdus_made;
  srb->wants_to_send = 1;
}

void RunPollTimer(struct Srb1* srb, uint64_t subframe) {
  if (srb->pdu.bits > 0 && subframe >= srb->sent_in + kPollRetransmitMs) srb->wants_to_send = 1;
}

static struct Message StatusOf(const struct Srb1* srb) {
  struct Message status = {0};
  if (!srb->owes_status) return status;
  const int nacks = srb->pdus_beyond < kMostNacks ? srb->pdus_beyond : kMostNacks;
  PutBits(&status, 0, 4);
  PutBits(&status, (uint32_t)(srb->next_sn + nacks), kSnBits);
  PutFlag(&status, nacks > 0);
  for (int i = 0; i < nacks; ++i) {
    PutBits(&status, (uint32_t)(srb->next_sn + i), kSnBits);
    PutFlag(&status, i + 1 < nacks);
    PutFlag(&status, 0); /* The whole PDU. */
  }
  return status;
}

int WaitingBytes(const struct Srb1* srb) {
  const struct Message status = StatusOf(srb);
  return SizeOf(&status) + (srb->wants_to_send ? SizeOf(&srb->pdu) + (srb->owes_status ? kSubheaderBytes : 0) : 0);
}

struct Message TakePdu(struct Srb1* srb, int room, uint64_t subframe) {
  const struct Message status = StatusOf(srb);
  if (srb->owes_status && SizeOf(&status) <= room) {
    srb->owes_status = 0;
    return status;
  }
  if (!srb->wants_to_send || SizeOf(&srb->pdu) > room) return (struct Message){0};
  srb->wants_to_send = 0;
  srb->sent_in = subframe;
  return srb->pdu;
}
