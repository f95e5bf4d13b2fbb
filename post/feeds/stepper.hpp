#pragma once

#include "post/feeds/limits.hpp"
#include "post/feeds/places.hpp"

namespace gcfix::post::feeds {

/// Planned factors lie on a ladder whose rungs are this far apart, so that few different feeds are written.
inline constexpr double rung_ratio = 1.04;

/// One feed factor, from this distance to the next step or the end of the pass.
struct Step {
  double from = 0;
  float factor = 1;
  std::uint32_t near_move = 0;  ///< Where a search for `from` may start.
};
using Steps = std::vector<Step>;

/// How much a change of feed has to gain before it is worth making.
enum class Calm : std::uint8_t { roughing, finishing, holding };

/// Turns a bound at every sample into a few steps for each pass that nowhere exceed it. `places` and `bounds`
/// cover all samples; `calms` has one entry for each of `passes`.
std::vector<Steps> find_steps(const Task& task, std::span<const Pass> passes, std::span<const Calm> calms,
                              std::span<const Place> places, std::span<const Bound> bounds);

}  // namespace gcfix::post::feeds
