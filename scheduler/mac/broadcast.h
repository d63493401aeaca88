#pragma once

#include <cstdint>
#include <optional>

#include "lte/fixed_vector.h"
#include "lte/paging_message.h"
#include "scheduler/grant_log.h"
#include "scheduler/mac/pdsch_map.h"
#include "scheduler/mac/si_schedule.h"
#include "scheduler/mac/uplink.h"

namespace tactus {

// System information, paging and random-access responses (RARs): the PDSCHs that are for no known UE.
class Broadcast {
 public:
  Broadcast(MacContext& context, DciSelector& selector, Uplink& uplink);

  // A refusal changes nothing.
  [[nodiscard]] Refusal Configure(MacCell settings);
  // Call this after the scheduler's settings have changed.
  void FollowPolicy() { si_.Measure(selector_.BroadcastCces()); }

  // With data, a message is sent only once it has its bytes. Configure forgets them.
  [[nodiscard]] Refusal SetSystemInformation(int index, std::span<const uint8_t> data);

  // A page or a preamble waits for its decision, unless it is refused here.
  [[nodiscard]] Refusal Add(const Ticket& ticket, Page page, std::span<const uint8_t> record, Tti next);
  [[nodiscard]] Refusal Add(const Ticket& ticket, const Preamble& preamble, Tti next);
  // The same for a preamble that the daemon has received itself, which needs no decision. Returns whether it waits.
  bool AddReceived(int client, const Preamble& preamble, Tti next);
  // The backoff indicator of the RARs from now on.
  void SetBackoff(int indicator) { backoff_ = indicator; }
  // Pages in every occasion until a whole modification period has passed, and holds back the system information that is
  // given meanwhile: TS 36.331 §5.2.1.3. Sets `applies` to the subframe from which that is sent.
  [[nodiscard]] Refusal AnnounceChange(SiChange change, Tti next, Tti& applies);
  void Cancel(std::optional<int> client, Reason reason, Tti next, DecisionSink sink);
  int waiting() const;
  // Part of subframe `tti` was not sent. An SI message or a RAR is sent again, if its window is still open. A page is
  // not, since its one decision has told the client which message to put it in.
  void NoteLoss(Tti tti, Damage damage);

  void Gather(Tti tti, const PrbMask& sps_prbs, CandidateList& list);
  void Assign(const CandidateList& list, PdschMap& map, SubframePlan& plan);
  // Answers the pages and preambles that were sent, and those whose time is up.
  void Decide(Tti tti, DecisionSink sink);

 private:
  // A page or a preamble that waits.
  template <typename Content>
  struct Entry {
    Content content;
    Ticket ticket;
    Window window;  // For a page, these are its two paging occasions, and it cannot go between them.
    Reason last_refusal = Reason::kSubframeSkipped;
    bool sent = false;
    // Whether the client has had its decision. A preamble is kept until its window ends, in case its RAR is lost.
    bool answered = false;
    bool was_received = false;  // Whether the daemon received it itself.
    Tti rar_time = {};
    Tti msg3_time = {};
  };
  struct PageWithRecord : Page {
    PagingRecord record = {};
  };
  struct SiBytes {
    bool is_given = false;
    std::array<uint8_t, BroadcastSize::kMostBytes> bytes = {};  // With zeros after the message.
  };
  struct BroadcastPdsch {
    PrbRange prbs;
    BroadcastSize size;
  };

  static bool IsDue(const Entry<PageWithRecord>& page, Tti tti) {
    return page.window.earliest == tti || page.window.latest == tti;
  }
  static bool IsDue(const Entry<Preamble>& preamble, Tti tti) {
    return !preamble.sent && preamble.window.earliest <= tti && tti <= preamble.window.latest;
  }
  void AddCandidate(SchedulingCandidate::Purpose purpose, RntiType type, Rnti rnti, int item, int bytes,
                    CandidateList& list) const;
  int RarBytes(int responses) const;
  Refusal CompleteUplinkSettings(const PrachMap& prach, MacCell& settings) const;
  bool LeavesRoomForData(const PrachMap& prach) const;
  void AddSiCandidate(const SiSchedule::Due& due, const PrbMask& sps_prbs, CandidateList& list);
  void AddPagingCandidate(CandidateList& list);
  void AddRarCandidates(CandidateList& list);
  int MostBytes(const PdschMap& map) const;
  std::optional<BroadcastPdsch> Fit(int bytes, const PdschMap& map) const;
  MacEvent Transmit(const SchedulingCandidate& candidate, const BroadcastPdsch& pdsch, int rv, PdschMap& map,
                    SubframePlan& plan);
  // The bytes of the PDSCH that Transmit has just added to the plan.
  static std::span<uint8_t> LatestBlock(SubframePlan& plan) { return plan.BytesOf(plan.pdsch.back().codewords[0]); }
  void SendSystemInformation(const SchedulingCandidate& candidate, PdschMap& map, SubframePlan& plan);
  void SendPages(const SchedulingCandidate& candidate, PdschMap& map, SubframePlan& plan);
  void SendRar(const SchedulingCandidate& candidate, PdschMap& map, SubframePlan& plan);

  MacContext& context_;
  DciSelector& selector_;
  Uplink& uplink_;
  Tti tti_;
  SiSchedule si_;
  std::array<SiBytes, 1 + kMaxSiMessages> si_bytes_{};
  // While a change is being announced: when it applies, and the messages that are then sent.
  std::optional<Tti> change_applies_;
  std::array<SiBytes, 1 + kMaxSiMessages> next_si_bytes_{};
  int backoff_ = 0;
  FixedVector<Entry<PageWithRecord>> pages_;
  FixedVector<Entry<Preamble>> preambles_;
};

}  // namespace tactus
