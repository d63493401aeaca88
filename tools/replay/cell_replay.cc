#include "tools/replay/cell_replay.h"

#include <utility>
#include <vector>

#include "daemon/pipeline/submit_record.h"
#include "daemon/protocol/mac_records.h"
#include "daemon/protocol/plan_text.h"
#include "daemon/recording/journal.h"

namespace tactus {
namespace {

// A limit on plans that wait for their subframe lines. It is far more than the daemon's queues hold.
constexpr size_t kMostPlansAhead = 1 << 16;

absl::Status Compare(std::string_view recorded, const std::string& replayed) {
  if (recorded == replayed) return absl::OkStatus();
  return absl::DataLossError("the replay differs, and has " + (replayed.empty() ? "nothing here" : replayed));
}

std::string TakeFront(std::deque<std::string>& texts) {
  if (texts.empty()) return "";
  std::string front = std::move(texts.front());
  texts.pop_front();
  return front;
}

}  // namespace

CellReplay::CellReplay(const CellConfig& config)
    : config_(config), scheduler_(config.cell, config.scheduler), data_area_(RingsFor(config, {}).data_bytes) {}

absl::Status CellReplay::Apply(const JournalEvent& event) {
  using enum JournalEvent::Type;
  // The daemon journals each decision before its next step, so a decision that is still unmatched is a difference.
  if (!decisions_.empty()) return Compare("", decisions_.front());
  const auto sink = [this](const Decision& decision) {
    decisions_.push_back(LineOf(decision.ticket.client, ToRecord(decision)));
  };
  switch (event.type) {
    case kRequest:
      SubmitRecord(event.record.request, data_area_, event.client, event.tti, stopped_ ? nullptr : &scheduler_, sink);
      break;
    case kPlan:
      return Plan(event.tti, event.limit, sink);
    case kLoss:
      scheduler_.NoteLoss(
          event.loss.tti, event.loss.lost_symbols, event.tti,
          [this](int client, const MacEvent& notice) { decisions_.push_back(LineOf(client, ToRecord(notice))); });
      break;
    case kComplete:
      completed_.tti = event.tti;
      completed_.data.resize(kMaxPlannedBytes);
      scheduler_.mac().pdus().Complete(completed_);
      break;
    case kReceived: {
      const auto* sdu = std::get_if<SduReport>(&event.record.report.content);
      const size_t bytes = sdu != nullptr ? std::min<size_t>(sdu->bytes, data_area_.size()) : 0;
      scheduler_.mac().Receive(event.record.report, std::span(data_area_).first(bytes), event.tti);
      break;
    }
    case kDetach:
      scheduler_.Cancel(event.client, Reason::kClientGone, event.tti, sink);
      break;
    case kClockStep:
      last_planned_.reset();
      scheduler_.Cancel(std::nullopt, Reason::kClockStep, event.tti, sink);
      break;
    case kStop:
      stopped_ = true;
      scheduler_.Cancel(std::nullopt, Reason::kShutdown, event.tti, sink);
      break;
    default:  // The other events are consequences of those above, and change nothing.
      break;
  }
  return absl::OkStatus();
}

absl::Status CellReplay::Plan(Tti tti, WorkLimit limit, DecisionSink sink) {
  if (last_planned_ && tti <= *last_planned_)
    return absl::InvalidArgumentError("tti: is not after the last subframe planned");
  if (plans_.size() == kMostPlansAhead) return absl::InvalidArgumentError("the journal lacks its subframes");
  last_planned_ = tti;
  SubframePlan plan;
  scheduler_.Plan(tti, plan, sink, limit);
  if (plan.cfi != 0) plans_.push_back(TextOf(plan));
  return absl::OkStatus();
}

// The MAC keeps an event until its client's ring has room. Only the journal knows when that was, so an event is taken
// from the MAC when its line is reached.
absl::Status CellReplay::CheckDecision(std::string_view line, bool is_event) {
  if (!is_event || !decisions_.empty()) return Compare(line, TakeFront(decisions_));
  FixedVector<MacEvent>& events = scheduler_.mac().events();
  if (events.empty()) return Compare(line, "");
  const std::string replayed = LineOf(*scheduler_.mac().client(), ToRecord(events.front()));
  events.erase(events.begin());
  return Compare(line, replayed);
}

absl::Status CellReplay::CheckSubframe(const SubframePlan& recorded) {
  return Compare(TextOf(recorded), TakeFront(plans_));
}

std::string CellReplay::LineOf(int client, const tactus_decision& decision) const {
  JournalEvent event{.type = JournalEvent::Type::kDecision, .client = client};
  event.record.decision = decision;
  std::string line;
  AppendJournalLine(config_, event, line);
  line.pop_back();
  return line;
}

std::string CellReplay::TextOf(const SubframePlan& plan) const {
  std::string text;
  AppendPlanJson(config_.cell, plan, BlockText::kSizeOnly, text);
  return text;
}

}  // namespace tactus
