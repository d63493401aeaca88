#include "system_information.h"

#include "per_writer.h"

/* Release 11's special subframe configurations, 9 and with the extended prefix 7, are sent in an extension. Older UEs
 * are given another one, whose DwPTS the new one contains: TS 36.331 6.3.2, TDD-Config. */
static int HasNewSpecialSubframe(const tactus_cell* cell) {
  return cell->tdd && cell->special_subframe == (cell->extended_cp ? 7 : 9);
}

static void PutCellAccessRelatedInfo(struct Message* m, const tactus_cell* cell) {
  PutFlag(m, 0);             /* No csg-Identity. */
  PutInteger(m, 1, 1, 6);    /* One PLMN. */
  PutFlag(m, 1);             /* It has an MCC: */
  PutBits(m, 0x001, 12);     /* 001. */
  PutInteger(m, 2, 2, 3);    /* The MNC has two digits: */
  PutBits(m, 0x01, 8);       /* 01. */
  PutChoice(m, 1, 2);        /* cellReservedForOperatorUse: notReserved. */
  PutBits(m, 1, 16);         /* trackingAreaCode. */
  PutBits(m, cell->pci, 28); /* cellIdentity. */
  PutChoice(m, 1, 2);        /* cellBarred: notBarred. */
  PutChoice(m, 0, 2);        /* intraFreqReselection: allowed. */
  PutFlag(m, 0);             /* csg-Indication. */
}

static void PutSib1(struct Message* m, const tactus_cell* cell) {
  const int extended = HasNewSpecialSubframe(cell);
  PutChoice(m, 0, 2); /* BCCH-DL-SCH-MessageType: c1. */
  PutChoice(m, 1, 2); /* systemInformationBlockType1. */
  PutFlag(m, 0);      /* No p-Max. */
  PutFlag(m, cell->tdd);
  PutFlag(m, extended);
  PutCellAccessRelatedInfo(m, cell);
  PutFlag(m, 0);                            /* No q-RxLevMinOffset. */
  PutInteger(m, -70, -70, -22);             /* q-RxLevMin. */
  PutInteger(m, cell->tdd ? 38 : 7, 1, 64); /* freqBandIndicator. */
  PutInteger(m, 1, 1, 32);                  /* One SI message: */
  PutChoice(m, 1, 7);                       /* every 16 frames, */
  PutInteger(m, 1, 0, 31);                  /* with one SIB besides SIB2, */
  PutFlag(m, 0);                            /* which is no extension: */
  PutChoice(m, 0, 16);                      /* sibType3. */
  if (cell->tdd) {
    const int older = cell->extended_cp ? 4 : 5;
    PutChoice(m, cell->tdd_config, 7);
    PutChoice(m, extended ? older : cell->special_subframe, 9);
  }
  PutChoice(m, 5, 7);      /* si-WindowLength: ms20. */
  PutInteger(m, 0, 0, 31); /* systemInfoValueTag. */
  if (!extended) return;
  PutBits(m, 1, 2); /* Of the v890 extension's members only the next extension is there, */
  PutBits(m, 1, 3); /* and so for v920. */
  PutBits(m, 4, 3); /* v1130 has only tdd-Config-v1130: */
  PutChoice(m, cell->extended_cp ? 0 : 1, 2);
}

static void PutRandomAccess(struct Message* m, const tactus_mac_cell* mac) {
  PutFlag(m, 0);        /* RACH-ConfigCommon has no extension, */
  PutFlag(m, 0);        /* and no preamblesGroupAConfig. */
  PutChoice(m, 12, 16); /* numberOfRA-Preambles: n52. */
  PutChoice(m, 3, 4);   /* powerRampingStep: dB6. */
  PutChoice(m, 8, 16);  /* preambleInitialReceivedTargetPower: dBm-104. */
  PutChoice(m, 6, 11);  /* preambleTransMax: n10. */
  PutChoice(m, 7, 8);   /* ra-ResponseWindowSize: sf10. */
  PutChoice(m, 7, 8);   /* mac-ContentionResolutionTimer: sf64. */
  PutInteger(m, mac->max_msg3_transmissions, 1, 8);
}

static void PutSharedChannels(struct Message* m, const tactus_cell* cell) {
  PutInteger(m, 0, -60, 50); /* referenceSignalPower, in dBm. A real radio needs its own value here. */
  PutInteger(m, cell->p_b, 0, 3);
  PutInteger(m, 1, 1, 4);  /* n-SB. */
  PutChoice(m, 0, 2);      /* hoppingMode: interSubFrame. */
  PutInteger(m, 0, 0, 98); /* pusch-HoppingOffset. */
  PutFlag(m, 1);           /* enable64QAM, since the MAC gives it to category 5. */
  PutFlag(m, cell->group_hopping);
  PutInteger(m, cell->group_assignment, 0, 29);
  PutFlag(m, cell->sequence_hopping);
  PutInteger(m, cell->cyclic_shift, 0, 7);
}

static void PutPowerControl(struct Message* m) {
  PutInteger(m, -85, -126, 24);   /* p0-NominalPUSCH. */
  PutChoice(m, 4, 8);             /* alpha: al07. */
  PutInteger(m, -107, -127, -96); /* p0-NominalPUCCH. */
  PutChoice(m, 1, 3);             /* The PUCCH's formats: 0 dB for 1, */
  PutChoice(m, 1, 3);             /* 3 dB for 1b, */
  PutChoice(m, 2, 4);             /* 1 dB for 2, */
  PutChoice(m, 2, 3);             /* and 2 dB for 2a */
  PutChoice(m, 2, 3);             /* and 2b. */
  PutInteger(m, 3, -1, 6);        /* deltaPreambleMsg3. */
}

static void PutRadioResourceConfigCommon(struct Message* m, const tactus_cell* cell, const tactus_mac_cell* mac) {
  PutFlag(m, 0); /* No extension. */
  PutRandomAccess(m, mac);
  PutChoice(m, 1, 4); /* modificationPeriodCoeff: n4. */
  PutChoice(m, 2, 4); /* defaultPagingCycle: rf128. */
  PutChoice(m, cell->paging_nb, 8);
  /* A cell that does not receive has no preambles of its own. */
  const int receives = cell->receive_antennas > 0;
  PutInteger(m, receives ? cell->prach_root : cell->pci, 0, 837);
  PutInteger(m, mac->prach_config, 0, 63);
  PutFlag(m, cell->high_speed);
  PutInteger(m, receives ? cell->zero_correlation_zone : 5, 0, 15);
  PutInteger(m, mac->prach_first_prb, 0, 94);
  PutSharedChannels(m, cell);
  PutInteger(m, cell->pucch_delta_shift, 1, 3);
  PutInteger(m, cell->pucch_cqi_prbs, 0, 98);
  PutInteger(m, cell->pucch_mixed_shifts, 0, 7);
  PutInteger(m, cell->pucch_n1, 0, 2047);
  PutChoice(m, 0, 2); /* soundingRS-UL-ConfigCommon: release. */
  PutPowerControl(m);
  PutChoice(m, cell->extended_cp, 2); /* ul-CyclicPrefixLength. */
}

static void PutSib2(struct Message* m, const tactus_cell* cell, const tactus_mac_cell* mac) {
  PutBits(m, 0, 3); /* No extension, ac-BarringInfo or mbsfn-SubframeConfigList. */
  PutRadioResourceConfigCommon(m, cell, mac);
  PutFlag(m, 0);           /* UE-TimersAndConstants has no extension. */
  PutChoice(m, 5, 8);      /* t300: ms1000. */
  PutChoice(m, 5, 8);      /* t301: ms1000. */
  PutChoice(m, 5, 7);      /* t310: ms1000. */
  PutChoice(m, 0, 8);      /* n310: n1. */
  PutChoice(m, 3, 7);      /* t311: ms10000. */
  PutChoice(m, 0, 8);      /* n311: n1. */
  PutBits(m, 0, 2);        /* The uplink has the band's usual frequency, and the downlink's width. */
  PutInteger(m, 1, 1, 32); /* additionalSpectrumEmission. */
  PutChoice(m, 7, 8);      /* timeAlignmentTimerCommon: infinity. */
}

/* A UE may refuse to camp on a cell that does not say when to leave it. srsUE does. */
static void PutSib3(struct Message* m) {
  PutBits(m, 0, 2);             /* No extension or speedStateReselectionPars. */
  PutChoice(m, 2, 16);          /* q-Hyst: dB2. */
  PutFlag(m, 0);                /* No s-NonIntraSearch. */
  PutInteger(m, 2, 0, 31);      /* threshServingLow. */
  PutInteger(m, 6, 0, 7);       /* cellReselectionPriority. */
  PutBits(m, 0, 4);             /* intraFreqCellReselectionInfo has none of its optional members. */
  PutInteger(m, -70, -70, -22); /* q-RxLevMin. */
  PutFlag(m, 0);                /* presenceAntennaPort1. */
  PutBits(m, 1, 2);             /* neighCellConfig: no neighbour has MBSFN subframes. */
  PutInteger(m, 1, 0, 7);       /* t-ReselectionEUTRA. */
}

static void PutSystemInformation(struct Message* m, const tactus_cell* cell, const tactus_mac_cell* mac) {
  PutChoice(m, 0, 2);      /* BCCH-DL-SCH-MessageType: c1. */
  PutChoice(m, 0, 2);      /* systemInformation. */
  PutChoice(m, 0, 2);      /* systemInformation-r8, */
  PutFlag(m, 0);           /* with no nonCriticalExtension. */
  PutInteger(m, 2, 1, 32); /* Two SIBs, each one of Release 8's ten. */
  PutFlag(m, 0);
  PutChoice(m, 0, 10);
  PutSib2(m, cell, mac);
  PutFlag(m, 0);
  PutChoice(m, 1, 10);
  PutSib3(m);
}

/* The PRACH has six PRBs, which start just inside the PUCCH's, if the cell is wide enough. */
static uint8_t FirstPrbOfPrach(const tactus_cell* cell) {
  if (cell->prbs == 6) return 0;
  return (uint8_t)(cell->prbs < 25 ? 2 : cell->prbs / 8);
}

struct CellBroadcast DescribeCell(const tactus_cell* cell) {
  struct CellBroadcast broadcast = {
      /* A PRACH in every frame could take all of a narrow TDD cell's uplink. */
      .mac = {.prach_config = cell->tdd && cell->prbs == 6 ? 0 : 3,
              .prach_first_prb = FirstPrbOfPrach(cell),
              .response_window = 10,
              .max_msg3_transmissions = 4,
              .si_window = 20,
              .paging_cycle = 128},
  };
  PutSib1(&broadcast.sib1, cell);
  PutSystemInformation(&broadcast.si, cell, &broadcast.mac);
  broadcast.mac.sib1_bytes = SizeOf(&broadcast.sib1);
  broadcast.mac.si[0] = (tactus_si_message){.period_frames = 16, .bytes = SizeOf(&broadcast.si)};
  return broadcast;
}
