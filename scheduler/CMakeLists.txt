file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
tactus_library(scheduler ${sources})
target_link_libraries(tactus_scheduler PUBLIC tactus_lte absl::function_ref absl::flat_hash_map)
tactus_optimise_hard(tactus_scheduler)
