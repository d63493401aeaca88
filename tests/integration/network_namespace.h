#pragma once

#include <unistd.h>

#include <string>
#include <utility>
#include <vector>

#include "tests/integration/program.h"

namespace tactus {

// It lasts as long as this object, and has its loopback interface up.
class NetworkNamespace {
 public:
  NetworkNamespace() : NetworkNamespace({"unshare", kRoot ? "-n" : "-Urn"}) {}
  // One that `outer` can be linked to.
  static NetworkNamespace Beside(const NetworkNamespace& outer) {
    return NetworkNamespace(outer.Inside({"unshare", "-n"}));
  }

  pid_t pid() const { return holder_.pid(); }

  std::vector<std::string> Inside(std::vector<std::string> command) const {
    command.insert(command.begin(), {"nsenter", "--target", std::to_string(pid()), "--net",
                                     kRoot ? "--preserve-credentials" : "-U", "--preserve-credentials"});
    return command;
  }
  void Run(const std::string& script) const {
    OutputOf(Inside({"sh", "-ec", "PATH=$PATH:/usr/sbin:/sbin; " + script}));
  }

 private:
  static inline const bool kRoot = geteuid() == 0;

  explicit NetworkNamespace(std::vector<std::string> unshare)
      : holder_(Joined(std::move(unshare), {"sh", "-c", "echo ready >&2; exec sleep 600"})) {
    holder_.AwaitLog("ready");
    Run("f=/proc/sys/net/ipv6/conf/default/disable_ipv6; if [ -e $f ]; then echo 1 >$f; fi; ip link set lo up");
  }

  Program holder_;
};

}  // namespace tactus
