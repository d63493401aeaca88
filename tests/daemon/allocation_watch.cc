#include "tests/daemon/allocation_watch.h"

#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <cstddef>
#include <string_view>

namespace {

std::atomic<bool> watching = false;
std::atomic<int64_t> real_time_allocations = 0;

void NoteAllocation() {
  if (!watching) return;
  char name[16] = {};
  syscall(SYS_prctl, PR_GET_NAME, name);
  const std::string_view thread = name;
  if (thread.starts_with("rt-") && !thread.starts_with("rt-air-")) ++real_time_allocations;
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name): the C library's
// names.
extern "C" {
#ifdef TACTUS_SANITIZED
int __sanitizer_install_malloc_and_free_hooks(void (*)(const volatile void*, size_t), void (*)(const volatile void*));
#else
// These replace the C library's own, for every library in the process.
void* __libc_malloc(size_t size);
void* __libc_calloc(size_t count, size_t size);
void* __libc_realloc(void* block, size_t size);
void* __libc_memalign(size_t alignment, size_t size);
void* malloc(size_t size) noexcept { return NoteAllocation(), __libc_malloc(size); }
void* calloc(size_t count, size_t size) noexcept { return NoteAllocation(), __libc_calloc(count, size); }
void* realloc(void* block, size_t size) noexcept { return NoteAllocation(), __libc_realloc(block, size); }
void* aligned_alloc(size_t alignment, size_t size) noexcept {
  return NoteAllocation(), __libc_memalign(alignment, size);
}
#endif
}
// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

int64_t tactus::RealTimeAllocations() {
  if (!watching.exchange(true)) {
#ifdef TACTUS_SANITIZED
    __sanitizer_install_malloc_and_free_hooks([](const volatile void*, size_t) { NoteAllocation(); },
                                              [](const volatile void*) {});
#endif
  }
  return real_time_allocations;
}
