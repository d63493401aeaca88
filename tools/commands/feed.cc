#include <array>
#include <cmath>
#include <csignal>
#include <functional>

#include "daemon/config/config.h"
#include "daemon/protocol/mac_records.h"
#include "daemon/protocol/request_text.h"
#include "daemon/service/stop_signal.h"
#include "io/files/text/hex.h"
#include "io/files/text/json_object_reader.h"
#include "io/log.h"
#include "io/status_macros.h"
#include "tools/commands/commands.h"
#include "tools/simulation/buffer_traffic.h"
#include "tools/simulation/grant_traffic.h"
#include "tools/support/client_session.h"

// `tactus feed` is a client of a running cell. It sends requests from a file or simulated traffic, and prints the
// decisions.
namespace tactus {
namespace {

struct FeedOptions {
  std::string requests;  // The file of requests; empty to generate them.
  std::string socket;
  std::string cell = "cell0";
  // What to generate: "grants" or "buffers".
  std::string kind = "grants";
  GrantTrafficSettings traffic;
  BufferTrafficSettings buffers;
  std::optional<double> seconds;
  bool json = false;
  bool totals = false;
  bool quiet = false;
};

// No more input is read while this many requests wait for room in the ring.
constexpr size_t kMaxBacklog = 1024;

// Sends requests through a session. It prints the decisions as they come, and counts them by outcome.
class Feeder {
 public:
  Feeder(ClientSession session, const FeedOptions& options) : session_(std::move(session)), options_(options) {
    if (!options.json && !options.quiet && !options.totals) absl::PrintF("    id  SFN.sf  outcome    RNTI  detail\n");
  }

  ClientSession& session() { return session_; }
  int64_t count(tactus_outcome outcome) const { return outcomes_[outcome]; }

  void OnEvent(std::function<void(const MacEvent&)> handler) { on_event_ = std::move(handler); }

  // Gives each request the next id, and sends it.
  void Send(std::vector<Request> requests) {
    for (Request& request : requests) {
      request.ticket.id = ++last_id_;
      session_.Send(request);
    }
  }

  // Returns false once the daemon is gone.
  bool Exchange() {
    const bool alive = session_.Exchange([this](const tactus_decision& decision) { Print(decision); });
    std::fflush(stdout);
    return alive;
  }

  absl::Status AwaitAllDecisions() {
    while (session_.unanswered() > 0 && !StopSignalled() && Exchange()) {
    }
    if (session_.unanswered() == 0) return absl::OkStatus();
    return absl::UnavailableError(absl::StrFormat("%s with %d requests unanswered",
                                                  StopSignalled() ? "interrupted" : "the daemon stopped",
                                                  session_.unanswered()));
  }

 private:
  void Print(const tactus_decision& decision) {
    ++outcomes_[decision.outcome % outcomes_.size()];
    if (decision.outcome == TACTUS_EVENT && on_event_) on_event_(EventFromRecord(decision));
    if (options_.quiet || options_.totals) return;
    std::string line = options_.json ? "{" : DescribeDecision(decision);
    if (options_.json) AppendDecisionJson(decision, line);
    if (const std::span<const uint8_t> data = session_.DataOf(decision); options_.json && !data.empty())
      line += R"(,"data":")" + ToHex(data) + '"';
    absl::PrintF("%s%s\n", line, options_.json ? "}" : "");
  }

  ClientSession session_;
  uint64_t last_id_ = 0;
  const FeedOptions& options_;
  std::array<int64_t, TACTUS_EVENT + 1> outcomes_{};
  std::function<void(const MacEvent&)> on_event_;
};

std::vector<uint8_t> ReadData(Table& line, const tactus_cell& cell) {
  line.Ignore("data");
  if (!line.Has("data")) return {};
  if (cell.carries_data == 0) line.Fail("data", "the cell carries none; set enabled = true in its [cell.data] table");
  return ReadHex(line, "data", kMaxCodewords * kMaxBlockBytes);
}

absl::Status SendLines(JsonObjectReader& reader, Feeder& feeder) {
  ClientSession& session = feeder.session();
  const Cell cell = session.cell();
  while (!StopSignalled()) {
    if (session.backlog() >= kMaxBacklog || !reader.Ready()) {
      if (feeder.Exchange()) continue;
      return absl::UnavailableError("the daemon stopped before the end of " + reader.name());
    }
    TACTUS_ASSIGN_OR_RETURN(std::optional<Document> line, reader.Next());
    if (!line) break;
    Table root = line->root();
    Request request = ReadRequest(root, cell, reader.number());
    const std::vector<uint8_t> data = ReadData(root, session.cell_record());
    request.data = data;
    TACTUS_RETURN_IF_ERROR(line->Finish());
    session.Send(request);
  }
  return absl::OkStatus();
}

// Adds the traffic's UEs, runs the traffic, and removes the UEs again. After each subframe that the daemon plans, it
// calls `generate` with the next subframe and the number still to be filled. `generate` returns how many subframes it
// has filled.
template <typename Traffic, typename Generate>
void Drive(const FeedOptions& options, const Traffic& traffic, Feeder& feeder, Generate generate) {
  ClientSession& session = feeder.session();
  feeder.Send(traffic.UeRequests(UeRequest::Action::kAdd));
  if (!feeder.AwaitAllDecisions().ok()) return;
  int64_t subframes_left = options.seconds ? std::llround(*options.seconds * 1000) : INT64_MAX;
  bool alive = true;
  for (; alive && subframes_left > 0 && !StopSignalled(); alive = feeder.Exchange()) {
    if (session.backlog() < kMaxBacklog) subframes_left -= generate(session.next_subframe(), subframes_left);
  }
  // Remove the UEs, so that the cell is left as it was found. Each wait for decisions ends this many rounds after the
  // last request should have expired.
  constexpr int kExtraRounds = 300;
  const auto await_decisions = [&] {
    for (int round = 0; alive && session.unanswered() > 0 && round < options.traffic.patience + kExtraRounds; ++round)
      alive = feeder.Exchange();
  };
  await_decisions();
  feeder.Send(traffic.UeRequests(UeRequest::Action::kRemove));
  await_decisions();
}

void SendGrants(const FeedOptions& options, const GrantTrafficSettings& settings, Feeder& feeder) {
  // Requests are written this many subframes ahead, so that a short pause of this process makes none of them late.
  constexpr int kAhead = 2;
  GrantTraffic traffic(feeder.session().cell(), settings);
  Tti tti;
  Drive(options, traffic, feeder, [&](Tti next, int64_t subframes_left) {
    if (tti < next || tti > next + kAhead + 1) tti = next;  // This process was held up, or the clock stepped.
    const Tti first = tti;
    std::vector<Request> requests;
    for (; tti <= next + kAhead && tti - first < subframes_left; ++tti) traffic.Generate(tti, requests);
    feeder.Send(std::move(requests));
    return tti - first;
  });
}

void SendReports(const FeedOptions& options, const GrantTrafficSettings& settings, Feeder& feeder) {
  BufferTraffic traffic(feeder.session().cell(), settings, options.buffers);
  if (feeder.session().cell_record().carries_data != 0) traffic.CarryData(feeder.session().cell_record());
  feeder.OnEvent([&](const MacEvent& event) {
    // RLC PDUs have a deadline, so they go at once.
    feeder.Send(traffic.RlcPdusFor(event));
    feeder.session().Submit();
    traffic.Observe(event);
  });
  std::optional<Tti> last;
  Drive(options, traffic, feeder, [&](Tti next, int64_t /*subframes_left*/) {
    std::vector<Request> requests;
    traffic.Generate(next, requests);
    feeder.Send(std::move(requests));
    constexpr int64_t kMaxElapsed = 1000;  // A stall or a step of the clock counts for at most a second.
    const int64_t elapsed = next - last.value_or(next);
    last = next;
    return std::clamp<int64_t>(elapsed, 0, kMaxElapsed);
  });
  feeder.OnEvent(nullptr);
}

absl::Status FeedCommand(const FeedOptions& options) {
  if (options.kind == "buffers" && options.traffic.ues > BufferTraffic::kMaxUes)
    return absl::InvalidArgumentError(absl::StrFormat("--ues: with buffers, at most %d", BufferTraffic::kMaxUes));
  std::optional<JsonObjectReader> reader;
  if (!options.requests.empty()) {
    TACTUS_ASSIGN_OR_RETURN(reader, JsonObjectReader::Open(options.requests));
  }
  const std::string socket = options.socket.empty() ? SocketPath(DefaultRingDirectory(), options.cell) : options.socket;
  TACTUS_ASSIGN_OR_RETURN(ClientSession session, ClientSession::Attach(socket));
  CatchStopSignals();
  Feeder feeder(std::move(session), options);

  absl::Status status;
  if (reader) {
    // The lines before a bad one still get their decisions.
    status = SendLines(*reader, feeder);
    status.Update(feeder.AwaitAllDecisions());
  } else {
    GrantTrafficSettings settings = options.traffic;
    settings.epdcch_sets = feeder.session().cell_record().epdcch_sets;
    if (options.kind == "grants") {
      SendGrants(options, settings, feeder);
    } else {
      SendReports(options, settings, feeder);
    }
  }
  if (!options.quiet) {
    Log("%d requests: %d granted, %d blocked, %d expired, %d invalid", feeder.session().sent(),
        feeder.count(TACTUS_GRANTED), feeder.count(TACTUS_BLOCKED), feeder.count(TACTUS_EXPIRED),
        feeder.count(TACTUS_INVALID));
  }
  return status;
}

}  // namespace

void AddFeedCommand(CommandLine& line) {
  auto [app, options] = line.Add("feed", "Send requests to a running cell, and print the decisions", FeedCommand);
  CLI::Option_group* source = app.add_option_group("Source");
  source->add_option("requests", options.requests, "A JSON Lines file, or - for standard input");
  CLI::Option* generate = source->add_flag("--generate")->description("Make up the traffic of a busy cell");
  source->require_option(1);
  CLI::Option* socket = app.add_option("--socket", options.socket, "The cell's socket");
  app.add_option("--cell", options.cell, "The cell's name, if its socket is in the default directory")
      ->excludes(socket);
  app.add_option("--seconds", options.seconds, "Generate for this long")->transform(Seconds())->needs(generate);
  app.add_option("--traffic", options.kind, "Reports for the MAC, or ready-made grants")
      ->transform(TrafficName())
      ->needs(generate);
  app.add_option("--full-buffer-share", options.buffers.full_buffer_share, "Of the UEs, with buffers")
      ->transform(Share())
      ->needs(generate);
  app.add_option("--ues", options.traffic.ues, "UEs to add")->transform(Count(1, 65000))->needs(generate);
  app.add_option("--load", options.traffic.load, "Unicast DCIs a subframe, on average")
      ->transform(DcisPerSubframe())
      ->needs(generate);
  app.add_option("--patience", options.traffic.patience, "Subframes that one may wait")
      ->transform(Within(0, 1000))
      ->needs(generate);
  app.add_option("--epdcch-share", options.traffic.epdcch_share, "Of UEs that get EPDCCH sets, if the cell has any")
      ->transform(Share())
      ->needs(generate);
  app.add_option("--seed", options.traffic.seed, "The same seed gives the same traffic")->needs(generate);
  app.add_flag("--json", options.json, "Print JSON Lines");
  app.add_flag("--totals", options.totals, "Print only the totals");
  app.add_flag("--quiet", options.quiet, "Print nothing but errors");
}

}  // namespace tactus
