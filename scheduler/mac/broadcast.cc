#include "scheduler/mac/broadcast.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "lte/fixed_vector.h"
#include "lte/frame_structure.h"
#include "lte/mac_pdu.h"
#include "lte/pdsch_assignment.h"
#include "scheduler/mac/free_prbs.h"

namespace tactus {
namespace {

constexpr size_t kMaxWaitingPages = 1024;
constexpr size_t kMaxWaitingPreambles = 256;
constexpr int kRarBytes = RandomAccessResponse::kBytes;
constexpr int kMostRarsInAPdsch = 8;
constexpr int kMostRarPdschs = 4;

bool IsPagingCycle(int frames) { return 32 <= frames && frames <= 256 && std::has_single_bit<unsigned>(frames); }
Rnti RaRntiOf(const Preamble& preamble) {
  return RaRntiOf(Tti(static_cast<int64_t>(preamble.subframe)), preamble.frequency_index);
}

}  // namespace

Broadcast::Broadcast(MacContext& context, DciSelector& selector, Uplink& uplink)
    : context_(context),
      selector_(selector),
      uplink_(uplink),
      si_(context),
      pages_(kMaxWaitingPages),
      preambles_(kMaxWaitingPreambles) {
  FollowPolicy();
}

// On a narrow cell, or at the band's edge, a PRACH in every uplink subframe would leave no PUCCH or no PUSCH at all.
bool Broadcast::LeavesRoomForData(const PrachMap& prach) const {
  const Cell& cell = context_.cell;
  const PucchMap& pucch = context_.control.pucch();
  bool has_acks = false;
  // It starts as true if the PUCCH alone fills the band, so that the PRACH is not refused for that.
  bool has_pusch = pucch.prbs().count() == cell.prbs;
  for (Tti tti; tti < Tti(PrachMap::kPeriod); ++tti) {
    has_acks |= CarriesPdsch(cell, tti.subframe()) && pucch.CanAcknowledge(tti, prach);
    has_pusch |= CarriesUplink(cell, tti.subframe()) && (pucch.prbs() | prach.PrbsIn(tti)).count() < cell.prbs;
  }
  return has_acks && has_pusch;
}

// The timers have the values of RACH-ConfigCommon and TimeAlignmentTimer: TS 36.331 §6.3.2.
Refusal Broadcast::CompleteUplinkSettings(const PrachMap& prach, MacCell& settings) const {
  constexpr std::array kAlignmentTimers = {0, 500, 750, 1280, 1920, 2560, 5120, 10240};
  SetDefault(settings.contention_timer, 64);
  if (settings.contention_timer % 8 != 0 || settings.contention_timer > 64)
    return Refusal::OutOfRange("contention_timer");
  if (std::ranges::count(kAlignmentTimers, settings.time_alignment_timer) == 0)
    return Refusal::OutOfRange("time_alignment_timer");
  if (prach.format() == PrachFormat::kShort && !AllowsShortPrach(context_.uplink.prach))
    return Refusal::OutOfRange("prach_config");
  return {};
}

Refusal Broadcast::Configure(MacCell settings) {
  SetDefault(settings.response_window, 10);
  SetDefault(settings.msg3_bytes, 7);
  SetDefault(settings.max_msg3_transmissions, 4);
  SetDefault(settings.paging_cycle, 128);
  SetDefault(settings.si_window, 20);
  if (!PrachMap::Of(context_.cell, settings.prach_config, 0)) return Refusal::OutOfRange("prach_config");
  const std::optional<PrachMap> prach = PrachMap::Of(context_.cell, settings.prach_config, settings.prach_first_prb);
  if (!prach) return Refusal::OutOfRange("prach_first_prb");
  if (!LeavesRoomForData(*prach))
    return Refusal::OutOfRange(context_.cell.prbs == kPrachPrbs ? "prach_config" : "prach_first_prb");
  if (settings.response_window < 2 || settings.response_window > 10) return Refusal::OutOfRange("response_window");
  if (settings.msg3_bytes < 7 || settings.msg3_bytes > 100) return Refusal::OutOfRange("msg3_bytes");
  // Where the PUCCH leaves no PUSCH at all, the size is not to blame.
  if (const int largest = uplink_.MostMsg3Bytes(); largest > 0 && settings.msg3_bytes > largest)
    return Refusal::TooLarge("msg3_bytes", largest);
  if (settings.max_msg3_transmissions < 1 || settings.max_msg3_transmissions > 8)
    return Refusal::OutOfRange("max_msg3_transmissions");
  if (!IsPagingCycle(settings.paging_cycle)) return Refusal::OutOfRange("paging_cycle");
  if (const Refusal refusal = si_.Check(settings)) return refusal;
  if (const Refusal refusal = settings.with_uplink ? CompleteUplinkSettings(*prach, settings) : Refusal{})
    return refusal;
  context_.started = settings;
  si_.Start(settings);
  si_bytes_ = {};
  change_applies_.reset();
  backoff_ = 0;
  context_.control.pucch().SetPrach(*prach);
  return {};
}

Refusal Broadcast::SetSystemInformation(int index, std::span<const uint8_t> data) {
  if (index > kMaxSiMessages) return Refusal::OutOfRange("index");
  const int declared = index == 0 ? context_.started.sib1_bytes : context_.started.si[index - 1].bytes;
  if (declared == 0) return Refusal::OutOfRange("index");
  if (data.empty() || std::ssize(data) > declared) return Refusal::TooLarge("data", declared);
  SiBytes& message = (change_applies_ ? next_si_bytes_ : si_bytes_)[index];
  message = {.is_given = true};
  std::ranges::copy(data, message.bytes.begin());
  return {};
}

Refusal Broadcast::AnnounceChange(SiChange change, Tti next, Tti& applies) {
  int& coefficient = change.coefficient;
  SetDefault(coefficient, 4);
  if (coefficient < 2 || coefficient > 16 || !std::has_single_bit<unsigned>(coefficient))
    return Refusal::OutOfRange("coefficient");
  if (!change_applies_) {
    const int64_t period = std::min(coefficient * context_.started.paging_cycle, kFramesPerCycle) * kSubframesPerFrame;
    change_applies_ = Tti((next.count() + 2 * period - 1) / period * period);
    next_si_bytes_ = si_bytes_;
  }
  applies = *change_applies_;
  return {};
}

bool Broadcast::AddReceived(int client, const Preamble& preamble, Tti next) {
  if (Add({.client = client}, preamble, next)) return false;
  preambles_.back().answered = preambles_.back().was_received = true;
  return true;
}

Refusal Broadcast::Add(const Ticket& ticket, Page page, std::span<const uint8_t> record, Tti next) {
  if (!record.empty() && !context_.started.with_data) return {Reason::kNoData, "data"};
  if (context_.started.with_data) {
    if (record.empty() || record.size() > PagingRecord::kMaxBytes)
      return Refusal::TooLarge("data", PagingRecord::kMaxBytes);
    SetDefault(page.bytes, static_cast<int>(record.size()));
    if (page.bytes != std::ssize(record)) return Refusal::OutOfRange("bytes");
  }
  SetDefault(page.bytes, 6);
  SetDefault(page.cycle, context_.started.paging_cycle);
  if (page.ue_id < 0 || page.ue_id >= 1024) return Refusal::OutOfRange("ue_id");
  if (!IsPagingCycle(page.cycle)) return Refusal::OutOfRange("cycle");
  if (page.bytes < 1 || page.bytes > PagingRecord::kMaxBytes) return Refusal::OutOfRange("bytes");
  if (pages_.size() == kMaxWaitingPages) return {Reason::kQueueFull};
  const int cycle = std::min(page.cycle, context_.started.paging_cycle);
  const Tti first = NextPagingOccasion(context_.cell, context_.paging, page.ue_id, cycle, next);
  if (!CarriesPdsch(context_.cell, first.subframe())) return {Reason::kNoSubframe};
  PageWithRecord content{page, {.size = page.bytes}};
  std::ranges::copy(record, content.record.bytes.begin());
  pages_.push_back({content, ticket, {first, first + int64_t{cycle} * kSubframesPerFrame}});
  return {};
}

// The window starts three subframes after the preamble's last: TS 36.321 §5.1.4.
Refusal Broadcast::Add(const Ticket& ticket, const Preamble& preamble, Tti next) {
  const PrachMap& prach = context_.control.pucch().prach();
  if (!IsInRange(RntiType::kTemporary, preamble.rnti)) return Refusal::OutOfRange("rnti");
  if (context_.added.Find(preamble.rnti) != nullptr && context_.ues.Find(preamble.rnti) == nullptr)
    return {Reason::kRntiInUse, "rnti"};
  const Tti start(static_cast<int64_t>(preamble.subframe));
  if (prach.StartsIn(start) == 0) return Refusal::OutOfRange("subframe");
  if (preamble.frequency_index < 0 || preamble.frequency_index >= prach.StartsIn(start))
    return Refusal::OutOfRange("frequency_index");
  if (preamble.index < 0 || preamble.index >= 64) return Refusal::OutOfRange("index");
  if (preamble.timing_advance > RandomAccessResponse::kMaxTimingAdvance) return Refusal::OutOfRange("timing_advance");
  const Tti first = start + (prach.subframes() + 2);
  const Window window{first, first + (context_.started.response_window - 1)};
  if (window.latest < next) return {Reason::kTooLate};
  if (preambles_.size() == kMaxWaitingPreambles) return {Reason::kQueueFull};
  preambles_.push_back({preamble, ticket, window, Reason::kNoSubframe});
  return {};
}

void Broadcast::Cancel(std::optional<int> client, Reason reason, Tti next, DecisionSink sink) {
  const auto if_theirs = [&](const auto& entry) {
    const bool theirs = entry.ticket.IsOf(client);
    if (theirs && !entry.answered) sink({.ticket = entry.ticket, .refusal = {reason}, .tti = next});
    return theirs;
  };
  pages_.erase_if(if_theirs);
  preambles_.erase_if(if_theirs);
}

int Broadcast::waiting() const {
  return static_cast<int>(std::ssize(pages_) + std::ranges::count(preambles_, false, &Entry<Preamble>::answered));
}

void Broadcast::Decide(Tti tti, DecisionSink sink) {
  const auto answer_if_over = [&](auto& entry) {
    if (entry.answered || (!entry.sent && tti < entry.window.latest)) return;
    entry.answered = true;
    sink({.ticket = entry.ticket, .refusal = {entry.sent ? Reason::kNone : entry.last_refusal}, .tti = tti});
  };
  if (IsPagingSubframe(context_.cell, context_.paging, tti)) {
    std::ranges::for_each(pages_, answer_if_over);
    pages_.erase_if([](const Entry<PageWithRecord>& page) { return page.answered; });
  }
  std::ranges::for_each(preambles_, answer_if_over);
  preambles_.erase_if([&](const Entry<Preamble>& preamble) {
    const bool is_over = tti >= preamble.window.latest;
    ConnectionCounts& counts = context_.connection_counts;
    if (is_over && preamble.was_received) ++(preamble.sent ? counts.answered_preambles : counts.unanswered_preambles);
    return is_over;
  });
}

// A second RAR would confuse a UE that had the first, so a RAR is repeated only if no UE can have had it.
void Broadcast::NoteLoss(Tti tti, Damage damage) {
  si_.NoteLoss(tti);
  for (Entry<Preamble>& preamble : preambles_) {
    if (damage == Damage::kTotal && preamble.sent && preamble.rar_time == tti)
      preamble.sent = !uplink_.harq().TakeBack(preamble.content.rnti, preamble.msg3_time, false);
  }
}

// A narrow cell has room for only one of these in a subframe, so an SI message that can wait goes last.
void Broadcast::Gather(Tti tti, const PrbMask& sps_prbs, CandidateList& list) {
  tti_ = tti;
  if (change_applies_ && tti >= *change_applies_) {
    si_bytes_ = next_si_bytes_;
    change_applies_.reset();
  }
  if (!CarriesPdsch(context_.cell, tti.subframe())) return;
  std::optional<SiSchedule::Due> si = si_.DueIn(tti);
  if (si && context_.started.with_data && !si_bytes_[si->index].is_given) si.reset();
  if (si && si->is_last_chance) AddSiCandidate(*si, sps_prbs, list);
  if (IsPagingSubframe(context_.cell, context_.paging, tti)) AddPagingCandidate(list);
  AddRarCandidates(list);
  if (si && !si->is_last_chance) AddSiCandidate(*si, sps_prbs, list);
}

void Broadcast::AddCandidate(SchedulingCandidate::Purpose purpose, RntiType type, Rnti rnti, int item, int bytes,
                             CandidateList& list) const {
  const double bits_per_prb = 2 * context_.settings.broadcast_code_rate *
                              context_.pdsch.PerPrbPair(tti_.subframe(), context_.control.cfis().min);
  list.candidates.push_back({.urgency = SchedulingCandidate::Urgency::kBroadcast,
                             .purpose = purpose,
                             .type = type,
                             .rnti = rnti,
                             .metric = -static_cast<float>(list.candidates.size()),
                             .item = item,
                             .bytes = bytes,
                             .prbs = static_cast<int>(std::ceil(BitsWithCrcs(bytes) / bits_per_prb))});
}

// Where the message needs the room, the control region is kept small, and the EPDCCH out of its PRBs.
void Broadcast::AddSiCandidate(const SiSchedule::Due& due, const PrbMask& sps_prbs, CandidateList& list) {
  const Cell& cell = context_.cell;
  const int subframe = tti_.subframe();
  const BroadcastSize size = BroadcastSize::For(due.bytes);
  const CfiRange cfis = context_.control.cfis();
  const auto fits = [&](int cfi, const PrbMask& taken) {
    return size.FitsIn(context_.pdsch.In(subframe, cfi, MaskOf(FindRun(cell, taken, cell.prbs))));
  };
  if (!fits(cfis.max, sps_prbs | context_.epdcch_prbs)) {
    int cfi = cfis.max;
    while (cfi >= cfis.min && !fits(cfi, sps_prbs)) --cfi;
    if (cfi < cfis.min) return;
    selector_.LimitCfi(cfi);
    selector_.BarEpdcch();
  }
  AddCandidate(SchedulingCandidate::Purpose::kSystemInformation, RntiType::kSi, kSiRnti, due.index, due.bytes, list);
}

void Broadcast::AddPagingCandidate(CandidateList& list) {
  int count = 0;
  int bytes = kPagingHeaderBytes;
  for (Entry<PageWithRecord>& page : pages_) {
    if (!IsDue(page, tti_)) continue;
    page.last_refusal = count < kMaxPagingRecords ? Reason::kNoFreeCce : Reason::kNoFreePrb;
    if (count < kMaxPagingRecords) bytes += page.content.bytes;
    ++count;
  }
  if (count > 0 || change_applies_)
    AddCandidate(SchedulingCandidate::Purpose::kPaging, RntiType::kPaging, kPagingRnti,
                 std::min(count, kMaxPagingRecords), bytes, list);
}

int Broadcast::RarBytes(int responses) const { return responses * kRarBytes + (backoff_ != 0 ? 1 : 0); }

// Each RA-RNTI has a PDSCH of its own.
void Broadcast::AddRarCandidates(CandidateList& list) {
  InplaceVector<std::pair<Rnti, int>, kMostRarPdschs> counts;
  for (Entry<Preamble>& preamble : preambles_) {
    if (!IsDue(preamble, tti_)) continue;
    preamble.last_refusal = Reason::kNoFreeCce;
    if (MacUe* ue = context_.ues.Find(preamble.content.rnti)) ue->downlink.rar_due_in = tti_;
    auto* same = std::ranges::find(counts, RaRntiOf(preamble.content), &std::pair<Rnti, int>::first);
    if (same != counts.end()) {
      same->second = std::min(same->second + 1, kMostRarsInAPdsch);
    } else if (counts.size() < kMostRarPdschs) {
      counts.emplace_back(RaRntiOf(preamble.content), 1);
    }
  }
  for (const auto& [rnti, count] : counts)
    AddCandidate(SchedulingCandidate::Purpose::kRar, RntiType::kRa, rnti, count, RarBytes(count), list);
}

void Broadcast::Assign(const CandidateList& list, PdschMap& map, SubframePlan& plan) {
  for (const SchedulingCandidate& candidate : list.candidates) {
    if (candidate.purpose == SchedulingCandidate::Purpose::kSystemInformation)
      SendSystemInformation(candidate, map, plan);
    if (candidate.purpose == SchedulingCandidate::Purpose::kPaging) SendPages(candidate, map, plan);
    if (candidate.purpose == SchedulingCandidate::Purpose::kRar) SendRar(candidate, map, plan);
  }
}

int Broadcast::MostBytes(const PdschMap& map) const {
  const PrbRange longest = FindRun(context_.cell, map.taken(), context_.cell.prbs);
  return BroadcastSize::MostBytesIn(context_.pdsch.In(tti_.subframe(), map.cfi(), MaskOf(longest)));
}

// Finds PRBs for the code rate that is set, or for the nearest that the free PRBs allow. It succeeds for any size up to
// MostBytes.
std::optional<Broadcast::BroadcastPdsch> Broadcast::Fit(int bytes, const PdschMap& map) const {
  const BroadcastSize size = BroadcastSize::For(bytes);
  const double wanted_elements = size.ElementsAt(std::min(context_.settings.broadcast_code_rate, kMaxDataCodeRate));
  const int wanted =
      static_cast<int>(std::ceil(wanted_elements / context_.pdsch.PerPrbPair(tti_.subframe(), map.cfi())));
  const auto elements_in = [&](PrbRange prbs) { return context_.pdsch.In(tti_.subframe(), map.cfi(), MaskOf(prbs)); };
  // The shortest run that seems long enough may lie beside the PBCH.
  PrbRange run = FindRun(context_.cell, map.taken(), wanted);
  if (elements_in(run) < wanted_elements) run = FindRun(context_.cell, map.taken(), context_.cell.prbs);
  PrbRange prbs{run.first, std::min(wanted, run.count)};
  while (prbs.count < run.count && elements_in(prbs) < wanted_elements) ++prbs.count;
  return size.FitsIn(elements_in(prbs)) ? std::optional(BroadcastPdsch{prbs, size}) : std::nullopt;
}

// In a broadcast DCI, the TPC field gives the column of the size: TS 36.212 §5.3.3.1.3.
MacEvent Broadcast::Transmit(const SchedulingCandidate& candidate, const BroadcastPdsch& pdsch, int rv, PdschMap& map,
                             SubframePlan& plan) {
  DciFields fields = PdschAllocation::Of(pdsch.prbs).Fields();
  fields.mcs = pdsch.size.mcs;
  fields.rv = rv;
  fields.tpc = pdsch.size.tbs_prbs - 2;
  selector_.Send(candidate, fields, plan);
  if (context_.started.with_data) {
    std::optional<PdschMessage> message =
        AssignedPdsch({context_.cell, DciFormat::k1A, candidate.type}, tti_.subframe(), fields);
    TACTUS_CHECK(message.has_value());
    message->rnti = candidate.rnti;
    message->rate_matching.start_symbol = ControlSymbols(context_.cell, map.cfi());
    context_.data.power.ApplyTo(context_.cell, *message);
    plan.AddPdsch(*message);
  }
  map.Take(MaskOf(pdsch.prbs));
  context_.counts(Direction::kDownlink).used_prbs += pdsch.prbs.count;
  return {.tti = tti_,
          .rnti = candidate.rnti,
          .has_dci = true,
          .prbs = MaskOf(pdsch.prbs),
          .start_symbol = ControlSymbols(context_.cell, map.cfi()),
          .blocks = {{{pdsch.size.bytes(), pdsch.size.mcs, 2, rv}}}};
}

// A message that is sent once must have RV 0, which has the systematic bits. The UE combines SIB1's four transmissions,
// and they have the versions that it would assume without the field: TS 36.321 §5.3.1.
void Broadcast::SendSystemInformation(const SchedulingCandidate& candidate, PdschMap& map, SubframePlan& plan) {
  const std::optional<BroadcastPdsch> pdsch = Fit(candidate.bytes, map);
  if (!pdsch) return;
  const int rv = candidate.item == 0 ? RedundancyVersion(tti_.sfn() / 2) : 0;
  MacEvent& event = context_.events.emplace_back(Transmit(candidate, *pdsch, rv, map, plan));
  event.kind = MacEvent::Kind::kSystemInformation;
  event.index = candidate.item;
  if (context_.started.with_data)
    std::copy_n(si_bytes_[candidate.item].bytes.begin(), pdsch->size.bytes(), LatestBlock(plan).begin());
  si_.NoteSent(candidate.item, tti_);
}

// As many go as fit, the oldest first.
void Broadcast::SendPages(const SchedulingCandidate& candidate, PdschMap& map, SubframePlan& plan) {
  const int most_bytes = MostBytes(map);
  int bytes = kPagingHeaderBytes;
  InplaceVector<PagingRecord, kMaxPagingRecords> records;
  for (Entry<PageWithRecord>& page : pages_) {
    if (!IsDue(page, tti_)) continue;
    page.last_refusal = Reason::kNoFreePrb;
    page.sent = std::ssize(records) < candidate.item && bytes + page.content.bytes <= most_bytes;
    if (!page.sent) continue;
    bytes += page.content.bytes;
    records.push_back(page.content.record);
  }
  if (records.empty() && (!change_applies_ || bytes > most_bytes)) return;
  const std::optional<BroadcastPdsch> pdsch = Fit(bytes, map);
  TACTUS_CHECK(pdsch.has_value());
  context_.events.emplace_back(Transmit(candidate, *pdsch, 0, map, plan)).kind = MacEvent::Kind::kPaging;
  if (context_.started.with_data) WritePagingMessage(records, LatestBlock(plan), change_applies_.has_value());
}

// The RAR has only the grants whose Msg3s find PRBs. Its event goes before theirs.
void Broadcast::SendRar(const SchedulingCandidate& candidate, PdschMap& map, SubframePlan& plan) {
  const int most_grants = std::min(candidate.item, (MostBytes(map) - RarBytes(0)) / kRarBytes);
  const ptrdiff_t first_event = std::ssize(context_.events);
  InplaceVector<RandomAccessResponse, kMostRarsInAPdsch> responses;
  for (Entry<Preamble>& preamble : preambles_) {
    if (!IsDue(preamble, tti_) || RaRntiOf(preamble.content) != candidate.rnti) continue;
    preamble.last_refusal = Reason::kNoFreePrb;
    preamble.sent = std::ssize(responses) < most_grants && uplink_.GrantMsg3(tti_, preamble.content);
    if (!preamble.sent) continue;
    preamble.rar_time = tti_;
    preamble.msg3_time = context_.events.back().tti;
    responses.push_back({.preamble = preamble.content.index,
                         .timing_advance = preamble.content.timing_advance,
                         .grant = context_.events.back().response_grant,
                         .temporary_rnti = preamble.content.rnti});
  }
  if (responses.empty()) return;
  for (const Entry<Preamble>& preamble : preambles_) {
    MacUe* ue = RaRntiOf(preamble.content) == candidate.rnti ? context_.ues.Find(preamble.content.rnti) : nullptr;
    if (ue != nullptr && ue->downlink.rar_due_in == tti_) ue->downlink.rar_sent_in = tti_;
  }
  const std::optional<BroadcastPdsch> pdsch = Fit(RarBytes(static_cast<int>(responses.size())), map);
  TACTUS_CHECK(pdsch.has_value());
  MacEvent rar = Transmit(candidate, *pdsch, 0, map, plan);
  rar.kind = MacEvent::Kind::kRandomAccess;
  if (context_.started.with_data) WriteRarPdu(responses, LatestBlock(plan), backoff_);
  context_.connection_counts.backoffs += backoff_ != 0 ? 1 : 0;
  context_.events.insert(context_.events.begin() + first_event, rar);
}

}  // namespace tactus
