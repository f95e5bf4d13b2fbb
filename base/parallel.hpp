#pragma once

#include <cstddef>
#include <functional>

namespace gcfix {

/// Calls `work(begin, end)` for consecutive chunks of [0, count) on TBB. The chunks depend on `chunk`
/// alone, never on the thread count, so state kept within a chunk cannot change the result.
void for_chunks(std::size_t count, std::size_t chunk,
                const std::function<void(std::size_t, std::size_t)>& work);

/// Runs two independent jobs side by side.
void side_by_side(const std::function<void()>& first, const std::function<void()>& second);

/// Runs `work` on at most `threads` threads; 0 means one per core.
void with_threads(int threads, const std::function<void()>& work);

}  // namespace gcfix
