#include "scheduler/mac/downlink.h"

#include <algorithm>
#include <climits>
#include <cstdint>
#include <utility>

#include "lte/fixed_vector.h"
#include "lte/frame_structure.h"
#include "lte/pdsch_assignment.h"
#include "scheduler/mac/free_prbs.h"

namespace tactus {
namespace {

// The MCS with which a block can be sent again in this room, if any. An MCS that gives the same size suits even a UE
// that has missed every DCI so far. MCS 29 to 31 name only the modulation, so the UE must have had the block before.
// The room must have `share` of the elements that the first transmission had.
std::optional<int> RetransmissionMcs(const DownlinkProcess& process, const TransportBlock& block, const BlockRoom& room,
                                     double share, int rv) {
  if (room.elements < share * process.elements) return std::nullopt;
  for (int mcs = 0; mcs <= kMaxMcs; ++mcs) {
    // In formats 2 and 2A, MCS 0 with RV 1 turns a block off: TS 36.213 §7.1.7.2.
    if (room.BytesAt(mcs) == block.bytes && room.IsDecodable(mcs) && (mcs > 0 || rv != 1)) return mcs;
  }
  return process.received > 0 ? std::optional(kMaxMcs + block.modulation_bits / 2) : std::nullopt;
}

bool RetransmissionFits(const DownlinkProcess& process, const BlockRoom& room, double share, std::array<int, 2>& mcs) {
  for (size_t index = 0; index < mcs.size(); ++index) {
    if (process.blocks[index].bytes == 0) continue;
    const std::optional<int> found =
        RetransmissionMcs(process, process.blocks[index], room, share, RedundancyVersion(process.received));
    if (!found) return false;
    mcs[index] = *found;
  }
  return room.elements > 0;
}

// A retransmission may have fewer elements than the first transmission, since the CFI may have grown. It needs
// kUsualShare of them. kLeastShare will do if it takes all the free PRBs, and the UE has an earlier copy to combine.
constexpr double kUsualShare = 0.8;
constexpr double kLeastShare = 0.5;

// TS 36.212 Tables 5.3.3.1.5-4 and -5. For one block, 0 is transmit diversity.
int PrecodingOf(const CqiReport& report, DciFormat format, bool two_blocks, int ports) {
  if (format != DciFormat::k2) return 0;
  if (two_blocks) return ports == 2 && report.rank == 1 ? report.pmi / 2 : report.pmi;
  return report.rank == 1 ? 1 + report.pmi : 0;
}

}  // namespace

Downlink::Downlink(MacContext& context, DciSelector& selector, const SchedulerSettings& settings)
    : context_(context),
      selector_(selector),
      harq_(context, sps_),
      active_(&MacUe::downlink, settings.max_ues),
      rbg_allocator_(context) {}

void Downlink::Assign(const CandidateList& list, PdschMap& map, SubframePlan& plan) {
  for (MacUe* ue : sps_.UesIn(tti_.subframe())) {
    if (sps_.IsDue(*ue, tti_) && ue->downlink.rar_sent_in != tti_) SendSemiPersistent(*ue, nullptr, map, plan);
  }
  rbg_allocator_.Clear();
  for (const SchedulingCandidate& candidate : list.candidates) {
    using enum SchedulingCandidate::Purpose;
    if (candidate.purpose == kRetransmission) Retransmit(candidate, map, plan);
    if (candidate.purpose == kSpsActivation) Activate(candidate, map, plan);
    if (candidate.purpose == kSpsRelease) Release(candidate, map, plan);
    if (candidate.purpose == kPdcchOrder) SendPdcchOrder(candidate, plan);
    if (candidate.purpose == kCcchMessage) SendCcch(candidate, map, plan);
    if (candidate.purpose == kNewData && candidate.format == DciFormat::k1A) SendCompact(candidate, map, plan);
    if (candidate.purpose == kNewData && candidate.format != DciFormat::k1A)
      rbg_allocator_.Join(candidate, BlocksOf(*candidate.ue, candidate.format), map);
  }
  rbg_allocator_.Run(map);
  for (const RbgAllocator::Share& share : rbg_allocator_.shares()) {
    if (share.allocation.count > 0) SendInRbgs(share, map, plan);
  }
}

// A PDSCH starts where the EPDCCH that assigns it does. One without a DCI starts there in the subframes in which its
// UE monitors the EPDCCH: TS 36.213 §7.1.6.4. Returns the CFI that gives that symbol.
int Downlink::StartCfiOf(const MacUe& ue, bool follows_epdcch, int cfi) const {
  if (!follows_epdcch) return cfi;
  const Ue& added = *context_.added.Find(ue.rnti());
  return EpdcchStartSymbol(context_.cell, added.epdcch, added.options.transmission_mode, tti_.subframe(), cfi) -
         ControlSymbols(context_.cell, 0);
}

// Sends new data with format 1A. The candidate's PRBs are an estimate, which falls short beside the PBCH or at a larger
// CFI. If the run that suits the estimate turns out too short, the longest run is tried.
void Downlink::SendCompact(const SchedulingCandidate& candidate, PdschMap& map, SubframePlan& plan) {
  const MacDownlink& downlink = candidate.ue->downlink;
  const int cfi = StartCfiOf(candidate, map.cfi());
  const int most_prbs = 3 * candidate.prbs + 2;
  const auto fit_in = [&](PrbRange run) {
    if (run.count == 0) return Fit{};
    run.count = std::min(run.count, most_prbs);
    const int middle_rbg = (run.first + std::min(candidate.prbs, run.count) / 2) / RbgSize(context_.cell.prbs);
    const auto cqi = static_cast<float>(CqiIn(downlink.cqi, SubbandOf(middle_rbg)));
    return FitInRun(run, candidate.prbs, downlink.Efficiency(cqi, 0), candidate.bytes,
                    [&](PrbRange prbs) { return map.RoomOf(*candidate.ue, PdschAllocation::Of(prbs), cfi); });
  };
  Fit fit = fit_in(FindRunSparingRbgs(context_.cell, map.taken(), candidate.prbs));
  if (fit.choice.bytes < candidate.bytes) {
    const Fit other = fit_in(FindRun(context_.cell, map.taken(), most_prbs));
    if (other.choice.bytes > fit.choice.bytes) fit = other;
  }
  SendNewData(candidate, PdschAllocation::Of(fit.prbs), {fit.choice}, map, plan);
}

// Where the free PRBs are too few for the UE's CQI, the MCS is raised until the message fits, and HARQ has to make up
// for that. Unless its UE may fall asleep, it waits a few subframes for one in which most of the band is free.
void Downlink::SendCcch(const SchedulingCandidate& candidate, PdschMap& map, SubframePlan& plan) {
  constexpr int kLongestWait = 8;
  constexpr double kMostOfTheBand = 0.9;
  const MacDownlink& downlink = candidate.ue->downlink;
  const int cfi = StartCfiOf(candidate, map.cfi());
  const auto room_of = [&](PrbRange prbs) { return map.RoomOf(*candidate.ue, PdschAllocation::Of(prbs), cfi); };
  const PrbRange run = FindRun(context_.cell, map.taken(), context_.cell.prbs);
  if (run.count == 0) return;
  Fit fit = FitInRun(run, candidate.prbs, downlink.Efficiency(downlink.cqi.wideband[0], 0), candidate.bytes, room_of);
  if (fit.choice.bytes < candidate.bytes) {
    const BlockRoom room = room_of(run);
    const bool is_ample = room.elements >= kMostOfTheBand * context_.cell.prbs * context_.pdsch.PerPlainPrbPair(cfi);
    if (!is_ample && candidate.ue->config.drx.cycle == 0 && tti_ - downlink.waiting_since < kLongestWait) return;
    fit = {run, ChooseMcs(room, kAnyEfficiency, candidate.bytes)};
    fit.choice.forced = true;
  }
  if (fit.choice.bytes >= candidate.bytes)
    SendNewData(candidate, PdschAllocation::Of(fit.prbs), {fit.choice}, map, plan);
}

// Two blocks share the bytes evenly, as far as each can hold its half. A bearer that is in both has two subheaders.
Downlink::NewBlocks Downlink::ChooseBlocks(const SchedulingCandidate& candidate, const PdschAllocation& allocation,
                                           float cqi, const PdschMap& map) const {
  const int blocks = BlocksOf(*candidate.ue, candidate.format);
  BlockRoom room = map.RoomOf(*candidate.ue, allocation, StartCfiOf(candidate, map.cfi()));
  room.max_bytes /= blocks;
  const auto choose = [&](int block, int bytes) {
    return ChooseMcs(room, candidate.ue->downlink.Efficiency(cqi, block), bytes);
  };
  McsChoice first = choose(0, (candidate.bytes + blocks - 1) / blocks);
  if (blocks == 1) return {{first}, first.bytes >= candidate.bytes};
  const int bytes = candidate.bytes + kSubheaderBytes;
  const McsChoice second = choose(1, std::max(bytes - first.bytes, 1));
  if (first.bytes + second.bytes < bytes && !first.at_limit) first = choose(0, bytes - second.bytes);
  return {{first, second}, first.bytes + second.bytes >= bytes};
}

// The RBG allocator goes by estimates. If its RBGs fall short, those that nobody wanted are added, to save a DCI.
void Downlink::SendInRbgs(RbgAllocator::Share share, PdschMap& map, SubframePlan& plan) {
  const SchedulingCandidate& candidate = *share.candidate;
  const bool is_at_category_limit = candidate.bytes == candidate.ue->MostBytes(Direction::kDownlink);
  NewBlocks blocks = ChooseBlocks(candidate, share.allocation, share.mean_cqi(), map);
  for (int rbg = 0; rbg < map.rbgs() && !blocks.hold_all && !is_at_category_limit; ++rbg) {
    if (!map.IsRbgFree(rbg)) continue;
    share.Add(rbg, map);
    blocks = ChooseBlocks(candidate, share.allocation, share.mean_cqi(), map);
  }
  SendNewData(candidate, share.allocation, blocks.choices, map, plan);
}

void Downlink::SendNewData(const SchedulingCandidate& candidate, const PdschAllocation& allocation,
                           const std::array<McsChoice, 2>& choices, PdschMap& map, SubframePlan& plan) {
  if (choices[0].bytes < kSubheaderBytes + FewestBytesOfBearer() || !harq_.has_room()) return;
  MacUe& ue = *candidate.ue;
  Transmission first{allocation, {}, StartCfiOf(candidate, map.cfi())};
  DownlinkProcess& process = harq_.Start(ue, candidate.item);
  process.format = candidate.format;
  process.own = TakeOwnElements(ue, candidate);
  for (int block = 0; block < std::ssize(choices) && choices[block].bytes > 0; ++block) {
    Fill(ue, choices[block], false, process.blocks[block],
         block == 0 && process.own.timing_advance ? kTimingAdvanceBytes : 0);
    process.blocks[block].ndi = DownlinkHarq::ToggleNdi(ue, candidate.item, block);
    process.at_limit[block] = choices[block].at_limit;
    process.mcs_was_forced = choices[block].forced;
    first.mcs[block] = choices[block].mcs;
  }
  Transmit(ue, candidate.item, &candidate, first, map, plan);
}

ControlElements Downlink::TakeOwnElements(MacUe& ue, const SchedulingCandidate& candidate) {
  Connection& connection = ue.connection;
  if (candidate.purpose == SchedulingCandidate::Purpose::kCcchMessage)
    return {.identity = std::exchange(connection.identity, std::nullopt)};
  if (!connection.timing.wants_command()) return {};
  ++context_.connection_counts.timing_advances;
  return {.timing_advance = static_cast<uint8_t>(connection.timing.TakeCommand())};
}

// With preamble 0 in the order, the UE picks one itself, and names its C-RNTI in Msg3: TS 36.321 §5.1.2.
void Downlink::SendPdcchOrder(const SchedulingCandidate& candidate, SubframePlan& plan) {
  selector_.Send(candidate, {.pdcch_order = 1}, plan);
  candidate.ue->connection.wants_pdcch_order = false;
  ++context_.connection_counts.pdcch_orders;
}

// One or two bytes hold no RLC PDU with data. A bearer that asks for no more than that has a status report.
int Downlink::FewestBytesOfBearer() const { return context_.started.with_data ? 3 : 1; }

// Fills a block as a UE fills its own: TS 36.321 §5.4.3.1. The guaranteed bytes go first, and then the rest, each in
// the order of the bearers' priorities.
void Downlink::Fill(MacUe& ue, const McsChoice& choice, bool semi_persistent, TransportBlock& block,
                    int reserved_bytes) {
  block = {choice.bytes, choice.mcs, ModulationBits(Direction::kDownlink, choice.mcs)};
  int room = choice.bytes - reserved_bytes;
  const auto take = [&](int bearer, int most) {
    const int header = block.bearer_bytes[bearer] == 0 ? kSubheaderBytes : 0;
    Queue& queue = ue.downlink.queues[bearer];
    const int offered = std::clamp(room - header, 0, most);
    if (header > 0 && offered < std::min(FewestBytesOfBearer(), queue.waiting())) return;
    const int bytes = queue.Take(offered);
    block.bearer_bytes[bearer] += static_cast<uint16_t>(bytes);
    if (bytes > 0) room -= bytes + header;
  };
  if (semi_persistent) take(ue.config.sps.bearer, room);
  const int ccch_bytes = ue.CcchBlockBytes();
  if (ccch_bytes > 0 && ccch_bytes <= room) {
    room -= kContentionResolutionBytes;
    take(kCcch, room);
  }
  const auto divisible = [&](int bearer) { return bearer == kCcch && ccch_bytes > 0 ? 0 : ue.DynamicBytes(bearer); };
  for (const int bearer : ue.bearers)
    take(bearer, std::min(divisible(bearer), ue.downlink.queues[bearer].guaranteed()));
  for (const int bearer : ue.bearers) take(bearer, divisible(bearer));
  ue.downlink.NoteServed(tti_, choice.bytes);
  context_.counts(Direction::kDownlink).scheduled_bytes += choice.bytes;
}

void Downlink::Retransmit(const SchedulingCandidate& candidate, PdschMap& map, SubframePlan& plan) {
  DownlinkProcess& process = harq_.At(*candidate.ue, candidate.item);
  Transmission again{.cfi = StartCfiOf(candidate, map.cfi())};
  if (FindRetransmissionPrbs(*candidate.ue, process, candidate.format, map, again)) {
    Transmit(*candidate.ue, candidate.item, &candidate, again, map, plan);
  } else {
    ++process.misfits;
  }
}

bool Downlink::FindRetransmissionPrbs(const MacUe& ue, const DownlinkProcess& process, DciFormat format,
                                      const PdschMap& map, Transmission& again) const {
  return format == DciFormat::k1A ? FindInRun(ue, process, map, again) : FindInRbgs(ue, process, map, again);
}

bool Downlink::FindInRun(const MacUe& ue, const DownlinkProcess& process, const PdschMap& map,
                         Transmission& again) const {
  const bool special = KindOfSubframe(context_.cell, tti_.subframe()) == SubframeKind::kSpecial;
  const PrbRange run = FindRunSparingRbgs(context_.cell, map.taken(), process.prbs * (special ? 2 : 1));
  // A retransmission needs at least a third of the first transmission's PRBs, so the search starts there.
  for (int count = std::clamp(process.prbs / 3, 1, std::max(run.count, 1)); count <= run.count; ++count) {
    again.allocation = PdschAllocation::Of({run.first, count});
    const double share = count == run.count && process.received > 0 ? kLeastShare : kUsualShare;
    if (RetransmissionFits(process, map.RoomOf(ue, again.allocation, again.cfi), share, again.mcs)) return true;
  }
  return false;
}

// Takes the RBGs with the best CQI first. The band's last RBG may be short. It is taken first or last, whichever lets
// the total equal the first transmission's number of PRBs.
bool Downlink::FindInRbgs(const MacUe& ue, const DownlinkProcess& process, const PdschMap& map,
                          Transmission& again) const {
  const int size = RbgSize(context_.cell.prbs);
  InplaceVector<std::pair<int, int>, 32> order;
  for (int rbg = 0; rbg < map.rbgs(); ++rbg) {
    int rank = -CqiIn(ue.downlink.cqi, SubbandOf(rbg));
    if (RbgPrbs(context_.cell, rbg).count < size) rank = process.prbs % size != 0 ? INT_MIN : INT_MAX;
    if (map.IsRbgFree(rbg)) order.emplace_back(rank, rbg);
  }
  std::ranges::sort(order);
  for (const auto& [rank, rbg] : order) {
    map.AddRbg(rbg, again.allocation);
    const bool last = rbg == order.back().second;
    if (!last && 3 * again.allocation.count < process.prbs) continue;
    if (RetransmissionFits(process, map.RoomOf(ue, again.allocation, again.cfi),
                           last && process.received > 0 ? kLeastShare : kUsualShare, again.mcs))
      return true;
  }
  return false;
}

// `candidate` is null for an SPS occasion, which has no DCI.
void Downlink::Transmit(MacUe& ue, int id, const SchedulingCandidate* candidate, const Transmission& transmission,
                        PdschMap& map, SubframePlan& plan) {
  DownlinkProcess& process = harq_.At(ue, id);
  ++process.transmissions;
  if (process.transmissions == 1) {
    process.first_sent = tti_;
    process.prbs = transmission.allocation.count;
    process.elements = context_.pdsch.In(tti_.subframe(), transmission.cfi, transmission.allocation.prbs);
    if (candidate != nullptr && id != DownlinkHarq::kReleaseSlot) ue.NoteNewTransmission(tti_);
  }
  process.sent = tti_;
  process.ack_time = tti_ + AckDelay(context_.cell, tti_.subframe());
  process.by_dci = candidate != nullptr;
  process.failed = false;
  process.retransmit_at_once = false;
  process.times_a_candidate = process.misfits = 0;
  if (context_.cell.is_tdd()) ue.downlink.acks.Add(process.ack_time, process.by_dci);

  MacEvent event{.kind = id == DownlinkHarq::kReleaseSlot ? MacEvent::Kind::kSpsRelease : MacEvent::Kind::kDownlink,
                 .tti = tti_,
                 .rnti = ue.rnti(),
                 .format = candidate != nullptr ? candidate->format : DciFormat::k1A,
                 .has_dci = process.by_dci,
                 .semi_persistent = process.type == RntiType::kSps,
                 .prbs = transmission.allocation.prbs,
                 .start_symbol = ControlSymbols(context_.cell, transmission.cfi),
                 .harq = id == DownlinkHarq::kReleaseSlot ? 0 : id,
                 .transmission = process.transmissions,
                 .pucch_resource = ue.config.sps.pucch_resource,
                 .blocks = process.blocks};
  for (size_t index = 0; index < event.blocks.size(); ++index) {
    TransportBlock& block = event.blocks[index];
    if (block.bytes == 0) continue;
    block.mcs = transmission.mcs[index];
    block.rv = RedundancyVersion(process.received);
    if (block.mcs <= kMaxMcs) block.modulation_bits = ModulationBits(Direction::kDownlink, block.mcs);
    if (event.semi_persistent) block.ndi = process.transmissions > 1;
  }
  event.precoding = PrecodingOf(ue.downlink.cqi, event.format, event.blocks[0].bytes > 0 && event.blocks[1].bytes > 0,
                                context_.cell.ports);
  // In an activation the TPC field picks the first persistent PUCCH resource instead: TS 36.213 Table 9.2-2.
  const bool is_command = candidate != nullptr && candidate->has_tpc_command();
  if (is_command) event.tpc = ue.downlink.pucch_power.TakeCommand(tti_, true);
  const DciFields fields = FieldsOf(ue, id, event, transmission.allocation);
  if (context_.started.with_data && event.kind == MacEvent::Kind::kDownlink)
    SendPdsch(ue, process, event, fields, plan);
  if (candidate != nullptr) {
    const DciGrant grant = selector_.Send(*candidate, fields, plan);
    TACTUS_CHECK(grant.pucch_resource.has_value());
    event.pucch_resource = *grant.pucch_resource;
  }
  process.pucch_resource = event.pucch_resource;
  if (context_.started.with_uplink) context_.acks_due.Add(process.ack_time, ue.rnti());
  map.Take(event.prbs);
  context_.counts(Direction::kDownlink).used_prbs += transmission.allocation.count;
  context_.events.push_back(event);
  active_.Add(ue);
}

// The PDSCH follows from the DCI's fields, as it does for the UE. An SPS occasion has the fields of its activation.
void Downlink::SendPdsch(const MacUe& ue, DownlinkProcess& process, const MacEvent& event, const DciFields& fields,
                         SubframePlan& plan) {
  const Cell& cell = context_.cell;
  const Ue& added = *context_.added.Find(ue.rnti());
  std::optional<PdschMessage> message = AssignedPdsch({cell, event.format, process.type}, tti_.subframe(), fields);
  TACTUS_CHECK(message.has_value());
  message->rnti = event.semi_persistent ? added.sps_rnti : ue.rnti();
  message->rate_matching = {event.start_symbol, CsiRsIn(cell, context_.paging, added.epdcch.csi_rs, tti_)};
  message->soft_bits = SoftBufferBits(cell, ue.config.category, added.options.transmission_mode);
  // A client may have lowered the UE's category since the block was first sent.
  const Segmentation largest = Segmentation::Of(std::max(event.blocks[0].bytes, event.blocks[1].bytes));
  message->soft_bits = std::max(message->soft_bits, largest.blocks * largest.long_size);
  context_.data.power.ApplyTo(cell, *message);
  for (PdschCodeword& codeword : message->codewords) {
    TACTUS_DEBUG_CHECK(codeword.bytes == 0 || codeword.bytes == event.blocks[codeword.block].bytes);
    codeword.bytes = event.blocks[codeword.block].bytes;
  }
  const bool is_new = process.transmissions == 1;
  for (const PdschCodeword& codeword : plan.AddPdsch(*message).codewords) {
    if (is_new) process.stored[codeword.block] = context_.pdus.store().Add(codeword.bytes);
    context_.pdus.Open(tti_, ue.rnti(), codeword, process.stored[codeword.block], is_new,
                       codeword.block == 0 ? process.own : ControlElements());
  }
}

DciFields Downlink::FieldsOf(const MacUe& ue, int id, const MacEvent& event, const PdschAllocation& allocation) {
  DciFields fields = allocation.Fields();
  // TDD configuration 0 acknowledges each subframe alone, and has no use for the DAI.
  if (context_.cell.is_tdd() && context_.cell.tdd_config != 0)
    fields.dai = (ue.downlink.acks.Of(harq_.At(ue, id).ack_time).by_dci - 1) % 4;
  if (event.kind == MacEvent::Kind::kSpsRelease) return {.sps_release = 1, .mcs = kSpsReleaseMcs, .dai = fields.dai};
  const auto put = [](const TransportBlock& block, uint32_t& mcs, uint32_t& ndi, uint32_t& rv) {
    mcs = block.mcs;
    ndi = block.ndi ? 1 : 0;
    rv = block.bytes > 0 ? block.rv : 1;  // MCS 0 with RV 1 turns a block off.
  };
  put(event.blocks[0], fields.mcs, fields.ndi, fields.rv);
  if (event.format >= DciFormat::k2) put(event.blocks[1], fields.mcs2, fields.ndi2, fields.rv2);
  fields.precoding = event.precoding;
  // An SPS activation has 0 in the last two fields: TS 36.213 Table 9.2-1.
  if (event.semi_persistent && event.transmission == 1) return fields;
  fields.harq = id;
  fields.tpc = event.tpc;
  return fields;
}

}  // namespace tactus
