#include "simulation/waypoints.hpp"

#include <algorithm>
#include <cmath>

#include "base/append.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"

namespace gcfix {
namespace {

constexpr std::size_t moves_per_piece = 2048;
constexpr double chord_error = 0.0003;

/// Inverse time gives every block a feed of its own, which differs from the next by rounding alone.
bool starts_anew(const gcode::Move& move, const gcode::Move& next) {
  return std::abs(next.feed - move.feed) > 0.01F * move.feed || next.can_shift != move.can_shift;
}

surface::Waypoint waypoint_at(const gcode::CentrePath& centre, const surface::SweepShape& shape,
                              std::size_t move, double fraction) {
  const gcode::Path& path = *centre.path;
  const Vec3 tip = fraction > 0 ? path.point(move, fraction) : path.start(move);
  const double distance = std::lerp(centre.distances[move], centre.distances[move + 1], fraction);
  if (shape.is_upright()) return {tip, distance};
  const Vec3 axis = shape.swivels ? path.tool_axis(move, fraction) : shape.frame.z;
  return {shape.on_track({tip, axis}), distance, false, axis.as<float>()};
}

void list_points(const gcode::CentrePath& centre, MoveRange piece, const ShapedRun& run,
                 std::vector<surface::Waypoint>& points) {
  const gcode::Path& path = *centre.path;
  const bool upright = run.shape.is_upright();
  points.assign(1, waypoint_at(centre, run.shape, piece.first, 0));
  for (std::size_t i = piece.first; i < piece.end; ++i) {
    const gcode::Move& move = path.moves[i];
    if (upright && move.kind != gcode::MoveKind::arc) {
      points.push_back({move.to, centre.distances[i + 1]});
    } else {
      const double chords = std::max(1.0, chords_of(path, run.shape, i));
      for (int chord = 1; chord <= chords; ++chord)
        points.push_back(waypoint_at(centre, run.shape, i, chord / chords));
    }
    points.back().breaks = i + 1 < run.moves.end && starts_anew(move, path.moves[i + 1]);
  }
}

}  // namespace

double chords_of(const gcode::Path& path, const surface::SweepShape& shape, std::size_t index) {
  const gcode::Move& move = path.moves[index];
  double bow = 0;  // Eight times the sag of a single chord.
  if (move.kind == gcode::MoveKind::arc) {
    // Measured here, because a move that is only likely has no length.
    const double sweep = std::abs(path.arcs[move.arc].sweep), little = 1 / (64 * (1 + sweep));
    bow = norm(path.point(index, little) - path.start(index)) / little * sweep;
  }
  if (shape.swivels) {
    const Vec3 turn = path.tool_axis(index, 1) - path.tool_axis(index, 0);
    bow += 2 * shape.cutter.radius * dot(turn, turn);
  }
  return std::ceil(std::sqrt(bow / (8 * chord_error)));
}

std::vector<std::vector<surface::Waypoint>> waypoints_of(const gcode::CentrePath& centre,
                                                         std::span<const ShapedRun> runs) {
  struct Piece {
    std::size_t run;
    MoveRange moves;
    std::vector<surface::Waypoint> kept;
  };
  std::vector<Piece> pieces;
  for (std::size_t run = 0; run < runs.size(); ++run) {
    for (std::size_t first = runs[run].moves.first; first < runs[run].moves.end; first += moves_per_piece)
      pieces.push_back({run, {first, std::min(first + moves_per_piece, runs[run].moves.end)}});
  }
  for_chunks(pieces.size(), 4, [&](std::size_t begin, std::size_t end) {
    std::vector<surface::Waypoint> points;
    for (Piece& piece : std::span(pieces).subspan(begin, end - begin)) {
      list_points(centre, piece.moves, runs[piece.run], points);
      piece.kept = surface::thinned(points, runs[piece.run].shape.swivels);
    }
  });

  std::vector<std::size_t> sizes(runs.size(), 1);
  for (const Piece& piece : pieces) sizes[piece.run] += piece.kept.size();
  std::vector<std::vector<surface::Waypoint>> waypoints(runs.size());
  for (std::size_t run = 0; run < runs.size(); ++run) {
    reserve_resident(waypoints[run], sizes[run]);
    waypoints[run].push_back(waypoint_at(centre, runs[run].shape, runs[run].moves.first, 0));
  }
  for (const Piece& piece : pieces) append(waypoints[piece.run], piece.kept);
  return waypoints;
}

}  // namespace gcfix
