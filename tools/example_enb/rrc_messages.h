/* The RRC messages of one short connection: TS 36.331 6.2.1 and 6.2.2. */
#ifndef EXAMPLE_ENB_RRC_MESSAGES_H
#define EXAMPLE_ENB_RRC_MESSAGES_H

#include <tactus_client.h>

#include "message.h"

#ifdef __cplusplus
extern "C" {
#endif

/* NOLINTBEGIN(modernize-*): this is C. */

/* The periods of a UE's SR and CQI resources must be 40 subframes, or for the CQI 0. */
struct Message ConnectionSetup(const tactus_cell* cell, const tactus_ue* ue);
struct Message CapabilityEnquiry(void);
struct Message ConnectionRelease(void);

/* For a message on the CCCH. */
int IsConnectionRequest(const uint8_t* bytes, int size);
/* For a message on SRB1. */
int IsSetupComplete(const uint8_t* bytes, int size);

struct Capabilities {
  int bytes; /* Of UE-EUTRA-Capability. */
  int release;
  int category; /* The Release 8 field, from 1 to 5. */
};

/* Returns 0 unless the message is a UECapabilityInformation that starts with the capabilities for E-UTRA. */
int ReadCapabilities(const uint8_t* bytes, int size, struct Capabilities* capabilities);

/* NOLINTEND(modernize-*) */

#ifdef __cplusplus
}
#endif

#endif
