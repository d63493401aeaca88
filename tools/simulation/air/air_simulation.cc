#include "tools/simulation/air/air_simulation.h"

#include <sys/prctl.h>

#include "absl/strings/str_format.h"
#include "daemon/protocol/ring_records.h"
#include "io/status_macros.h"
#include "tools/simulation/air/air_client.h"

namespace tactus {
namespace {

constexpr const char* kNearPort = "net_memif0";
constexpr const char* kFarPort = "net_memif1";

}  // namespace

AirScenario AirSimulation::UsualScenario(int ues) {
  AirScenario scenario;
  for (int ue = 0; ue < ues; ++ue) {
    const double share = ues > 1 ? static_cast<double>(ue) / (ues - 1) : 0;
    scenario.ues.push_back(
        {.distance_km = 10 * share, .snr_db = static_cast<float>(25 - 15 * share), .start = 20 * ue});
  }
  return scenario;
}

absl::Status AirSimulation::Prepare(const std::string& directory, Config& config) {
  if (config.cells.size() != 1 || config.cells[0].baseband || !config.cells[0].scheduler.uplink.enabled)
    return absl::InvalidArgumentError(
        "--traffic air: the configuration needs one cell, with an O-RAN radio and uplink.enabled = true");
  CellConfig& cell = config.cells[0];
  const std::string link = absl::StrFormat("socket=%s/fronthaul.sock,socket-abstract=no,bsize=%d", directory,
                                           std::max(2048, 2 * cell.format.mtu));
  config.eal = {"--no-huge",
                "--no-pci",
                "--no-shconf",
                "--no-telemetry",
                "-m",
                "128",
                "--log-level=lib.eal:warning",
                "--log-level=pmd.net.memif:critical",  // It complains that there can be no secondary process.

                absl::StrFormat("--vdev=%s,role=server,%s", kNearPort, link),
                absl::StrFormat("--vdev=%s,role=client,%s", kFarPort, link)};
  cell.port = kNearPort;
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<AirSimulation>> AirSimulation::Start(const Config& config, AirScenario scenario,
                                                                    const Daemon& daemon) {
  constexpr int kFramesInASubframe = 512;
  const CellConfig& cell = config.cells[0];
  std::unique_ptr<AirSimulation> simulation(new AirSimulation(std::move(scenario)));
  const MacCell mac = MacCellOfAir(ToRecord(cell.cell, cell.scheduler), simulation->scenario_);
  const std::optional<PrachMap> prach = PrachMap::Of(cell.cell, mac.prach_config, mac.prach_first_prb);
  if (!prach)
    return absl::InvalidArgumentError(
        absl::StrFormat("this cell cannot have PRACH configuration %d", mac.prach_config));
  simulation->cell_ = {cell.cell, cell.scheduler.uplink, *prach, mac.time_alignment_timer};
  TACTUS_ASSIGN_OR_RETURN(
      simulation->port_,
      DpdkPort::Open(kFarPort, {.mtu = cell.format.mtu,
                                .max_frame_size = static_cast<size_t>(cell.format.mtu + kMaxEthernetHeader),
                                .mbufs_in_driver = kFramesInASubframe,
                                .received_frames = kFramesInASubframe / 4}));
  for (const Stopwatch waiting; !simulation->port_->IsLinkUp();
       std::this_thread::sleep_for(std::chrono::milliseconds(1))) {
    if (waiting.Elapsed() > std::chrono::seconds(10))
      return absl::UnavailableError("the simulated radio unit's link did not come up");
  }
  simulation->radio_.emplace(cell, daemon.clock(), *simulation->port_);
  simulation->air_.emplace(simulation->cell_, simulation->scenario_, simulation->ledgers_, daemon.clock(),
                           *simulation->radio_);
  simulation->client_ = std::jthread([self = simulation.get(), socket = SocketPath(config.ring_directory, cell.name)](
                                         const std::stop_token& stop) { self->RunClient(socket, stop); });
  return simulation;
}

void AirSimulation::RunClient(const std::string& socket, const std::stop_token& stop) {
  prctl(PR_SET_NAME, "air-client");
  absl::StatusOr<ClientSession> session = ClientSession::Attach(socket);
  client_status_ = session.status();
  if (!session.ok()) return;
  AirClient client(*std::move(session), scenario_, ledgers_);
  while (!stop.stop_requested() && client.Exchange()) {
  }
  if (client.invalid_requests() > 0)
    client_status_ = absl::InternalError(
        absl::StrFormat("the cell refused %d of the simulated eNB's requests", client.invalid_requests()));
}

// The radio unit has windows to keep. The UEs have three subframes for their answers, and much to compute.
std::vector<Companion> AirSimulation::Companions() {
  return {{{.name = "air-radio", .pinning = ThreadConfig::Pinning::kAny}, &*radio_},
          {{.name = "air-ues", .pinning = ThreadConfig::Pinning::kAny, .priority = 0}, &*air_}};
}

absl::Status AirSimulation::Finish() {
  client_ = {};
  return client_status_;
}

std::string AirSimulation::Summary() const {
  std::string out = "UE   distance   SNR   preambles   timing advance   off by\n";
  const std::vector<AirInterface::UeState> states = air_->States();
  for (size_t ue = 0; ue < states.size(); ++ue) {
    absl::StrAppendFormat(&out, "%2d %7.1f km %2.0f dB %11d ", ue, scenario_.ues[ue].distance_km,
                          scenario_.ues[ue].snr_db, states[ue].preambles);
    out += states[ue].is_connected
               ? absl::StrFormat("%16d %5.2f us\n", states[ue].timing_advance, states[ue].timing_error_us)
               : "   not connected\n";
  }
  for (const auto& [name, ledger] : {std::pair("Bytes down", &ledgers_.downlink), {"Bytes up", &ledgers_.uplink}}) {
    const ByteLedger::Totals bytes = ledger->totals();
    absl::StrAppendFormat(&out, "%-14s %d sent: %d checked, %d reported dropped, %d not yet either; %d wrong\n", name,
                          bytes.sent, bytes.arrived, bytes.dropped, bytes.under_way, bytes.wrong);
  }
  if (air_->skipped_subframes() > 0)
    absl::StrAppendFormat(&out,
                          "Simulation     the UEs missed %d subframes for want of time; --clock virtual misses none\n",
                          air_->skipped_subframes());
  return out;
}

}  // namespace tactus
