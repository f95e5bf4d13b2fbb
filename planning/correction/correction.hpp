#pragma once

#include "planning/feeds/feed_plan.hpp"
#include "simulation/left_surface.hpp"

namespace gcfix {

struct Correction {
  std::vector<float> amounts;     ///< Per sample, towards the part, mm.
  std::vector<float> shortfalls;  ///< Per sample, by how much a smooth path falls short of what is safe, mm.
  std::vector<gcode::ShiftKnot> shifts;
  std::vector<gcode::OffsetEdit> offsets;
  std::vector<gcode::LeftAlone> left_alone;

  /// Gives an operation its programmed path back.
  void withdraw(const Task& task, const Analysis& analysis, std::size_t operation);
};

/// For each finishing operation, the smooth and steel-safe shift that leaves the least error at the planned
/// feeds. `freedom` has an entry for each move of the centre path. The operations that are
/// `settled` keep what `earlier` has for them.
Correction plan_correction(const Task& task, const Analysis& analysis, const LeftSurface& surface,
                           const FeedPlan& feeds, std::span<const gcode::MoveFreedom> freedom,
                           const Correction& earlier = {}, const std::vector<bool>& settled = {});

}  // namespace gcfix
