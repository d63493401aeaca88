#include "connections.h"

#include <stddef.h>
#include <stdio.h>

#include "rrc_messages.h"

enum {
  kCcch = 0,
  kSrb1 = 1,
  kPatienceMs = 2000, /* For each of the UE's answers. */
  kReleaseMs = 200,   /* A UE goes on for up to 60 ms after it has had its release: TS 36.331 5.3.8.3. */
};

/* One connection, with what its handlers need. */
struct Call {
  tactus_client* client;
  struct Connection* connection;
};

static struct Connection* Find(struct Connections* connections, uint16_t rnti) {
  for (int i = 0; i < kMaxConnections; ++i) {
    if (connections->all[i].rnti == rnti) return &connections->all[i];
  }
  return NULL;
}

static void Enter(const struct Call* call, enum ConnectionState state) {
  call->connection->state = state;
  call->connection->ends_in = tactus_next_subframe(call->client) + (state == kIsReleased ? kReleaseMs : kPatienceMs);
}

static void End(struct Connection* connection, const char* how) {
  printf("UE 0x%04x: %s\n", connection->rnti, how);
  *connection = (struct Connection){0};
}

/* The UE's SR and CQI come in subframe 2 of odd frames, which is always an uplink subframe, and never has our PRACH
 * over the PUCCH. `index` is the connection's. */
static void SetUp(const struct Call* call, uint16_t index) {
  const tactus_cell* cell = tactus_get_cell(call->client);
  tactus_request change = {.kind = TACTUS_KIND_CHANGE_UE,
                           .ue = {.rnti = call->connection->rnti,
                                  .transmission_mode = cell->ports == 1 ? 1 : 2,
                                  .scheduling_request = {.resource = index, .period = 40, .offset = 12}}};
  if (cell->pucch_cqi_prbs > 0) change.ue.cqi_report = (tactus_periodic){.resource = index, .period = 40, .offset = 32};
  tactus_submit(call->client, &change);
  call->connection->setup = ConnectionSetup(cell, &change.ue);
  call->connection->wants_to_send_setup = 1;
  Enter(call, kAwaitsSetupComplete);
}

static void HandleRrc(void* context, const uint8_t* bytes, int size) {
  const struct Call* call = context;
  struct Connection* connection = call->connection;
  struct Capabilities capabilities;
  if (connection->state == kAwaitsSetupComplete && IsSetupComplete(bytes, size)) {
    printf("UE 0x%04x: connected\n", connection->rnti);
    /* The UE now has its configuration, and leaves the fallback state. */
    const tactus_request request = {.kind = TACTUS_KIND_UE_CONNECTION, .ue_connection = {.rnti = connection->rnti}};
    tactus_submit(call->client, &request);
    const struct Message enquiry = CapabilityEnquiry();
    SendMessage(&connection->srb1, &enquiry);
    Enter(call, kAwaitsCapabilities);
  } else if (connection->state == kAwaitsCapabilities && ReadCapabilities(bytes, size, &capabilities)) {
    printf("UE 0x%04x: %d bytes of capabilities, Release %d, category %d\n", connection->rnti, capabilities.bytes,
           capabilities.release, capabilities.category);
    const struct Message release = ConnectionRelease();
    SendMessage(&connection->srb1, &release);
    Enter(call, kIsReleased);
  }
}

static void AddPdu(const struct Message* pdu, uint16_t lcid, tactus_rlc_pdus* list, struct Message* data) {
  list->pdus[list->count++] = (tactus_rlc_pdu){.lcid = lcid, .bytes = SizeOf(pdu)};
  for (int i = 0; i < SizeOf(pdu); ++i, data->bits += 8) data->bytes[data->bits / 8] = pdu->bytes[i];
}

/* A block may have nothing of ours, but only a command of the MAC's. It is answered all the same. */
static void FillBlock(const struct Call* call, const tactus_event* event) {
  struct Connection* connection = call->connection;
  tactus_request request = {.kind = TACTUS_KIND_RLC_PDUS,
                            .rlc_pdus = {.subframe = event->subframe, .rnti = event->rnti}};
  struct Message data = {0};
  if (connection->wants_to_send_setup && event->blocks[0].bearer_bytes[kCcch] >= SizeOf(&connection->setup)) {
    AddPdu(&connection->setup, kCcch, &request.rlc_pdus, &data);
    connection->wants_to_send_setup = 0;
    request.id = event->rnti; /* See HandleDecision. */
  }
  for (int room = event->blocks[0].bearer_bytes[kSrb1];;) {
    const struct Message pdu = TakePdu(&connection->srb1, room, event->subframe);
    if (pdu.bits == 0) break;
    AddPdu(&pdu, kSrb1, &request.rlc_pdus, &data);
    room -= SizeOf(&pdu) + kSubheaderBytes;
  }
  tactus_submit_with_data(call->client, &request, data.bytes, SizeOf(&data));
  for (int bearer = kCcch; bearer <= kSrb1; ++bearer)
    connection->reported[bearer] -= event->blocks[0].bearer_bytes[bearer];
}

void HandleEvent(struct Connections* connections, const tactus_event* event) {
  /* A UE for which there is no room gets no answer, and the MAC soon gives it up. */
  struct Connection* connection = Find(connections, event->kind == TACTUS_EVENT_NEW_UE ? 0 : event->rnti);
  if (connection == NULL || event->rnti == 0) return;
  struct Call call = {connections->client, connection};
  const uint8_t* data = tactus_get_event_data(connections->client, event);
  if (event->kind == TACTUS_EVENT_NEW_UE) {
    printf("UE 0x%04x: random access with preamble %d, timing advance %d\n", event->rnti, event->index,
           event->timing_advance);
    connection->rnti = event->rnti;
    Enter(&call, kAwaitsRequest);
  } else if (event->kind == TACTUS_EVENT_RLC_PDU && event->lcid == kCcch) {
    if (connection->state == kAwaitsRequest && IsConnectionRequest(data, event->data_bytes))
      SetUp(&call, (uint16_t)(connection - connections->all));
  } else if (event->kind == TACTUS_EVENT_RLC_PDU && event->lcid == kSrb1) {
    ReceivePdu(&connection->srb1, data, event->data_bytes, HandleRrc, &call);
  } else if (event->kind == TACTUS_EVENT_DOWNLINK && event->transmission == 1) {
    FillBlock(&call, event);
  } else if (event->kind == TACTUS_EVENT_UE_LOST) {
    End(connection, "lost");
  }
}

/* RLC repeats what came too late for its block, but the CCCH has no RLC. */
void HandleDecision(struct Connections* connections, const tactus_decision* decision) {
  struct Connection* connection = decision->id != 0 ? Find(connections, (uint16_t)decision->id) : NULL;
  if (connection != NULL && decision->outcome == TACTUS_EXPIRED) connection->wants_to_send_setup = 1;
}

static void ReportBuffer(const struct Call* call, uint16_t bearer, int bytes) {
  if (call->connection->reported[bearer] == bytes) return;
  const tactus_request request = {
      .kind = TACTUS_KIND_DOWNLINK_BUFFER,
      .downlink_buffer = {.rnti = call->connection->rnti, .bearer = bearer, .bytes = (uint32_t)bytes}};
  if (tactus_submit(call->client, &request) == TACTUS_OK) call->connection->reported[bearer] = bytes;
}

void RunConnections(struct Connections* connections) {
  const uint64_t now = tactus_next_subframe(connections->client);
  for (struct Connection* connection = connections->all; connection < connections->all + kMaxConnections;
       ++connection) {
    if (connection->state == kFree) continue;
    const struct Call call = {connections->client, connection};
    if (now >= connection->ends_in) {
      const tactus_request request = {.kind = TACTUS_KIND_REMOVE_UE, .ue = {.rnti = connection->rnti}};
      tactus_submit(connections->client, &request);
      End(connection, connection->state == kIsReleased ? "released" : "does not answer");
      continue;
    }
    RunPollTimer(&connection->srb1, now);
    ReportBuffer(&call, kCcch, connection->wants_to_send_setup ? SizeOf(&connection->setup) : 0);
    ReportBuffer(&call, kSrb1, WaitingBytes(&connection->srb1));
  }
}
