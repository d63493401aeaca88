# The client library needs nothing but libc.
add_library(tactus_client_objects OBJECT client.cc names.cc)
tactus_expose_folder(tactus_client_objects io)
target_include_directories(tactus_client_objects PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_options(tactus_client_objects PRIVATE -fno-exceptions -fno-rtti)
set_target_properties(tactus_client_objects PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden
                                                       VISIBILITY_INLINES_HIDDEN ON)

add_library(tactus_client SHARED $<TARGET_OBJECTS:tactus_client_objects>)
target_include_directories(tactus_client INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>)
target_link_options(tactus_client PRIVATE -Wl,--as-needed)
set_target_properties(tactus_client PROPERTIES SOVERSION 1 EXPORT_NAME client PUBLIC_HEADER tactus_client.h
                                               LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
install(TARGETS tactus_client EXPORT tactus INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})

add_executable(tactus_example_client example_client.c)
target_link_libraries(tactus_example_client PRIVATE tactus_client)
set_target_properties(tactus_example_client PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
