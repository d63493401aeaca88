set(demo_config ${PROJECT_SOURCE_DIR}/configs/demo.toml)
set(prometheus_rules ${PROJECT_SOURCE_DIR}/configs/prometheus/rules.yml)
file(READ ${demo_config} DEMO_CONFIG)
file(READ ${prometheus_rules} PROMETHEUS_RULES)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${demo_config} ${prometheus_rules})
configure_file(built_in_files.cc.in built_in_files.cc @ONLY)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
list(FILTER sources EXCLUDE REGEX "/main\\.cc$")
tactus_library(daemon ${sources} ${CMAKE_CURRENT_BINARY_DIR}/built_in_files.cc)
target_compile_definitions(tactus_daemon PUBLIC TACTUS_VERSION="${PROJECT_VERSION}")
target_link_libraries(tactus_daemon
  PUBLIC tactus_scheduler tactus_encoder tactus_decoder tactus_io tactus_dpdk tactus_telemetry Threads::Threads
  PRIVATE nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus PkgConfig::SYSTEMD)

add_executable(tactus main.cc)
target_link_libraries(tactus PRIVATE tactus_daemon CLI11::CLI11)
set_target_properties(tactus PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
install(TARGETS tactus)
