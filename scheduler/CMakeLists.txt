tactus_library(scheduler
  admission.cc
  cell_scheduler.cc
  first_fit.cc
  grant_traffic.cc
  link_adaptation.cc
  ue_table.cc)
target_link_libraries(tactus_scheduler PUBLIC tactus_lte absl::function_ref)
