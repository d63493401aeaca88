/* As much of RLC's acknowledged mode (TS 36.322) and of PDCP (TS 36.323) as a short talk on SRB1 needs.
 *
 * It sends one short message at a time, whole and without security. It takes PDUs only in their order, and asks again
 * for any that come out of turn. */
#ifndef EXAMPLE_ENB_SRB1_H
#define EXAMPLE_ENB_SRB1_H

#include <stdint.h>

#include "message.h"

#ifdef __cplusplus
extern "C" {
#endif

/* NOLINTBEGIN(modernize-*): this is C. */

enum {
  kLongestSdu = 8188,  /* PDCP's limit. */
  kSubheaderBytes = 3, /* What the MAC may need for each PDU. */
};

/* It starts as all zeros. */
struct Srb1 {
  /* Sending. */
  struct Message pdu; /* Empty once the UE has acknowledged it. */
  int pdus_made;
  int wants_to_send;
  uint64_t sent_in;

  /* Receiving. */
  int next_sn;
  int next_offset; /* How much of that PDU has come, if it comes in segments. */
  int pdus_beyond; /* How far the highest sequence number that was seen lies beyond the last PDU taken. */
  int owes_status;
  uint8_t sdu[kLongestSdu];
  int sdu_size;
};

typedef void (*RrcHandler)(void* context, const uint8_t* message, int size);

/* Takes an RLC PDU, and calls `handle` with each RRC message that it completes. */
void ReceivePdu(struct Srb1* srb, const uint8_t* pdu, int size, RrcHandler handle, void* context);

/* Replaces the message before, which the UE must have had. */
void SendMessage(struct Srb1* srb, const struct Message* message);
/* Call it in each subframe. It repeats a message that has not been acknowledged for a while. */
void RunPollTimer(struct Srb1* srb, uint64_t subframe);

/* The bytes that it wants to send, counting a MAC subheader between two PDUs. */
int WaitingBytes(const struct Srb1* srb);
/* Returns the next RLC PDU, or an empty one if none fits in `room`. */
struct Message TakePdu(struct Srb1* srb, int room, uint64_t subframe);

/* NOLINTEND(modernize-*) */

#ifdef __cplusplus
}
#endif

#endif
