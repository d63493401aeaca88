#include "scheduler/mac/broadcast.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "lte/frame_structure.h"
#include "scheduler/mac/free_prbs.h"

namespace tactus {
namespace {

constexpr int kMostBroadcastBytes = 277;  // What format 1A can name.
constexpr size_t kMaxWaitingPages = 1024;
constexpr size_t kMaxWaitingPreambles = 256;
constexpr int kMostPagesInAMessage = 16;  // maxPageRec: TS 36.331 §6.4.
constexpr int kPagingHeaderBytes = 2;
constexpr int kResponseBytes = 7;  // With its subheader: TS 36.321 §6.1.5.
constexpr int kMostResponsesInAPdsch = 8;
constexpr int kMostResponsePdschs = 4;

bool IsPagingCycle(int frames) { return 32 <= frames && frames <= 256 && std::has_single_bit<unsigned>(frames); }
Rnti RaRntiOf(const Preamble& preamble) {
  return RaRntiOf(Tti(static_cast<int64_t>(preamble.subframe)), preamble.frequency_index);
}

// No other message may go in SIB1's subframes: TS 36.331 §5.2.3.
bool HasRoomForSi(const Cell& cell, int first, int length) {
  for (int time = first; time < first + length; ++time) {
    if (!IsSib1Subframe(Tti(time)) && CarriesPdsch(cell, time % kSubframesPerFrame)) return true;
  }
  return false;
}

// The ranges are those of SystemInformationBlockType1: TS 36.331 §6.2.2.
Refusal CheckSiSchedule(const Cell& cell, const MacCell& settings) {
  if (settings.sib1_bytes < 0 || settings.sib1_bytes > kMostBroadcastBytes) return Refusal::OutOfRange("sib1_bytes");
  if (!std::ranges::binary_search(std::array{1, 2, 5, 10, 15, 20, 40}, settings.si_window))
    return Refusal::OutOfRange("si_window");
  const auto count = std::ranges::find(settings.si, 0, &SiMessage::period_frames) - settings.si.begin();
  for (int index = 0; index < kMaxSiMessages; ++index) {
    const auto [period, bytes] = settings.si[index];
    if (index >= count && (period | bytes) == 0) continue;
    if (index >= count || period < 8 || period > 512 || !std::has_single_bit<unsigned>(period))
      return Refusal::OutOfRange("si.period_frames");
    if (bytes < 1 || bytes > kMostBroadcastBytes) return Refusal::OutOfRange("si.bytes");
    // The windows follow one another, and must end before any comes round again.
    if (count * settings.si_window > int64_t{period} * kSubframesPerFrame ||
        !HasRoomForSi(cell, index * settings.si_window, settings.si_window))
      return Refusal::OutOfRange("si_window");
  }
  return {};
}

}  // namespace

Broadcast::Broadcast(MacContext& context, DciBroker& broker, Uplink& uplink)
    : context_(context),
      broker_(broker),
      uplink_(uplink),
      pages_(Preallocated<Entry<Page>>(kMaxWaitingPages)),
      preambles_(Preallocated<Entry<Preamble>>(kMaxWaitingPreambles)) {}

Refusal Broadcast::Configure(MacCell settings) {
  SetDefault(settings.response_window, 10);
  SetDefault(settings.msg3_bytes, 7);
  SetDefault(settings.max_msg3_transmissions, 4);
  SetDefault(settings.paging_cycle, 128);
  SetDefault(settings.si_window, 20);
  if (!PrachMap::Of(context_.cell, settings.prach_config, 0)) return Refusal::OutOfRange("prach_config");
  const std::optional<PrachMap> prach = PrachMap::Of(context_.cell, settings.prach_config, settings.prach_first_prb);
  if (!prach) return Refusal::OutOfRange("prach_first_prb");
  if (settings.response_window < 2 || settings.response_window > 10) return Refusal::OutOfRange("response_window");
  if (settings.msg3_bytes < 7 || settings.msg3_bytes > 100) return Refusal::OutOfRange("msg3_bytes");
  if (settings.max_msg3_transmissions < 1 || settings.max_msg3_transmissions > 8)
    return Refusal::OutOfRange("max_msg3_transmissions");
  if (!IsPagingCycle(settings.paging_cycle)) return Refusal::OutOfRange("paging_cycle");
  if (const Refusal refusal = CheckSiSchedule(context_.cell, settings)) return refusal;
  settings_ = settings;
  si_sent_ = {};
  uplink_.map().SetPrach(*prach);
  return {};
}

Refusal Broadcast::Add(const Ticket& ticket, Page page, Tti next) {
  SetDefault(page.bytes, 6);
  SetDefault(page.cycle, settings_.paging_cycle);
  if (page.ue_id < 0 || page.ue_id >= 1024) return Refusal::OutOfRange("ue_id");
  if (!IsPagingCycle(page.cycle)) return Refusal::OutOfRange("cycle");
  if (page.bytes < 1 || page.bytes > 16) return Refusal::OutOfRange("bytes");
  if (pages_.size() == kMaxWaitingPages) return {Reason::kQueueFull};
  const int cycle = std::min(page.cycle, settings_.paging_cycle);
  const Tti first = NextPagingOccasion(context_.cell, context_.paging, page.ue_id, cycle, next);
  if (!CarriesPdsch(context_.cell, first.subframe())) return {Reason::kNoSubframe};
  pages_.push_back({page, ticket, {first, first + int64_t{cycle} * kSubframesPerFrame}});
  return {};
}

// The window starts three subframes after the preamble's last: TS 36.321 §5.1.4.
Refusal Broadcast::Add(const Ticket& ticket, const Preamble& preamble, Tti next) {
  const PrachMap& prach = uplink_.map().prach();
  if (!IsInRange(RntiType::kTemporary, preamble.rnti)) return Refusal::OutOfRange("rnti");
  if (context_.added.Find(preamble.rnti) != nullptr && context_.ues.Find(preamble.rnti) == nullptr)
    return {Reason::kRntiInUse, "rnti"};
  const Tti start(static_cast<int64_t>(preamble.subframe));
  if (prach.StartsIn(start) == 0) return Refusal::OutOfRange("subframe");
  if (preamble.frequency_index < 0 || preamble.frequency_index >= prach.StartsIn(start))
    return Refusal::OutOfRange("frequency_index");
  if (preamble.index < 0 || preamble.index >= 64) return Refusal::OutOfRange("index");
  const Tti first = start + (prach.subframes() + 2);
  const Window window{first, first + (settings_.response_window - 1)};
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
  std::erase_if(pages_, if_theirs);
  std::erase_if(preambles_, if_theirs);
}

int Broadcast::waiting() const {
  return static_cast<int>(std::ssize(pages_) + std::ranges::count(preambles_, false, &Entry<Preamble>::answered));
}

void Broadcast::Decide(Tti tti, DecisionSink sink) {
  const auto answer_if_over = [&](auto& entry) {
    if ((entry.sent || tti >= entry.window.latest) && !std::exchange(entry.answered, true))
      sink({.ticket = entry.ticket, .refusal = {entry.sent ? Reason::kNone : entry.last_refusal}, .tti = tti});
  };
  if (IsPagingSubframe(context_.cell, context_.paging, tti)) {
    std::ranges::for_each(pages_, answer_if_over);
    std::erase_if(pages_, [](const Entry<Page>& page) { return page.answered; });
  }
  std::ranges::for_each(preambles_, answer_if_over);
  std::erase_if(preambles_, [tti](const Entry<Preamble>& preamble) { return tti >= preamble.window.latest; });
}

// A second response would confuse a UE that had the first, so one is repeated only if no UE can have.
void Broadcast::NoteLoss(Tti tti, Damage damage) {
  std::ranges::replace(si_sent_, tti, Tti());
  for (Entry<Preamble>& preamble : preambles_) {
    if (damage == Damage::kTotal && preamble.sent && preamble.response == tti)
      preamble.sent = !uplink_.harq().TakeBack(preamble.content.rnti, preamble.msg3, false);
  }
}

void Broadcast::Gather(Tti tti, Band& band) {
  tti_ = tti;
  if (!CarriesPdsch(context_.cell, tti.subframe())) return;
  OfferSystemInformation(band);
  if (IsPagingSubframe(context_.cell, context_.paging, tti)) OfferPages(band);
  OfferResponses(band);
}

void Broadcast::AddOffer(Offer::Purpose purpose, RntiType type, Rnti rnti, int item, int bytes, Band& band) const {
  const double bits_per_prb =
      2 * context_.settings.broadcast_code_rate * context_.pdsch.InOne(tti_.subframe(), context_.control.cfis().min);
  band.offers.push_back({.urgency = Offer::Urgency::kBroadcast,
                         .purpose = purpose,
                         .type = type,
                         .rnti = rnti,
                         .merit = -static_cast<float>(band.offers.size()),
                         .item = item,
                         .bytes = bytes,
                         .prbs = static_cast<int>(std::ceil(BitsWithCrcs(bytes) / bits_per_prb))});
}

// Subframes since the start of the message's latest window: TS 36.331 §5.2.3.
int64_t Broadcast::PlaceInWindow(int message) const {
  const int64_t period = int64_t{settings_.si[message].period_frames} * kSubframesPerFrame;
  return (tti_.count() + period - message * settings_.si_window) % period;
}

// Each message is sent once in its window, as early as can be.
void Broadcast::OfferSystemInformation(Band& band) const {
  const auto offer = [&](int item, int bytes) {
    AddOffer(Offer::Purpose::kSystemInformation, RntiType::kSi, kSiRnti, item, bytes, band);
  };
  if (IsSib1Subframe(tti_)) {
    if (settings_.sib1_bytes > 0) offer(0, settings_.sib1_bytes);
    return;
  }
  for (int message = 0; message < kMaxSiMessages && settings_.si[message].period_frames > 0; ++message) {
    const int64_t place = PlaceInWindow(message);
    if (place < settings_.si_window && tti_ - si_sent_[message] > place)
      offer(1 + message, settings_.si[message].bytes);
  }
}

void Broadcast::OfferPages(Band& band) {
  int count = 0;
  int bytes = kPagingHeaderBytes;
  for (Entry<Page>& page : pages_) {
    if (!IsDue(page, tti_)) continue;
    page.last_refusal = count < kMostPagesInAMessage ? Reason::kNoFreeCce : Reason::kNoFreePrb;
    if (count++ < kMostPagesInAMessage) bytes += page.content.bytes;
  }
  if (count > 0)
    AddOffer(Offer::Purpose::kPaging, RntiType::kPaging, kPagingRnti, std::min(count, kMostPagesInAMessage), bytes,
             band);
}

// One PDSCH for each RA-RNTI.
void Broadcast::OfferResponses(Band& band) {
  absl::InlinedVector<std::pair<Rnti, int>, kMostResponsePdschs> counts;
  for (Entry<Preamble>& preamble : preambles_) {
    if (!IsDue(preamble, tti_)) continue;
    preamble.last_refusal = Reason::kNoFreeCce;
    auto* same = std::ranges::find(counts, RaRntiOf(preamble.content), &std::pair<Rnti, int>::first);
    if (same != counts.end()) {
      same->second = std::min(same->second + 1, kMostResponsesInAPdsch);
    } else if (counts.size() < kMostResponsePdschs) {
      counts.emplace_back(RaRntiOf(preamble.content), 1);
    }
  }
  for (const auto& [rnti, count] : counts)
    AddOffer(Offer::Purpose::kResponse, RntiType::kRa, rnti, count, count * kResponseBytes, band);
}

void Broadcast::Assign(const Band& band, PdschMap& map, SubframePlan& plan) {
  for (const Offer& offer : band.offers) {
    if (offer.purpose == Offer::Purpose::kSystemInformation) SendSystemInformation(offer, map, plan);
    if (offer.purpose == Offer::Purpose::kPaging) SendPages(offer, map, plan);
    if (offer.purpose == Offer::Purpose::kResponse) SendResponse(offer, map, plan);
  }
}

Broadcast::Carrier Broadcast::SizeFor(int bytes) {
  Carrier best{{}, kTbsIndices - 1, 3};
  for (int index = 0; index < 2 * kTbsIndices; ++index) {
    const Carrier other{{}, index / 2, 2 + index % 2};
    if (bytes <= other.bytes() && other.bytes() < best.bytes()) best = other;
  }
  return best;
}

// At the code rate that is set, or as near to it as the free PRBs allow.
std::optional<Broadcast::Carrier> Broadcast::Fit(int bytes, const PdschMap& map) const {
  Carrier carrier = SizeFor(bytes);
  const double least_elements = BitsWithCrcs(carrier.bytes()) / 2.0;
  const double wanted_elements = least_elements / context_.settings.broadcast_code_rate;
  const int wanted = static_cast<int>(std::ceil(wanted_elements / context_.pdsch.InOne(tti_.subframe(), map.cfi())));
  const PrbRange run = FindRun(context_.cell, map.taken(), wanted);
  const auto elements = [&] { return context_.pdsch.In(tti_.subframe(), map.cfi(), MaskOf(carrier.prbs)); };
  carrier.prbs = {run.first, std::min(wanted, run.count)};
  while (carrier.prbs.count < run.count && elements() < wanted_elements) ++carrier.prbs.count;
  return elements() * kMaxDataCodeRate >= least_elements ? std::optional(carrier) : std::nullopt;
}

// The TPC field gives the size's column: TS 36.212 §5.3.3.1.3.
MacEvent Broadcast::Transmit(const Offer& offer, const Carrier& carrier, int rv, PdschMap& map, SubframePlan& plan) {
  DciFields fields = PdschAllocation::Of(carrier.prbs).Fields();
  fields.mcs = carrier.mcs;
  fields.rv = rv;
  fields.tpc = carrier.tbs_prbs - 2;
  broker_.Send(offer, fields, plan);
  map.Take(MaskOf(carrier.prbs));
  context_.counts(Direction::kDownlink).used_prbs += carrier.prbs.count;
  return {.tti = tti_,
          .rnti = offer.rnti,
          .has_dci = true,
          .prbs = MaskOf(carrier.prbs),
          .start_symbol = ControlSymbols(context_.cell, map.cfi()),
          .blocks = {{{carrier.bytes(), carrier.mcs, 2, rv}}}};
}

// The redundancy version is that which a UE would assume without the field: TS 36.321 §5.3.1.
void Broadcast::SendSystemInformation(const Offer& offer, PdschMap& map, SubframePlan& plan) {
  const std::optional<Carrier> carrier = Fit(offer.bytes, map);
  if (!carrier) return;
  const int turn = offer.item == 0 ? tti_.sfn() / 2 : static_cast<int>(PlaceInWindow(offer.item - 1));
  MacEvent& event = context_.events.emplace_back(Transmit(offer, *carrier, RedundancyVersion(turn), map, plan));
  event.kind = MacEvent::Kind::kSystemInformation;
  event.index = offer.item;
  if (offer.item > 0) si_sent_[offer.item - 1] = tti_;
}

void Broadcast::SendPages(const Offer& offer, PdschMap& map, SubframePlan& plan) {
  const std::optional<Carrier> carrier = Fit(offer.bytes, map);
  int left = carrier ? offer.item : 0;
  for (Entry<Page>& page : pages_) {
    if (!IsDue(page, tti_)) continue;
    page.last_refusal = Reason::kNoFreePrb;
    page.sent = left-- > 0;
  }
  if (carrier) context_.events.emplace_back(Transmit(offer, *carrier, 0, map, plan)).kind = MacEvent::Kind::kPaging;
}

// Its event goes before those of its Msg3s.
void Broadcast::SendResponse(const Offer& offer, PdschMap& map, SubframePlan& plan) {
  const std::optional<Carrier> carrier = Fit(offer.bytes, map);
  const ptrdiff_t first_event = std::ssize(context_.events);
  int granted = 0;
  for (Entry<Preamble>& preamble : preambles_) {
    if (!IsDue(preamble, tti_) || RaRntiOf(preamble.content) != offer.rnti) continue;
    preamble.last_refusal = Reason::kNoFreePrb;
    preamble.sent = carrier && granted < offer.item && uplink_.GrantMsg3(tti_, preamble.content, settings_);
    if (!preamble.sent) continue;
    preamble.response = tti_;
    preamble.msg3 = context_.events.back().tti;
    ++granted;
  }
  if (granted == 0) return;
  context_.events.insert(context_.events.begin() + first_event, Transmit(offer, *carrier, 0, map, plan))->kind =
      MacEvent::Kind::kRandomAccess;
}

}  // namespace tactus
