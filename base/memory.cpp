#include "base/memory.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <memory>

#include "base/parallel.hpp"

namespace gcfix {

void make_resident(const void* block, std::size_t bytes) {
  constexpr std::size_t large = 1U << 20U;
  if (bytes < large) return;
  const auto page = static_cast<std::size_t>(::sysconf(_SC_PAGESIZE));
  void* first = const_cast<void*>(block);
  std::align(page, 1, first, bytes);
  bytes -= bytes % page;
  // Both are hints: where they fail, the pages come when they are touched.
  ::madvise(first, bytes, MADV_HUGEPAGE);
  for_chunks(bytes, 4 * large, [&](std::size_t begin, std::size_t end) {
    ::madvise(static_cast<char*>(first) + begin, end - begin, MADV_POPULATE_WRITE);
  });
}

}  // namespace gcfix
