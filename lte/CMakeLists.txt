tactus_library(lte
  ack_resources.cc
  cell.cc
  channel_coding.cc
  control_region.cc
  dci_allocation.cc
  dci_codec.cc
  dci_format.cc
  epdcch_geometry.cc
  epdcch_message.cc
  epdcch_sequences.cc
  frame_structure.cc
  payload.cc
  resource_grid.cc
  rnti.cc
  sequences.cc
  subframe_plan.cc)
target_link_libraries(tactus_lte PUBLIC absl::inlined_vector absl::int128 absl::statusor absl::str_format absl::strings)
