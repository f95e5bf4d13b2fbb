#pragma once

#include "gcode/centre_path.hpp"
#include "surface/stock/track.hpp"

namespace gcfix {

/// A stretch of moves of a centre path.
struct MoveRange {
  std::size_t first = 0, end = 0;
};

struct ShapedRun {
  MoveRange moves;
  surface::SweepShape shape;
};

/// Into how many straight lines a move is cut; 0 for one that is straight.
double chords_of(const gcode::Path& path, const surface::SweepShape& shape, std::size_t index);

/// For each unbroken run of moves, its start and the few points that follow it closely enough, in the frame
/// of its shape.
std::vector<std::vector<surface::Waypoint>> waypoints_of(const gcode::CentrePath& centre,
                                                         std::span<const ShapedRun> runs);

}  // namespace gcfix
