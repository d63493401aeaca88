# The example eNB sees the client library and nothing else. The simulated traffic borrows its system information.
add_library(tactus_example_rrc STATIC rrc_messages.c srb1.c system_information.c)
target_include_directories(tactus_example_rrc PUBLIC ${PROJECT_SOURCE_DIR}/io/client)

add_executable(tactus_example_enb connections.c main.c)
target_link_libraries(tactus_example_enb PRIVATE tactus_example_rrc tactus_client)
set_target_properties(tactus_example_enb PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
install(TARGETS tactus_example_enb DESTINATION ${CMAKE_INSTALL_LIBEXECDIR}/tactus)
install(DIRECTORY ./ DESTINATION ${CMAKE_INSTALL_DOCDIR}/example_enb FILES_MATCHING PATTERN "*.[ch]")
