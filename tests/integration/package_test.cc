#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <string>

#include "tests/integration/program.h"

namespace tactus {
namespace {

using testing::HasSubstr;

TEST(Package, RunsAwayFromTheCheckoutAndItsLibraryCanBeBuiltAgainst) {
#ifdef TACTUS_SANITIZED
  GTEST_SKIP() << "a sanitized library needs flags that its users do not have";
#endif
  const Scratch files;
  const auto shell = [&](const std::string& script) {
    return OutputOf({"sh", "-ec", "cd " + files.path() + "; " + script});
  };
  shell("cpack --config " TACTUS_BUILD_DIR "/CPackConfig.cmake; dpkg-deb -x tactus_*.deb root; chmod a+rx .");

  // Those that DPDK loads late are among them, and none is misspelt.
  const std::string depends = shell("dpkg-deb -f tactus_*.deb Depends");
  for (const std::string library : {"librte-eal", "librte-mempool-ring", "librte-bus-vdev", "librte-net-null"})
    EXPECT_THAT(depends, HasSubstr(library));
  shell("dpkg-deb -f tactus_*.deb Depends Recommends | grep -o 'librte[a-z0-9-]*' | xargs dpkg -s");

  EXPECT_EQ(shell("ls root/usr/include"), "tactus_client.h\n");
  shell(
      "cd root/usr; ls lib/systemd/system/tactus.service share/tactus/grafana/dashboards/tactus.json; bin/tactus check "
      "share/tactus/radio.toml");
  const std::string as_nobody = geteuid() == 0 ? "setpriv --reuid=65534 --regid=65534 --clear-groups " : "";
  EXPECT_THAT(shell(as_nobody + "env -i root/usr/bin/tactus demo --clock virtual --seconds 0.1"),
              HasSubstr("100 sent on time"));

  shell(
      "cp root/usr/share/doc/tactus/example_client.c .; export PKG_CONFIG_PATH=$(dirname $(find $PWD/root -name "
      "'*.pc')); cc example_client.c $(pkg-config --cflags --libs tactus-client)");
  files.Write("CMakeLists.txt", R"(cmake_minimum_required(VERSION 3.16)
project(stack C)
find_package(tactus 0.1 REQUIRED)
add_executable(stack example_client.c)
target_link_libraries(stack tactus::client))");
  shell("cmake -B build -G Ninja -DCMAKE_PREFIX_PATH=$PWD/root/usr; ninja -C build");
  Program stack({files / "build/stack", files / "absent.sock"});
  EXPECT_EQ(stack.Wait(), 1);
}

}  // namespace
}  // namespace tactus
