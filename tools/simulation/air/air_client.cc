#include "tools/simulation/air/air_client.h"

#include <algorithm>
#include <cstring>

#include "daemon/protocol/mac_records.h"
#include "daemon/protocol/ring_records.h"
#include "lte/prach.h"
#include "scheduler/mac/mac_ue.h"

namespace tactus {
namespace {

// The id of a request with RLC PDUs names their UE and their subframe, in case they come too late.
constexpr int kRntiBits = 16;
uint64_t IdOfPdus(const MacEvent& event) { return event.tti.count() << kRntiBits | static_cast<int>(event.rnti); }

}  // namespace

MacCell MacCellOfAir(const tactus_cell& cell, const AirScenario& scenario) {
  tactus_request record{};
  record.kind = TACTUS_KIND_MAC_CELL_WITH_UPLINK;
  record.mac_cell_with_uplink.cell = DescribeCell(&cell).mac;
  Request request;
  TACTUS_CHECK(!FromRecord(record, request));
  MacCell settings = std::get<MacCell>(std::get<MacRequest>(request.body));
  settings.prach_config = scenario.prach_config.value_or(settings.prach_config);
  settings.time_alignment_timer = scenario.time_alignment_timer;
  return settings;
}

AirClient::AirClient(ClientSession session, const AirScenario& scenario, AirLedgers& ledgers)
    : session_(std::move(session)), scenario_(scenario), ledgers_(ledgers), random_(scenario.seed) {
  Start();
}

void AirClient::Start() {
  connections_.clear();
  const CellBroadcast broadcast = DescribeCell(&session_.cell_record());
  Send(MacCellOfAir(session_.cell_record(), scenario_));
  Send(SystemInformation{0}, {broadcast.sib1.bytes, SizeOf(&broadcast.sib1)});
  Send(SystemInformation{1}, {broadcast.si.bytes, SizeOf(&broadcast.si)});
  first_ = generated_until_ = session_.next_subframe();
  last_event_ = {};
}

void AirClient::Send(const MacRequest& request, std::span<const uint8_t> data, uint64_t id) {
  session_.Send({.ticket = {id}, .body = request, .data = data});
}

bool AirClient::Exchange() {
  constexpr int kMostWaitingBytes = 100'000;
  constexpr int kMostSubframes = 10;
  if (!session_.Exchange([this](const tactus_decision& decision) { Handle(decision); })) return false;
  const Tti next = session_.next_subframe();
  for (generated_until_ = std::max(generated_until_, next + -kMostSubframes); generated_until_ < next;
       ++generated_until_) {
    for (auto& [rnti, connection] : connections_) {
      const bool has_traffic = !connection.is_in_fallback && generated_until_ - first_ < scenario_.traffic_end;
      const int packet = has_traffic ? DrawPacket(scenario_.downlink_kbps, random_) : 0;
      if (packet == 0) continue;
      connection.waiting_bytes = std::min(connection.waiting_bytes + packet, kMostWaitingBytes);
      ReportBuffer(rnti, kAirDataBearer, connection.waiting_bytes);
    }
  }
  return true;
}

void AirClient::ReportBuffer(Rnti rnti, int bearer, int bytes) {
  Send(DownlinkBuffer{rnti, bearer, static_cast<uint32_t>(bytes), static_cast<uint64_t>(last_event_.count())});
}

void AirClient::Handle(const tactus_decision& decision) {
  if (decision.outcome == TACTUS_EVENT) return HandleEvent(EventFromRecord(decision), session_.DataOf(decision));
  if (decision.outcome == TACTUS_INVALID && decision.reason != TACTUS_REASON_UNKNOWN_UE) ++invalid_requests_;
  const auto found = connections_.find(static_cast<Rnti>(decision.id));
  if (decision.outcome != TACTUS_EXPIRED || found == connections_.end()) return;
  const Tti late(static_cast<int64_t>(decision.id >> kRntiBits));
  Connection& connection = found->second;
  ledgers_.downlink.NoteDropped(
      [&](const ByteLedger::Place& place) { return place.ue == connection.ue && place.tti == late; });
  if (connection.is_in_fallback) Configure(found->first, connection, kCcch);
}

void AirClient::HandleEvent(const MacEvent& event, std::span<const uint8_t> data) {
  using enum MacEvent::Kind;
  if (event.kind == kStopped) return Start();
  if (event.kind == kDownlink) last_event_ = event.tti;
  if (event.kind == kRlcPdu && event.lcid == kCcch && data[0] < scenario_.ues.size()) {
    // A UE that starts anew leaves its old connection behind.
    connections_[event.rnti] = {.ue = data[0]};
    return Configure(event.rnti, connections_[event.rnti], kCcch);
  }
  const auto found = connections_.find(event.rnti);
  if (found == connections_.end()) return;
  Connection& connection = found->second;
  const auto is_its = [ue = connection.ue](const ByteLedger::Place& place) { return place.ue == ue; };
  if (event.kind == kRlcPdu && event.lcid == kAirDataBearer) {
    ledgers_.uplink.Check(connection.ue, data);
    if (std::exchange(connection.is_in_fallback, false)) Send(ConnectionRequest(event.rnti, connection));
  }
  if (event.kind == kDownlink && event.transmission == 1) FillBlocks(event, connection);
  if (event.kind == kUeReturned) Configure(event.rnti, connection, 1);
  if (event.kind == kDownlinkDropped)
    ledgers_.downlink.NoteDropped(
        [&](const ByteLedger::Place& place) { return is_its(place) && place.tti == event.tti; });
  // A UE that has missed a block's first grant makes the block when it gets a later one.
  if (event.kind == kUplinkDropped) {
    ledgers_.uplink.NoteDropped([&](const ByteLedger::Place& place) {
      return is_its(place) && place.process == event.harq && place.tti >= event.tti;
    });
  }
  if (event.kind != kUeLost) return;
  for (ByteLedger* ledger : {&ledgers_.downlink, &ledgers_.uplink}) ledger->NoteDropped(is_its);
  connections_.erase(found);
}

// Subframe 2 is always an uplink subframe, and in odd frames it never has the PRACH over the PUCCH. The UEs differ in
// whether a CQI may go with an ACK, so that both ways are used.
AirSetup AirClient::SetupOf(int ue) const {
  const tactus_cell& cell = session_.cell_record();
  const bool has_two_layers = cell.ports > 1;
  return {.scheduling_request = {ue, 20, 12},
          .cqi_report =
              cell.pucch_cqi_prbs > 0 ? PeriodicResource{ue, 20, cell.prbs == kPrachPrbs ? 12 : 2} : PeriodicResource{},
          .transmission_mode = has_two_layers ? 3 : 1,
          .ri_period = has_two_layers ? 4 : 0,
          .simultaneous_ack_and_cqi = 1 - ue % 2};
}

UeConnection AirClient::ConnectionRequest(Rnti rnti, const Connection& connection) const {
  const AirSetup setup = SetupOf(connection.ue);
  return {.rnti = rnti,
          .fallback = connection.is_in_fallback,
          .simultaneous_ack_and_cqi = setup.simultaneous_ack_and_cqi != 0,
          .ri_period = setup.ri_period};
}

void AirClient::Configure(Rnti rnti, Connection& connection, int bearer) {
  const AirSetup setup = SetupOf(connection.ue);
  const UeConfig ue{.rnti = rnti,
                    .options = {.transmission_mode = static_cast<uint8_t>(setup.transmission_mode)},
                    .scheduling_request = setup.scheduling_request,
                    .cqi_report = setup.cqi_report};
  session_.Send({.body = UeRequest{UeRequest::Action::kChange, ue}});
  MacUeConfig config{.rnti = rnti, .category = kAirUeCategory, .max_uplink_transmissions = kAirUplinkTransmissions};
  config.bearers[0] = config.bearers[1] = {.priority = 1, .downlink_kbps = 64};
  config.bearers[kAirDataBearer] = {.priority = 5, .group = kAirDataLcg};
  Send(config);
  Send(ConnectionRequest(rnti, connection));
  connection.setup_bearer = bearer;
  ReportBuffer(rnti, bearer, sizeof setup);
}

void AirClient::FillBlocks(const MacEvent& event, Connection& connection) {
  for (int index = 0; index < kMaxCodewords && event.blocks[index].bytes > 0; ++index) {
    const auto& room = event.blocks[index].bearer_bytes;
    RlcPdus pdus{.rnti = event.rnti, .pdsch_subframe = static_cast<uint64_t>(event.tti.count()), .block = index};
    std::vector<uint8_t> data;
    if (const std::optional<int> bearer = connection.setup_bearer; bearer && room[*bearer] >= sizeof(AirSetup)) {
      const AirSetup setup = SetupOf(connection.ue);
      data.resize(sizeof setup);
      std::memcpy(data.data(), &setup, sizeof setup);
      pdus.pdus[pdus.count++] = {*bearer, sizeof setup};
      connection.setup_bearer.reset();
    } else if (bearer && room[*bearer] > 0) {
      ReportBuffer(event.rnti, *bearer, sizeof(AirSetup));
    }
    connection.waiting_bytes = std::max(0, connection.waiting_bytes - room[kAirDataBearer]);
    if (room[kAirDataBearer] >= ByteLedger::kHeaderBytes) {
      const std::vector<uint8_t> pdu = ledgers_.downlink.Make({connection.ue, event.tti}, room[kAirDataBearer]);
      data.insert(data.end(), pdu.begin(), pdu.end());
      pdus.pdus[pdus.count++] = {kAirDataBearer, room[kAirDataBearer]};
    }
    Send(pdus, data, IdOfPdus(event));
  }
  session_.Submit();  // RLC PDUs have a deadline.
}

}  // namespace tactus
