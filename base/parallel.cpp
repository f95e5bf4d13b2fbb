#include "base/parallel.hpp"

#include <tbb/global_control.h>
#include <tbb/parallel_for.h>
#include <tbb/parallel_invoke.h>

#include <algorithm>

namespace gcfix {

void for_chunks(std::size_t count, std::size_t chunk,
                const std::function<void(std::size_t, std::size_t)>& work) {
  tbb::parallel_for(
      std::size_t{0}, (count + chunk - 1) / chunk,
      [&](std::size_t index) { work(index * chunk, std::min(count, (index + 1) * chunk)); },
      tbb::simple_partitioner());
}

void side_by_side(const std::function<void()>& first, const std::function<void()>& second) {
  tbb::parallel_invoke(first, second);
}

void with_threads(int threads, const std::function<void()>& work) {
  if (threads <= 0) return work();
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, threads);
  work();
}

}  // namespace gcfix
