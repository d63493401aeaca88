set(demo_config ${PROJECT_SOURCE_DIR}/configs/demo.toml)
set(zmq_config ${PROJECT_SOURCE_DIR}/configs/zmq.toml)
set(air_config ${PROJECT_SOURCE_DIR}/configs/air.toml)
set(prometheus_rules ${PROJECT_SOURCE_DIR}/configs/prometheus/rules.yml)
file(READ ${demo_config} DEMO_CONFIG)
file(READ ${zmq_config} ZMQ_CONFIG)
file(READ ${air_config} AIR_CONFIG)
file(READ ${prometheus_rules} PROMETHEUS_RULES)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${demo_config} ${zmq_config} ${air_config}
  ${prometheus_rules})
configure_file(config/built_in_files.cc.in built_in_files.cc @ONLY)

# Each part sees only the parts before it.
tactus_library(daemon/protocol)
target_link_libraries(tactus_daemon_protocol PUBLIC tactus_scheduler tactus_io)

tactus_library(daemon/config)
target_sources(tactus_daemon_config PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/built_in_files.cc)
target_compile_definitions(tactus_daemon_config PUBLIC TACTUS_VERSION="${PROJECT_VERSION}")
target_link_libraries(tactus_daemon_config PUBLIC tactus_daemon_protocol tactus_encoder tactus_telemetry)

tactus_library(daemon/pipeline)
target_link_libraries(tactus_daemon_pipeline PUBLIC tactus_daemon_config tactus_decoder tactus_dpdk Threads::Threads)

tactus_library(daemon/recording)
target_link_libraries(tactus_daemon_recording PUBLIC tactus_daemon_pipeline)

tactus_library(daemon/service)
target_link_libraries(tactus_daemon_service PUBLIC tactus_daemon_recording)
