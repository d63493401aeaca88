/* The example's RRC. It sets a connection up, asks the UE for its capabilities, prints them, and releases the UE. */
#ifndef EXAMPLE_ENB_CONNECTIONS_H
#define EXAMPLE_ENB_CONNECTIONS_H

#include <tactus_client.h>

#include "srb1.h"

#ifdef __cplusplus
extern "C" {
#endif

/* NOLINTBEGIN(modernize-*): this is C. */

/* Each has one of the twelve CQI resources in a PRB. */
enum { kMaxConnections = 12 };

enum ConnectionState { kFree, kAwaitsRequest, kAwaitsSetupComplete, kAwaitsCapabilities, kIsReleased };

struct Connection {
  enum ConnectionState state;
  uint16_t rnti;
  uint64_t ends_in; /* The subframe in which the UE is removed, unless it gets further first. */
  struct Message setup;
  int wants_to_send_setup;
  struct Srb1 srb1;
  int reported[2]; /* What the MAC takes to be waiting on the CCCH and on SRB1. */
};

/* It starts as all zeros, but for the client. */
struct Connections {
  tactus_client* client;
  struct Connection all[kMaxConnections];
};

/* Pass these every event and every decision. */
void HandleEvent(struct Connections* connections, const tactus_event* event);
void HandleDecision(struct Connections* connections, const tactus_decision* decision);
/* Call it once in each subframe, after the events. */
void RunConnections(struct Connections* connections);

/* NOLINTEND(modernize-*) */

#ifdef __cplusplus
}
#endif

#endif
