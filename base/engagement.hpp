#pragma once

#include <vector>

namespace gcfix {

/// The part of one thin ring of the cutter that is in material and moving into it.
/// Geometry finds these; physics turns them into force.
struct EngagedArc {
  float radius = 0, height = 0;        ///< Of the ring's middle; height from the tip.
  float width = 0;                     ///< Along the cutter's outline.
  float outward = 0;                   ///< The outward normal's radial part: 0 on the face, 1 on the flank.
  float downward = 0;                  ///< Its downward part.
  float from = 0, to = 0;              ///< Azimuths, anticlockwise from +X; `from` < `to`.
  float from_slant = 0, to_slant = 0;  ///< How much each grows over the ring's width, away from the tip.
};

using Engagement = std::vector<EngagedArc>;

}  // namespace gcfix
