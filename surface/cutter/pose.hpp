#pragma once

#include <algorithm>
#include <cmath>

#include "base/rotation.hpp"

namespace gcfix::surface {

inline constexpr Vec3 upright{0, 0, 1};

/// Where a tool stands in the workpiece.
struct Pose {
  Vec3 tip;
  Vec3 axis = upright;  ///< From the tip to the holder.

  /// Where a point of the workpiece lies from the tool, as {distance from the axis, 0, height}.
  Vec3 sees(Vec3 point) const { return {norm(cross(point - tip, axis)), 0, dot(point - tip, axis)}; }
};

/// The least rotation that takes one unit vector to another.
inline Rotation swing(Vec3 from, Vec3 to) {
  const Vec3 pivot = cross(from, to);
  const double cosine = dot(from, to);
  if (cosine < -1 + 1e-9) {
    const Vec3 across = unit(cross(from, std::abs(from.y) < 0.9 ? Vec3{0, 1, 0} : Vec3{1, 0, 0}));
    return Rotation::about(across, std::acos(-1.0));
  }
  const auto turn = [&](Vec3 v) {
    return v * cosine + cross(pivot, v) + pivot * (dot(pivot, v) / (1 + cosine));
  };
  return {turn({1, 0, 0}), turn({0, 1, 0}), turn({0, 0, 1})};
}

/// A tool's frame: from its own coordinates, with the axis as Z, to the workpiece's.
inline Rotation frame_along(Vec3 axis) { return axis == upright ? Rotation{} : swing(upright, axis); }

inline bool holds(const Box& box, Vec3 point) {
  return point.x >= box.low.x && point.x <= box.high.x && point.y >= box.low.y && point.y <= box.high.y &&
         point.z >= box.low.z && point.z <= box.high.z;
}

inline bool overlap(const Box& a, const Box& b) {
  return a.low.x <= b.high.x && b.low.x <= a.high.x && a.low.y <= b.high.y && b.low.y <= a.high.y &&
         a.low.z <= b.high.z && b.low.z <= a.high.z;
}

/// The least box that holds a box after a rotation.
inline Box turned(const Box& box, const Rotation& rotation) {
  Box result;
  for (unsigned corner = 0; corner < 8; ++corner) {
    result.add(rotation * Vec3{((corner & 1U) != 0 ? box.high : box.low).x,
                               ((corner & 2U) != 0 ? box.high : box.low).y,
                               ((corner & 4U) != 0 ? box.high : box.low).z});
  }
  return result;
}

/// Heights above a tool's tip. Empty unless `low` is under `high`.
struct Heights {
  double low = -HUGE_VAL, high = HUGE_VAL;
};

/// The heights at which a cylinder about the tool's axis may be in a box. Exact for an upright tool, but for
/// the box's upright edges.
inline Heights heights_in(const Box& box, const Pose& pose, double radius) {
  Heights heights;
  for (int i = 0; i < 3; ++i) {
    const double slope = pose.axis[i], spread = radius * std::sqrt(std::max(0.0, 1 - slope * slope));
    const double low = box.low[i] - spread - pose.tip[i], high = box.high[i] + spread - pose.tip[i];
    if (std::abs(slope) < 1e-9) {
      if (low >= 0 || high <= 0) return {0, 0};
      continue;
    }
    heights = {std::max(heights.low, (slope > 0 ? low : high) / slope),
               std::min(heights.high, (slope > 0 ? high : low) / slope)};
  }
  return heights;
}

/// How high above its tip a tool may be in the box; 0 if it does not reach into it.
inline double depth_in(const Box& box, const Pose& pose, double radius) {
  const Heights heights = heights_in(box, pose, radius);
  return heights.low < heights.high ? std::max(0.0, heights.high) : 0;
}

}  // namespace gcfix::surface
