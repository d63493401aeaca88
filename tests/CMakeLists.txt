find_package(GTest CONFIG REQUIRED)
find_package(rapidcheck CONFIG REQUIRED)
include(GoogleTest)

# Tests spend their time in the libraries, and optimising them would only slow the build.
add_compile_options(-O0 -g0)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cc)
add_library(tactus_test_support STATIC ${support_sources})
# Kept apart, since a fuzzer has its own.
set_source_files_properties(support/main.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
tactus_expose_folder(tactus_test_support tests)
target_compile_options(tactus_test_support PRIVATE -O1)
target_compile_definitions(tactus_test_support PUBLIC
  TACTUS_SOURCE_DIR="${PROJECT_SOURCE_DIR}" TACTUS_BUILD_DIR="${PROJECT_BINARY_DIR}")
target_link_libraries(tactus_test_support PUBLIC
  tactus_tools GTest::gmock rapidcheck rapidcheck_gtest nlohmann_json::nlohmann_json hwy::hwy)

add_custom_target(threaded_tests)

# One program for each folder. Those labelled "threaded" also run under ThreadSanitizer.
function(tactus_tests folder label)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cc)
  add_executable(${folder}_tests ${sources})
  target_link_libraries(${folder}_tests PRIVATE tactus_test_support)
  gtest_discover_tests(${folder}_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 PROPERTIES LABELS ${label})
  if(label STREQUAL "threaded")
    add_dependencies(threaded_tests ${folder}_tests)
  endif()
endfunction()

tactus_tests(lte pure)
tactus_tests(scheduler pure)
tactus_tests(encoder pure)
tactus_tests(decoder pure)
tactus_tests(tools pure)
add_dependencies(tools_tests tactus)
tactus_tests(io threaded)
tactus_tests(telemetry threaded)
tactus_tests(daemon threaded)
tactus_tests(integration threaded)
add_dependencies(integration_tests tactus tactus_example_client)

add_executable(hostile_client integration/hostile/hostile_client.cc)
target_link_libraries(hostile_client PRIVATE tactus_client_objects)
add_dependencies(integration_tests hostile_client)

# C programs that are built with the released header, and linked with today's library. Their sources are frozen, so
# they are kept out of compile_commands.json, which is the list that clang-tidy checks.
function(tactus_released_program name source header_directory)
  add_executable(${name} integration/released/${source})
  target_include_directories(${name} PRIVATE ${header_directory})
  target_link_libraries(${name} PRIVATE $<LINK_ONLY:tactus_client>)
  set_target_properties(${name} PROPERTIES EXPORT_COMPILE_COMMANDS OFF UNITY_BUILD OFF)
  add_dependencies(integration_tests ${name})
endfunction()
tactus_released_program(released_client example_client.c integration/released)
tactus_released_program(released_layout layout.c integration/released)
tactus_released_program(current_layout layout.c ${PROJECT_SOURCE_DIR}/io/client)
target_link_libraries(integration_tests PRIVATE tomlplusplus::tomlplusplus)

add_test(NAME PrometheusRules COMMAND promtool test rules ${CMAKE_CURRENT_SOURCE_DIR}/telemetry/rules_test.yml)
add_test(NAME PrometheusConfig COMMAND promtool check config ${PROJECT_SOURCE_DIR}/configs/prometheus/prometheus.yml)

# Without libFuzzer they are only compiled.
foreach(reader ring_records journal pcap oran uplink capture)
  if(TACTUS_FUZZ)
    add_executable(${reader}_fuzzer fuzz/${reader}_fuzzer.cc)
    target_link_options(${reader}_fuzzer PRIVATE -fsanitize=fuzzer)
    add_test(NAME Fuzz.${reader} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/fuzz/fuzz.sh ${PROJECT_BINARY_DIR} ${reader})
  else()
    add_library(${reader}_fuzzer OBJECT fuzz/${reader}_fuzzer.cc)
  endif()
  target_link_libraries(${reader}_fuzzer PRIVATE tactus_test_support)
endforeach()
