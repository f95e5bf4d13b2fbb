#include "surface/stock/track.hpp"

#include <algorithm>

#include "base/angles.hpp"
#include "base/simplify.hpp"

namespace gcfix::surface {
namespace {

/// Just over the rounding of a program written to 0.001 mm.
constexpr double thinning_tolerance = 0.0012;
/// Sharper turns than this (20°) are corners; gentler ones are facets of a curve.
constexpr double smooth_cosine = 0.94;
/// Where the axis turns, the tool is followed as closely up to this height (mm) as at its tip.
constexpr double followed_height = 10;
/// Keeps the sweep of a flank straight within about a micrometre.
constexpr double widest_swivel = radians(1);

Vec3 step_of(std::span<const TrackPoint> track, std::size_t sweep) {
  return (track[sweep + 1].tip - track[sweep].tip).as<double>();
}

/// How far the direction turns from a sweep's own, at a distance `away` from one of its vertices. There it is
/// the tangent of the parabola through the vertex and its neighbours. Next to a much shorter sweep it fades
/// quickly, or a straight would seem to bend long before the arc that follows it.
Vec3 turn_near(std::span<const TrackPoint> track, std::size_t vertex, Vec3 own_step, double away) {
  if (vertex == 0 || track[vertex].ends_leg || track[vertex - 1].ends_run) return {};
  const Vec3 before = step_of(track, vertex - 1), after = step_of(track, vertex);
  const double reach = std::min(norm(own_step), 3 * std::min(norm(before), norm(after)));
  return (unit(before * dot(after, after) + after * dot(before, before)) - unit(own_step)) *
         std::max(0.0, 1 - away / reach);
}

/// Into how many sweeps a step is cut. Short sweeps have tight boxes, which keeps searches quick. One that
/// also swivels bows by a quarter of its length times its angle.
int pieces_of(double length, double swivel, const Cutter& cutter) {
  return static_cast<int>(std::ceil(std::max({length / std::max(cutter.radius, 0.25), swivel / widest_swivel,
                                              std::sqrt(length * swivel / (4 * thinning_tolerance))})));
}

/// Only the ends of a very long step are cut up finely, so that its memory does not grow with its length.
int next_piece(int piece, int pieces) {
  constexpr int fine_pieces = 1024;
  const int middle = pieces - 2 * fine_pieces, end = pieces - fine_pieces;
  return piece < fine_pieces || piece >= end ? piece + 1 : std::min(piece + 1 + middle / fine_pieces, end);
}

}  // namespace

std::vector<Waypoint> thinned(std::span<const Waypoint> path, bool swivels) {
  const auto excess = [&](std::size_t a, std::size_t i, std::size_t b) {
    const Vec3 chord = path[b].tip - path[a].tip, offset = path[i].tip - path[a].tip;
    const double share = std::clamp(dot(offset, chord) / (dot(chord, chord) + 1e-30), 0.0, 1.0);
    const Vec3 away = offset - chord * share;
    const double higher_up =
        swivels ? followed_height * norm(path[i].axis - unit(mix(path[a].axis, path[b].axis, share))) : 0;
    return (dot(away, away) + higher_up * higher_up) / (thinning_tolerance * thinning_tolerance);
  };
  std::vector<Waypoint> kept;
  for (std::size_t first = 0, last = 1; last < path.size(); ++last) {
    if (!path[last].breaks && last + 1 < path.size()) continue;
    simplify(first, last, excess, [&](std::size_t index) { kept.push_back(path[index]); });
    first = last;
  }
  return kept;
}

void append_run(std::span<const Waypoint> run, std::uint16_t shape, Track& track) {
  std::vector<TrackPoint>& points = track.points;
  const bool swivels = track.shapes[shape].swivels;
  const std::size_t start = points.size();
  if (shape < track.trees.size()) track.trees[shape].reset();
  const auto add = [&](double distance, Vec3 tip, Vec3f axis) {
    points.push_back({distance, tip.as<float>(), shape});
    if (swivels) track.axes.resize(points.size(), unit(axis));
  };
  add(run.front().distance, run.front().tip, run.front().axis);
  for (const Waypoint& to : run.subspan(1)) {
    const TrackPoint from = points.back();
    const Vec3f from_axis = swivels ? track.axes.back() : to.axis;
    const Vec3 step = to.tip - from.tip.as<double>();
    const double length = norm(step), swivel = norm(to.axis - from_axis);
    if (std::max(length, followed_height * swivel) < thinning_tolerance) {
      points.back().ends_leg |= to.breaks;
      continue;
    }
    if (points.size() > start + 1 &&
        dot(unit(step_of(points, points.size() - 2)), step) <= smooth_cosine * length)
      points.back().ends_leg = true;
    const int pieces = pieces_of(length, swivel, track.shapes[shape].cutter);
    for (int piece = 0; piece < pieces;) {
      piece = swivels ? piece + 1 : next_piece(piece, pieces);
      const double share = static_cast<double>(piece) / pieces;
      add(from.distance + (to.distance - from.distance) * share, from.tip.as<double>() + step * share,
          mix(from_axis, to.axis, share));
    }
    points.back().ends_leg = to.breaks;
  }
  points.back().ends_leg = points.back().ends_run = true;
  points.back().distance = run.back().distance;
}

bool is_short_leg(std::span<const TrackPoint> track, std::int32_t sweep, double length) {
  std::int32_t first = sweep, last = sweep + 1;
  const auto is_short = [&] { return track[last].distance - track[first].distance < length; };
  while (is_short() && first > 0 && !track[first].ends_leg && !track[first - 1].ends_run) --first;
  while (is_short() && !track[last].ends_leg) ++last;
  return is_short();
}

double share_of(std::span<const TrackPoint> track, std::size_t sweep, double distance) {
  const double from = track[sweep].distance, to = track[sweep + 1].distance;
  return std::clamp((distance - from) / (to - from + 1e-30), 0.0, 1.0);
}

Vec3 tip_on(std::span<const TrackPoint> track, std::int32_t sweep, double distance) {
  return track[sweep].tip.as<double>() + step_of(track, sweep) * share_of(track, sweep, distance);
}

CutterLocation location_on(std::span<const TrackPoint> track, std::int32_t sweep, double distance) {
  const Vec3 step = step_of(track, sweep);
  const double length = norm(step), along = length * share_of(track, sweep, distance);
  return {sweep, tip_on(track, sweep, distance),
          unit(unit(step) + turn_near(track, sweep, step, along) +
               turn_near(track, sweep + 1, step, length - along))};
}

std::int32_t start_of_approach(std::span<const TrackPoint> track, const CutterLocation& place,
                               const Cutter& cutter) {
  std::int32_t first = place.sweep;
  const double horizon = track[first].distance - cutter.radius / 2;
  while (first > 0 && !track[first - 1].ends_run && track[first].distance > horizon &&
         dot(unit(step_of(track, first - 1)), place.direction) > smooth_cosine) {
    --first;
  }
  return first;
}

}  // namespace gcfix::surface
