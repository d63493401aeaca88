file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
tactus_library(decoder ${sources})
target_link_libraries(tactus_decoder PUBLIC tactus_lte absl::function_ref PRIVATE hwy::hwy PkgConfig::KISSFFT)
tactus_highway_sources(trellis.cc)
tactus_optimise_hard(tactus_decoder)
if(TACTUS_FUZZ)
  # With these, Clang takes minutes over its unrolled loops.
  set_source_files_properties(trellis.cc PROPERTIES
    COMPILE_OPTIONS "-fno-sanitize=undefined;-fno-sanitize-coverage=inline-8bit-counters,pc-table")
endif()
