#include "rrc_messages.h"

#include "bit_reader.h"
#include "per_writer.h"

/* The first indices of a period of 40 subframes: TS 36.213 Tables 10.1.5-1, 7.2.2-1A and 7.2.2-1C. */
enum { kFirstSrIndex = 35, kFirstFddCqiIndex = 37, kFirstTddCqiIndex = 36 };

static void PutCqiReportConfig(struct Message* m, const tactus_cell* cell, tactus_periodic cqi) {
  PutBits(m, 1, 2);        /* Only cqi-ReportPeriodic. */
  PutInteger(m, 0, -1, 6); /* nomPDSCH-RS-EPRE-Offset. */
  PutChoice(m, 1, 2);      /* setup, */
  PutFlag(m, 0);           /* with no ri-ConfigIndex. */
  PutInteger(m, cqi.resource, 0, 1185);
  PutInteger(m, (cell->tdd ? kFirstTddCqiIndex : kFirstFddCqiIndex) + cqi.offset, 0, 1023);
  PutChoice(m, 0, 2); /* widebandCQI. */
  PutFlag(m, 0);      /* simultaneousAckNackAndCQI. */
}

static void PutPhysicalConfigDedicated(struct Message* m, const tactus_cell* cell, const tactus_ue* ue) {
  const int has_cqi = ue->cqi_report.period != 0;
  PutFlag(m, 0);       /* No extension. */
  PutFlag(m, 1);       /* pdsch-ConfigDedicated. */
  PutBits(m, 0, 5);    /* The PUCCH, the PUSCH and power control keep their defaults. */
  PutFlag(m, has_cqi); /* cqi-ReportConfig. */
  PutBits(m, 0, 2);    /* No sounding, and the default transmission mode. */
  PutFlag(m, 1);       /* schedulingRequestConfig. */
  PutChoice(m, cell->p_a, 8);
  if (has_cqi) PutCqiReportConfig(m, cell, ue->cqi_report);
  PutChoice(m, 1, 2); /* setup. */
  PutInteger(m, ue->scheduling_request.resource, 0, 2047);
  PutInteger(m, kFirstSrIndex + ue->scheduling_request.offset, 0, 157);
  PutChoice(m, 2, 8); /* dsr-TransMax: n16. */
}

/* The message's type among `types`, transaction 0, and the Release 8 version among `versions`. */
static void PutStart(struct Message* m, int type, int types, int versions) {
  PutChoice(m, 0, 2); /* c1. */
  PutChoice(m, type, types);
  PutInteger(m, 0, 0, 3);
  PutChoice(m, 0, 2); /* c1. */
  PutChoice(m, 0, versions);
}

struct Message ConnectionSetup(const tactus_cell* cell, const tactus_ue* ue) {
  struct Message m = {0};
  PutStart(&m, 3, 4, 8);
  PutFlag(&m, 0);          /* No nonCriticalExtension. */
  PutFlag(&m, 0);          /* RadioResourceConfigDedicated has no extension, */
  PutBits(&m, 0x25, 6);    /* and has srb-ToAddModList, mac-MainConfig and physicalConfigDedicated. */
  PutInteger(&m, 1, 1, 2); /* One SRB, */
  PutBits(&m, 3, 3);       /* with no extension, and with rlc-Config and logicalChannelConfig: */
  PutInteger(&m, 1, 1, 2); /* SRB1, */
  PutChoice(&m, 1, 2);     /* with the default RLC, */
  PutChoice(&m, 1, 2);     /* and the default logical channel. */
  PutChoice(&m, 1, 2);     /* The default MAC. */
  PutPhysicalConfigDedicated(&m, cell, ue);
  return m;
}

struct Message CapabilityEnquiry(void) {
  struct Message m = {0};
  PutStart(&m, 7, 16, 4);
  PutFlag(&m, 0);          /* No nonCriticalExtension. */
  PutInteger(&m, 1, 1, 8); /* One RAT, */
  PutFlag(&m, 0);          /* which is no extension: */
  PutChoice(&m, 0, 8);     /* eutra. */
  return m;
}

struct Message ConnectionRelease(void) {
  struct Message m = {0};
  PutStart(&m, 5, 16, 4);
  PutBits(&m, 0, 3);   /* None of the optional members. */
  PutChoice(&m, 1, 4); /* releaseCause: other. */
  return m;
}

int IsConnectionRequest(const uint8_t* bytes, int size) { return size >= 6 && bytes[0] >> 6 == 1; }

/* The first five bits are the choice of c1, and the type. */
int IsSetupComplete(const uint8_t* bytes, int size) { return size > 0 && bytes[0] >> 3 == 4; }

int ReadCapabilities(const uint8_t* bytes, int size, struct Capabilities* capabilities) {
  struct BitReader in = {bytes, size, 0};
  if (GetBits(&in, 5) != 7) return 0;
  GetBits(&in, 2);                    /* The transaction. */
  if (GetBits(&in, 4) != 0) return 0; /* Release 8's version. */
  GetBits(&in, 1);                    /* Whether it has a nonCriticalExtension. */
  const int containers = GetBits(&in, 4);
  if (containers == 0 || GetBits(&in, 4) != 0) return 0; /* eutra. */
  /* A length has one byte, or two from 128 on: ITU-T X.691 11.9. */
  capabilities->bytes = GetBits(&in, 1) == 0 ? GetBits(&in, 7) : GetBits(&in, 15);
  if (in.position + 8 * capabilities->bytes > 8 * size) return 0;
  GetBits(&in, 2); /* Which optional members it has. */
  capabilities->release = GetBits(&in, 1) == 0 ? 8 + GetBits(&in, 3) : 16 + GetBits(&in, 7);
  capabilities->category = 1 + GetBits(&in, 3);
  return capabilities->category <= 5 && !IsPastEnd(&in);
}
