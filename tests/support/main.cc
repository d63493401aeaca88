#include <gmock/gmock.h>

#include <cstdlib>

int main(int argc, char** argv) {
  setenv("RC_PARAMS", "seed=1 noshrink=1", /*replace=*/0);  // Set it yourself to try other cases, or to shrink one.
  testing::InitGoogleMock(&argc, argv);
  return RUN_ALL_TESTS();
}
