#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "daemon/health.h"
#include "daemon/host_checks.h"
#include "tests/support/helpers.h"

namespace tactus {
namespace {

using testing::HasSubstr;
using namespace std::chrono_literals;

// A host's /sys, as far as the checks read it, and the sample configuration for a real radio.
struct HostChecks : testing::Test {
  void Put(const std::string& path, const std::string& content) const {
    std::filesystem::create_directories(std::filesystem::path(root / path).parent_path());
    root.Write(path, content + "\n");
  }

  Scratch root;
  Config config = Must(LoadConfig(TACTUS_SOURCE_DIR "/configs/radio.toml"));
};

TEST_F(HostChecks, HugepagesOfEitherSizeCount) {
  Put("sys/kernel/mm/hugepages/hugepages-2048kB/free_hugepages", "16");
  EXPECT_THAT(CheckHugepages(config, root.path()).remedy, HasSubstr("vm.nr_hugepages=512"));
  Put("sys/kernel/mm/hugepages/hugepages-1048576kB/free_hugepages", "1");
  EXPECT_EQ(CheckHugepages(config, root.path()).verdict, Finding::Verdict::kOk);
  config.eal.emplace_back("-m2048");
  EXPECT_EQ(CheckHugepages(config, root.path()).found, "1056 MiB are free, and 2048 are needed");
}

TEST_F(HostChecks, AVirtualFunctionNeedsVfioAndItsParentsMtu) {
  const std::string device = "sys/bus/pci/devices/0000:51:01.0/";
  const auto remedies_with = [&](const std::string& driver, const std::string& mtu) {
    Put(device + "physfn/net/ens1/mtu", mtu);
    std::filesystem::remove(root / (device + "driver"));
    std::filesystem::create_symlink("../../drivers/" + driver, root / (device + "driver"));
    const std::vector<Finding> findings = CheckNics(config, root.path());
    return findings.at(0).remedy + "|" + findings.at(1).remedy;
  };
  EXPECT_THAT(remedies_with("iavf", "1500"), HasSubstr("0000:51:01.0 vfio-pci|ip link set ens1 mtu 9000"));
  EXPECT_EQ(remedies_with("vfio-pci", "9000"), "|");
}

TEST_F(HostChecks, AKernelInterfaceNeedsTheMtu) {
  config.eal = {"--vdev", "net_af_packet0,iface=du,qpairs=1"};
  config.cells[0].port = "";
  Put("sys/class/net/du/mtu", "1500");
  EXPECT_THAT(CheckNics(config, root.path()).at(1).remedy, HasSubstr("ip link set du mtu 9000"));
}

TEST_F(HostChecks, EveryRealTimeCpuMustBeOnlineAndIsolated) {
  Put("sys/devices/system/cpu/online", "0-2");
  EXPECT_EQ(CheckCpuIsolation(config, root.path()).found, "CPU 3 is not online");
  Put("sys/devices/system/cpu/online", "0-15");
  Put("sys/devices/system/cpu/isolated", "3-5,12");
  EXPECT_THAT(CheckCpuIsolation(config, root.path()).remedy, HasSubstr("isolcpus=2,3 "));
  Put("sys/devices/system/cpu/isolated", "2,3-5");
  EXPECT_EQ(CheckCpuIsolation(config, root.path()).verdict, Finding::Verdict::kOk);
}

TEST_F(HostChecks, TimeMustBeKnownAndWakeUpsInsideTheNarrowestWindow) {
  EXPECT_EQ(CheckTaiOffset(config, 37).verdict, Finding::Verdict::kOk);
  EXPECT_THAT(CheckTaiOffset(config, 0).remedy, HasSubstr("phc2sys"));
  EXPECT_EQ(CheckTaiOffset(config, 36).verdict, Finding::Verdict::kWarning);
  EXPECT_EQ(CheckJitter(config, {5us, 70us, 4us}).verdict, Finding::Verdict::kOk);
  EXPECT_EQ(CheckJitter(config, {5us, 72us, 4us}).verdict, Finding::Verdict::kWarning);
}

TEST(Health, NamesAThreadThatHasStopped) {
  struct Stuck final : Stage {
    Nanos Poll() override {
      released.wait(false);
      return kFinished;
    }
    std::atomic<bool> released = false;
  } stage;
  VirtualClock clock({});
  const std::array workers = {std::make_unique<Worker>(ThreadConfig{.name = "plan", .priority = 0}, std::nullopt,
                                                       std::vector<Stage*>{&stage}, clock)};
  Health health;
  const Health::Time start;
  EXPECT_EQ(health.WhyNotReady(start), "starting");
  health.Update(workers, "", start);
  EXPECT_EQ(health.WhyNotReady(start + 2s), "");
  EXPECT_EQ(health.WhyNotAlive(start + 4s), "thread main is stuck");
  health.Update(workers, "", start + 4s);
  EXPECT_EQ(health.WhyNotAlive(start + 4s), "thread rt-plan is stuck");
  EXPECT_EQ(health.WhyNotReady(start + 4s), "thread rt-plan is stuck");
  stage.released = true;
  stage.released.notify_one();
}

}  // namespace
}  // namespace tactus
