file(READ ${PROJECT_SOURCE_DIR}/configs/demo.toml DEMO_CONFIG)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/configs/demo.toml)
configure_file(commands/demo_config.h.in demo_config.h @ONLY)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
list(FILTER sources EXCLUDE REGEX "/main\\.cc$")
tactus_library(daemon ${sources})
target_include_directories(tactus_daemon SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_compile_definitions(tactus_daemon PUBLIC TACTUS_VERSION="${PROJECT_VERSION}")
target_link_libraries(tactus_daemon
  PUBLIC tactus_scheduler tactus_encoder tactus_decoder tactus_io tactus_dpdk tactus_telemetry Threads::Threads
  PRIVATE nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus)

add_executable(tactus main.cc)
target_link_libraries(tactus PRIVATE tactus_daemon CLI11::CLI11)
set_target_properties(tactus PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
install(TARGETS tactus)
