add_subdirectory(client)

tactus_library(io EXCEPT "client/|radio/dpdk_port|radio/oran_radio|radio/oran_uplink\\.")
target_link_libraries(tactus_io
  PUBLIC tactus_lte tactus_client_objects absl::function_ref
  PRIVATE hwy::hwy PkgConfig::URING PkgConfig::PCAP PkgConfig::ZLIB PkgConfig::ZMQ
  nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus)
tactus_highway_sources(radio/bfp.cc)

# Apart, because DPDK's flags include a -march that must not reach the signal processing.
add_library(tactus_dpdk STATIC radio/dpdk_port.cc radio/oran_radio.cc radio/oran_uplink.cc)
target_link_libraries(tactus_dpdk PUBLIC tactus_io PRIVATE PkgConfig::DPDK Threads::Threads)
