/* The smallest eNB to which a UE can connect. It starts a cell's MAC, and gives it the system information to broadcast.
 * If the cell receives, each UE that asks gets a short RRC connection: see connections.h.
 *
 *   cc *.c -ltactus_client && ./a.out /run/tactus/cell0.sock */
#include <stdio.h>
#include <tactus_client.h>

#include "connections.h"
#include "system_information.h"

static tactus_status SendSystemInformation(tactus_client* client, uint8_t index, const struct Message* message) {
  const tactus_request request = {.kind = TACTUS_KIND_SYSTEM_INFORMATION, .system_information = {.index = index}};
  return tactus_submit_with_data(client, &request, message->bytes, SizeOf(message));
}

/* The MAC learns the sizes of the messages first, and then their bytes. It repeats them from then on. */
static tactus_status StartCell(tactus_client* client) {
  const tactus_cell* cell = tactus_get_cell(client);
  const struct CellBroadcast broadcast = DescribeCell(cell);
  tactus_request start = {.kind = TACTUS_KIND_MAC_CELL_WITH_DATA, .mac_cell = broadcast.mac};
  if (cell->receive_antennas > 0) {
    start =
        (tactus_request){.kind = TACTUS_KIND_MAC_CELL_WITH_UPLINK,
                         .mac_cell_with_uplink = {.cell = broadcast.mac, .contention_timer = 64, .enable_64qam = 1}};
  }
  tactus_status status = tactus_submit(client, &start);
  if (status == TACTUS_OK) status = SendSystemInformation(client, 0, &broadcast.sib1);
  if (status == TACTUS_OK) status = SendSystemInformation(client, 1, &broadcast.si);
  return status;
}

/* The MAC may have lost a UE, or have stopped, while a request was on its way. */
static int IsFatal(const tactus_decision* decision) {
  return decision->outcome == TACTUS_INVALID && decision->reason != TACTUS_REASON_UNKNOWN_UE &&
         decision->reason != TACTUS_REASON_NO_MAC;
}

/* Each request gets a decision, and the MAC sends an event for all that it schedules. Both must be read, or the MAC
 * pauses. Returns the program's exit status. */
static int Serve(tactus_client* client) {
  static struct Connections connections;
  connections.client = client;
  tactus_status status = StartCell(client);
  while (status == TACTUS_OK || status == TACTUS_TIMEOUT) {
    tactus_decision decision;
    tactus_event event;
    status = tactus_poll(client, &decision);
    if (status == TACTUS_EMPTY) {
      RunConnections(&connections);
      status = tactus_wait(client, 1000000);
    } else if (status != TACTUS_OK) {
      break;
    } else if (tactus_get_event(&decision, &event)) {
      HandleEvent(&connections, &event);
      if (event.kind == TACTUS_EVENT_STOPPED) status = StartCell(client); /* The clock has jumped. */
    } else if (!IsFatal(&decision)) {
      HandleDecision(&connections, &decision);
    } else {
      fprintf(stderr, "the cell refused a request: %s %s\n", tactus_reason_name(decision.reason), decision.field);
      return 1;
    }
  }
  if (status == TACTUS_GONE) return 0; /* The daemon has stopped. */
  fprintf(stderr, "%s\n", tactus_status_text(status));
  return 1;
}

int main(int argc, char** argv) {
  if (argc != 2) {
    fprintf(stderr, "usage: %s SOCKET\n", argv[0]);
    return 2;
  }
  setvbuf(stdout, NULL, _IOLBF, 0);
  tactus_client* client = NULL;
  const tactus_status status = tactus_attach(argv[1], &client);
  if (status != TACTUS_OK) {
    fprintf(stderr, "%s: %s\n", argv[1], tactus_status_text(status));
    return 1;
  }
  int exit_status = 1;
  if (tactus_get_cell(client)->carries_data) {
    exit_status = Serve(client);
  } else {
    fprintf(stderr, "the cell carries no data: set enabled = true in its [cell.data] table\n");
  }
  tactus_detach(client);
  return exit_status;
}
