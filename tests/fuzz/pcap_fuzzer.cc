#include <string>

#include "tests/fuzz/fuzzing.h"

namespace tactus {

TACTUS_FUZZER(bytes) { ReadCapture(FuzzFiles().Write("input.pcap", std::string(bytes)), {}); }

}  // namespace tactus
