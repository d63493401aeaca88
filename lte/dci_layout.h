#pragma once

#include "lte/dci_allocation.h"
#include "lte/dci_context.h"
#include "lte/dci_fields.h"

namespace tactus {

// A DCI's fields as they are sent, with the allocation as one number.
struct WireFields : DciFields {
  uint32_t assignment = 0;
};

// The fields of each format in order, without padding: TS 36.212 §5.3.3.1. Measuring, packing and unpacking all
// walk this one description, so they cannot disagree. A Cursor has:
//   Field(member, width)   a field, which is absent if its width is 0
//   Flag(bit)              the bit that tells format 0 from 1A
//   assignment()           the resource block assignment, once it has been visited
template <typename Cursor>
class DciLayout {
 public:
  DciLayout(const DciContext& context, Cursor& cursor) : context_(context), cursor_(cursor) {}

  // Formats 3 and 3A have no layout of their own: they fill the size of format 0.
  void Walk(DciFormat format) {
    using enum DciFormat;
    if (format == k1C) return Format1C();
    Field(&F::carrier, If(options().carrier_indicator, 3));
    if (IsFallback(format)) cursor_.Flag(format == k1A ? 1 : 0);
    Field(&F::assignment, AssignmentWidth(cell(), format));
    if (format == k0) return Format0();
    if (format == k4) return Format4();

    if (format == k1) {
      OneBlock();
    } else if (format == k1A) {
      Format1A();
    } else if (format == k1B || format == k1D) {
      OneBlock();
      Field(&F::precoding, cell().ports == 4 ? 4 : 2);
      Field(format == k1B ? &F::pmi_confirmation : &F::power_offset, 1);
    } else {
      TwoBlocks(format);
    }
    Field(&F::ack_offset, If(options().on_epdcch, 2));
  }

 private:
  using F = WireFields;

  // §5.3.3.1.1
  void Format0() {
    Field(&F::mcs, 5);
    Field(&F::ndi, 1);
    UplinkControl(If(options().srs_request, 1));
  }

  // §5.3.3.1.8
  void Format4() {
    UplinkControl(2);
    Field(&F::mcs, 5);
    Field(&F::ndi, 1);
    Field(&F::mcs2, 5);
    Field(&F::ndi2, 1);
    Field(&F::precoding, options().uplink_ports == 4 ? 6 : 3);
  }

  void UplinkControl(int srs_width) {
    Field(&F::tpc, 2);
    Field(&F::cyclic_shift, 3);
    Field(cell().tdd_config == 0 ? &F::ul_index : &F::dai, DaiWidth());
    Field(&F::csi_request, options().wide_csi_request ? 2 : 1);
    Field(&F::srs_request, srs_width);
    Field(&F::allocation_type, 1);
  }

  // §5.3.3.1.3
  void Format1A() {
    if (context_.rnti_type == RntiType::kC && cursor_.assignment() == ReservedAssignment(cell())) {
      Field(&F::preamble, 6);
      Field(&F::prach_mask, 4);
      return;
    }
    OneBlock(GapReplacesNdi(context_, cursor_.assignment()) ? &F::gap : &F::ndi);
    Field(&F::srs_request, If(options().srs_request, 1));
  }

  // §5.3.3.1.4
  void Format1C() {
    if (context_.rnti_type == RntiType::kMbms) return Field(&F::mcch_change, 8);
    Field(&F::assignment, AssignmentWidth(cell(), DciFormat::k1C));
    Field(&F::mcs, 5);
  }

  // What formats 1, 1A, 1B and 1D share.
  void OneBlock(uint32_t DciFields::*new_data = &F::ndi) {
    Field(&F::mcs, 5);
    Field(&F::harq, HarqWidth());
    Field(new_data, 1);
    Field(&F::rv, 2);
    Field(&F::tpc, 2);
    Field(&F::dai, DaiWidth());
  }

  // §5.3.3.1.5 to §5.3.3.1.5D
  void TwoBlocks(DciFormat format) {
    using enum DciFormat;
    const bool on_crs = format == k2 || format == k2A;
    Field(&F::tpc, 2);
    Field(&F::dai, DaiWidth());
    Field(&F::harq, HarqWidth());
    Field(&F::swap, If(on_crs, 1));
    Field(&F::scrambling_id, If(format == k2B, 1));
    Field(&F::antenna_ports, If(format == k2C || format == k2D, 3));
    Field(&F::srs_request, If(!on_crs && cell().is_tdd() && options().srs_request, 1));
    Field(&F::mcs, 5);
    Field(&F::ndi, 1);
    Field(&F::rv, 2);
    Field(&F::mcs2, 5);
    Field(&F::ndi2, 1);
    Field(&F::rv2, 2);
    if (format == k2) Field(&F::precoding, cell().ports == 4 ? 6 : 3);
    if (format == k2A) Field(&F::precoding, If(cell().ports == 4, 2));
    Field(&F::pqi, If(format == k2D, 2));
  }

  static int If(bool present, int width) { return present ? width : 0; }
  int DaiWidth() const { return If(cell().is_tdd(), 2); }
  int HarqWidth() const { return cell().is_tdd() ? 4 : 3; }
  void Field(uint32_t WireFields::*member, int width) {
    if (width > 0) cursor_.Field(member, width);
  }
  const Cell& cell() const { return context_.cell; }
  const DciOptions& options() const { return context_.options; }

  const DciContext& context_;
  Cursor& cursor_;
};

}  // namespace tactus
