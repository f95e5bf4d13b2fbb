#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "surface/cutter/cutter.hpp"
#include "surface/cutter/pose.hpp"

namespace gcfix::surface {

/// A cutter in one attitude. Its part of the track is held in its own frame, where it is upright, so that
/// tilting costs the searches nothing. One that swivels is held as if it kept the frame's axis and its core
/// its true place: for a ball, that makes the same surface.
struct SweepShape {
  Cutter cutter;
  Rotation frame;  ///< From the track's coordinates to the workpiece's.
  bool swivels = false;

  bool is_upright() const { return frame.z == upright && !swivels; }
  /// Whether it takes more than a plain cutter in a fixed frame to describe its sweeps.
  bool is_free() const { return swivels || cutter.profile; }
  Vec3 on_track(const Pose& pose) const {
    return frame.inverse() * (pose.tip + (pose.axis - frame.z) * cutter.corner_radius);
  }
  Pose pose_of(Vec3 on_track, Vec3 axis) const {
    return {frame * on_track - (axis - frame.z) * cutter.corner_radius, axis};
  }
};

/// A point of the path as the program gives it, in the frame of its shape.
struct Waypoint {
  Vec3 tip;
  double distance = 0;
  bool breaks = false;  ///< Something changes here, such as the feed, so a new leg starts.
  Vec3f axis{0, 0, 1};  ///< In the workpiece.
};

/// A vertex of the thinned path. The straight cut from it to the next vertex is a *sweep*, and has its index.
struct TrackPoint {
  double distance = 0;
  Vec3f tip;
  std::uint16_t shape = 0;  ///< Index into `Track::shapes`.
  bool ends_leg = false;    ///< A corner or a break: the direction is not smoothed across it.
  bool ends_run = false;    ///< No sweep starts here.
};

/// The sweeps of one workpiece in order of time.
struct Track {
  std::vector<TrackPoint> points;
  std::vector<SweepShape> shapes;
  std::vector<Vec3f> axes;  ///< By point, in the workpiece; only those of shapes that swivel are filled in.
  /// By shape, where `index_sweeps` has made them and no sweep has come since. Copies of the track share
  /// them.
  std::vector<std::shared_ptr<const struct ShapeTrees>> trees;
};

/// The waypoints after the first that keep a path within about a micrometre of this one. CAM output has many
/// more points than that, and their rounding would show as noise in the direction of feed.
std::vector<Waypoint> thinned(std::span<const Waypoint> path, bool swivels);

/// Makes sweeps of an unbroken run of waypoints.
void append_run(std::span<const Waypoint> run, std::uint16_t shape, Track& track);

/// Whether the smooth stretch that holds this sweep is shorter than `length`.
bool is_short_leg(std::span<const TrackPoint> track, std::int32_t sweep, double length);

/// A position of the cutter on the track.
struct CutterLocation {
  std::int32_t sweep = 0;
  Vec3 tip;
  Vec3 direction;  ///< Smooth within a leg.
};

/// From 0 at the start of the sweep to 1 at its end.
double share_of(std::span<const TrackPoint> track, std::size_t sweep, double distance);
Vec3 tip_on(std::span<const TrackPoint> track, std::int32_t sweep, double distance);
CutterLocation location_on(std::span<const TrackPoint> track, std::int32_t sweep, double distance);

/// The first sweep of the smooth stretch that leads to this place. The front of the cutter grazes those
/// sweeps but is never inside them.
std::int32_t start_of_approach(std::span<const TrackPoint> track, const CutterLocation& place,
                               const Cutter& cutter);

}  // namespace gcfix::surface
