#include "scheduler/admission.h"

#include <algorithm>

#include "lte/dci_codec.h"
#include "lte/frame_structure.h"
#include "scheduler/link_adaptation.h"

namespace tactus {
namespace {

template <typename Predicate>
SubframeSet SubframesWhere(Predicate holds) {
  SubframeSet subframes = 0;
  for (int subframe = 0; subframe < kSubframesPerFrame; ++subframe) {
    if (holds(subframe)) subframes |= static_cast<SubframeSet>(1 << subframe);
  }
  return subframes;
}

SubframeSet SubframesFor(const Cell& cell, DciFormat format, bool assigns_pdsch) {
  if (!cell.is_tdd()) return (1 << kSubframesPerFrame) - 1;
  return SubframesWhere([&](int subframe) {
    if (IsUplinkGrant(format)) return CarriesUplinkGrants(cell, subframe);
    return assigns_pdsch ? CarriesPdsch(cell, subframe) : DownlinkSymbols(cell, subframe) > 0;
  });
}

RntiType TypeOf(const DciRequest& request, const UeConfig* ue) {
  if (request.rnti_type) return *request.rnti_type;
  return ue != nullptr && request.rnti == ue->sps_rnti ? RntiType::kSps : ImpliedRntiType(request.rnti, request.format);
}

// `ue` is the UE that has this RNTI, if one was added.
Refusal CheckAddress(const DciContext& context, Rnti rnti, const UeConfig* ue) {
  const DciFormat format = context.format;
  if (!IsInRange(context.rnti_type, rnti)) return Refusal::OutOfRange("rnti");
  if (!AllowsFormat(context.rnti_type, format) || !ExistsInCell(format, context.cell)) {
    return {Reason::kFormatNotAllowed, "format"};
  }
  // The search space of an SPS C-RNTI is that of the UE's C-RNTI, so the UE must be known.
  const bool is_sps_rnti = ue != nullptr && rnti == ue->sps_rnti;
  if (context.rnti_type == RntiType::kSps && !is_sps_rnti) return {Reason::kUnknownUe, "rnti"};
  if (context.rnti_type != RntiType::kSps && is_sps_rnti) return {Reason::kRntiInUse, "rnti"};
  const bool follows_mode =
      ue != nullptr && context.rnti_type <= RntiType::kSps && !IsFallback(format) && IsDownlinkAssignment(format);
  if (follows_mode && format != FormatOfTransmissionMode(ue->options.transmission_mode)) {
    return {Reason::kFormatNotAllowed, "format"};
  }
  return {};
}

Refusal CheckTransmission(const DciRequest& request) {
  if (request.level != 0 && !IsAggregationLevel(request.level)) return Refusal::OutOfRange("level");
  if (!IsPowerInRange(request.power_db)) return Refusal::OutOfRange("power_db");
  if (request.ue_antenna < 0 || request.ue_antenna > (request.format == DciFormat::k0 ? 1 : 0)) {
    return Refusal::OutOfRange("ue_antenna");
  }
  return CheckQuality(request.quality);
}

// Gives both forms of the content. Raw bits are sent whatever they say; if they do not unpack, the fields are zero.
Refusal ResolveContent(const DciContext& context, const DciRequest& request, Payload& payload, DciFields& fields) {
  if (const Payload* bits = std::get_if<Payload>(&request.content)) {
    payload = *bits;
    if (payload.size() < 1 || payload.size() > Payload::kMaxSize) return Refusal::OutOfRange("bits");
    if (UnpackDci(context, payload, fields)) fields = {};
    if (context.options.carrier_indicator && payload.size() >= 3) fields.carrier = payload.Read(0, 3);
    return {};
  }
  fields = std::get<DciFields>(request.content);
  const DciFault fault = PackDci(context, fields, payload);
  if (!fault) return {};
  return {fault.kind == DciFault::Kind::kNotInFormat ? Reason::kNotInFormat : Reason::kOutOfRange, fault.field};
}

AggregationLevel LevelFor(const DciRequest& request, const UeConfig* ue, int size, const SchedulerSettings& settings) {
  if (request.level != 0) return static_cast<AggregationLevel>(request.level);
  const bool use_ue_quality = request.quality.kind == ChannelQuality::Kind::kUnknown && ue != nullptr;
  const ChannelQuality& quality = use_ue_quality ? ue->quality : request.quality;
  return quality.kind == ChannelQuality::Kind::kUnknown ? settings.default_level : ChooseLevel(quality, size);
}

}  // namespace

Refusal AdmitTiming(const Timing& timing, Tti next, Window& window) {
  const uint64_t now = timing.absolute ? next.count() : 0;
  if (timing.latest < timing.earliest || timing.latest > now + kHorizon) return Refusal::OutOfRange("latest");
  if (timing.latest < now) return {Reason::kTooLate};
  window.earliest = next + static_cast<int64_t>(std::max(timing.earliest, now) - now);
  window.latest = next + static_cast<int64_t>(timing.latest - now);
  return {};
}

Refusal AdmitDci(const Cell& cell, const SchedulerSettings& settings, const UeTable& ues, const DciRequest& request,
                 AdmittedDci& dci) {
  const UeConfig* ue = ues.Find(request.rnti);
  DciContext context{.cell = cell, .format = request.format, .rnti_type = TypeOf(request, ue)};
  if (const Refusal refusal = CheckAddress(context, request.rnti, ue)) return refusal;
  if (const Refusal refusal = CheckTransmission(request)) return refusal;
  const bool unicast = IsUnicast(context.rnti_type);
  if (!unicast) ue = nullptr;
  // A Temporary C-RNTI comes before any configuration.
  if (ue != nullptr && context.rnti_type != RntiType::kTemporary) context.options = ue->options;

  DciFields fields;
  if (const Refusal refusal = ResolveContent(context, request, dci.payload, fields)) return refusal;
  dci.crc_mask = static_cast<Rnti>(static_cast<int>(request.rnti) ^ request.ue_antenna);
  dci.format = request.format;
  dci.broadcast = IsBroadcast(context.rnti_type);
  dci.power_db = request.power_db;
  const bool assigns = IsDownlinkAssignment(request.format) && fields.pdcch_order == 0;
  dci.acknowledged = unicast && assigns;
  dci.subframes = SubframesFor(cell, request.format, assigns && fields.sps_release == 0 && request.rnti != kMbmsRnti);

  const AggregationLevel level = LevelFor(request, ue, dci.payload.size(), settings);
  dci.demand = {
      .search_rnti = ue != nullptr ? ue->rnti : request.rnti,
      .space = unicast ? SearchSpace::kUeSpecific : SearchSpace::kCommon,
      .level = unicast ? level : std::max(level, AggregationLevel::k4),
      .carrier = static_cast<int>(fields.carrier),
      .avoids_common_starts = context.options.carrier_indicator && dci.payload.size() == DciSize({.cell = cell}),
  };
  return {};
}

Refusal AdmitPhich(const Cell& cell, const PhichRequest& request, AdmittedPhich& phich) {
  if (!IsPowerInRange(request.power_db)) return Refusal::OutOfRange("power_db");
  PhichResource resource;
  const Pusch* pusch = std::get_if<Pusch>(&request.target);
  if (pusch != nullptr) {
    if (pusch->first_prb < 0 || pusch->first_prb >= cell.prbs) return Refusal::OutOfRange("first_prb");
    if (pusch->cyclic_shift < 0 || pusch->cyclic_shift > 7) return Refusal::OutOfRange("cyclic_shift");
    resource = PhichForPusch(cell, pusch->first_prb, pusch->cyclic_shift, pusch->second_set);
  } else {
    resource = std::get<PhichResource>(request.target);
  }
  if (resource.sequence < 0 || resource.sequence >= PhichSequences(cell)) return Refusal::OutOfRange("sequence");
  phich.message = {resource, request.ack, request.power_db};
  phich.subframes = SubframesWhere([&](int subframe) { return resource.group < PhichGroups(cell, subframe); });
  if (resource.group < 0 || phich.subframes == 0) return Refusal::OutOfRange(pusch != nullptr ? "second_set" : "group");
  return {};
}

}  // namespace tactus
