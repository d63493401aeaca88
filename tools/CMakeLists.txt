add_subdirectory(example_enb)

tactus_library(tools EXCEPT "main.cc|commands/")
target_link_libraries(tactus_tools PUBLIC tactus_daemon_service tactus_example_rrc absl::flat_hash_map)

# The simulated UEs must keep up with the real clock.
if(CMAKE_BUILD_TYPE STREQUAL "Release" AND NOT TACTUS_SANITIZE)
  set_source_files_properties(simulation/air/multipath.cc PROPERTIES COMPILE_OPTIONS -O3)
endif()

# The commands belong to the program and not to the library, so the tests never compile or link CLI11.
file(GLOB commands CONFIGURE_DEPENDS commands/*.cc)
add_executable(tactus main.cc ${commands})
target_link_libraries(tactus PRIVATE tactus_tools CLI11::CLI11 PkgConfig::SYSTEMD)
set_target_properties(tactus PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
# CLI11 is slow to compile and to lint, so all the commands are one unit in every kind of build.
set_target_properties(tactus PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
add_dependencies(tactus tactus_example_enb)
install(TARGETS tactus)
