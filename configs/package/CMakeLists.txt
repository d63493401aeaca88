# What is installed besides the program and the client library, and the Debian package of it all.

include(CMakePackageConfigHelpers)
set(cmake_files ${CMAKE_INSTALL_LIBDIR}/cmake/tactus)
write_basic_package_version_file(tactus-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT tactus NAMESPACE tactus:: FILE tactus-config.cmake DESTINATION ${cmake_files})
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/tactus-config-version.cmake DESTINATION ${cmake_files})

file(RELATIVE_PATH PREFIX_FROM_PKGCONFIG ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
configure_file(tactus-client.pc.in tactus-client.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/tactus-client.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

install(FILES tactus.service DESTINATION lib/systemd/system)
install(FILES tactus.sysusers DESTINATION lib/sysusers.d RENAME tactus.conf)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/configs/ DESTINATION ${CMAKE_INSTALL_DATADIR}/tactus
  REGEX "/configs/(package|container/(Dockerfile.*|compose.yml))$" EXCLUDE)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs/ DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES ${PROJECT_SOURCE_DIR}/io/client/example_client.c DESTINATION ${CMAKE_INSTALL_DOCDIR})

# DPDK loads these after the program has started, so nothing else can find them. Each name ends in DPDK's ABI number.
string(REGEX MATCH "^([0-9]+)\\.([0-9]+)" release ${DPDK_VERSION})
math(EXPR abi "${CMAKE_MATCH_1} + ${CMAKE_MATCH_2} / 11")
set(needed_drivers mempool-ring bus-vdev bus-pci net-null net-ring net-pcap net-memif net-af-packet net-tap)
set(nic_drivers net-iavf net-ice net-i40e net-ixgbe)
list(TRANSFORM needed_drivers REPLACE ".+" "librte-\\0${abi}")
list(TRANSFORM nic_drivers REPLACE ".+" "librte-\\0${abi}")
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS adduser procps ${needed_drivers})
string(JOIN ", " CPACK_DEBIAN_PACKAGE_RECOMMENDS ${nic_drivers})

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The Tactus project <tactus@example.org>" CACHE STRING "The package's maintainer, as NAME <ADDRESS>")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "real-time L1 and MAC of an LTE eNB")
set(CPACK_PACKAGE_DESCRIPTION "The daemon, its tools, and the client library with its header.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION comm)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "prometheus, dpdk, driverctl, linuxptp")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# Packages that are built against the client library get their dependency from this file.
get_target_property(soversion tactus_client SOVERSION)
file(CONFIGURE OUTPUT shlibs CONTENT "libtactus_client ${soversion} tactus (>= ${PROJECT_VERSION})\n")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA postinst prerm postrm triggers)
list(TRANSFORM CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
list(APPEND CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_BINARY_DIR}/shlibs)

# Debian wants a changelog. The history is in Git, so it only names the release.
string(TIMESTAMP date "%a, %d %b %Y %H:%M:%S +0000" UTC)
configure_file(changelog.in changelog @ONLY)
execute_process(COMMAND gzip -9nf changelog WORKING_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR} COMMAND_ERROR_IS_FATAL ANY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/changelog.gz DESTINATION ${CMAKE_INSTALL_DOCDIR})

set(CPACK_OUTPUT_CONFIG_FILE ${PROJECT_BINARY_DIR}/CPackConfig.cmake)
include(CPack)
