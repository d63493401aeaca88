tactus_library(decoder)
target_link_libraries(tactus_decoder PUBLIC tactus_lte absl::function_ref PRIVATE hwy::hwy)
set(vector_sources downlink/trellis.cc turbo/max_log_map.cc turbo/soft_buffer.cc uplink/column_dft.cc
  uplink/delay_profile.cc uplink/pusch_channel.cc uplink/pusch_demodulator.cc)
tactus_highway_sources(${vector_sources})
tactus_optimise_hard(tactus_decoder)
if(TACTUS_FUZZ)
  # With these, Clang takes minutes over its unrolled loops.
  set_source_files_properties(${vector_sources} PROPERTIES
    COMPILE_OPTIONS "-fno-sanitize=undefined;-fno-sanitize-coverage=inline-8bit-counters,pc-table")
endif()
