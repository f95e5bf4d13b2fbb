#pragma once

#include "base/angles.hpp"
#include "gcode/path.hpp"

namespace gcfix::gcode {

/// These treat a vector as lying in XY.
constexpr Vec3 flat(Vec3 v) { return {v.x, v.y, 0}; }
constexpr Vec3 left_of(Vec3 v) { return {-v.y, v.x, 0}; }
constexpr double cross_xy(Vec3 a, Vec3 b) { return a.x * b.y - a.y * b.x; }

/// From `a` to `b`, anticlockwise, within half a turn either way.
inline double angle_between(Vec3 a, Vec3 b) { return std::atan2(cross_xy(a, b), a.x * b.x + a.y * b.y); }

/// From `a` to `b` in the direction of the sign of `sense`, within one turn.
inline double sweep_between(Vec3 a, Vec3 b, double sense) {
  const double angle = angle_between(a, b);
  return angle * sense > 0 ? angle : angle + std::copysign(2 * pi, sense);
}

inline Vec3 turned(Vec3 v, double angle) {
  return flat(v) * std::cos(angle) + left_of(v) * std::sin(angle) + Vec3{0, 0, v.z};
}

/// Renames the axes so that the plane becomes XY, and back.
constexpr Vec3 into_plane(Vec3 v, Plane plane) {
  const PlaneAxes axes = axes_of(plane);
  return {v[axes.first], v[axes.second], v[axes.normal]};
}
constexpr Vec3 out_of_plane(Vec3 v, Plane plane) {
  return plane == Plane::xy ? v : into_plane(v, plane == Plane::zx ? Plane::yz : Plane::zx);
}

}  // namespace gcfix::gcode
