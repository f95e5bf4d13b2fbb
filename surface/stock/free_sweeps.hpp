#pragma once

#include <cstdint>
#include <vector>

#include "surface/cutter/cutter.hpp"
#include "surface/cutter/pose.hpp"
#include "surface/stock/sweep_tree.hpp"

namespace gcfix::surface {

/// A sweep of any cutter between any two poses. Seen from the cutter, a point of the workpiece moves along a
/// line that is straight within a micrometre, as long as the sweep is short and turns little.
struct FreeSweep {
  FreeSweep(const Pose& start, const Pose& end);

  Vec3 from, to;                  ///< The tip.
  Rotation into_start, into_end;  ///< From the workpiece's axes to the cutter's, without twist between them.

  bool contains(const Cutter& cutter, Vec3 point) const {
    return cutter.meets(into_start * (point - from), into_end * (point - to));
  }
};

/// The sweeps of a cutter that has a profile or that swivels, in a binary tree. A node is a mean pose, with
/// how far the poses under it stray from that; so one distance to the cutter bounds them all.
class FreeSweepTree {
 public:
  struct Entry {
    Pose start, end;
    std::int32_t sweep = 0;
  };

  FreeSweepTree() = default;
  FreeSweepTree(std::vector<Entry> entries, Cutter cutter);

  /// A sweep of the period that holds the point with `margin` to spare, or `no_sweep`. It passes near the
  /// point.
  std::int32_t covering(Vec3 point, Period period, double margin = 0) const;
  /// The points that a sweep of the period holds. They all lie in the box.
  PointMask covered(std::span<const Vec3f> points, const Box& box, Period period) const;

 private:
  struct Node {
    Pose mean;  ///< Its `tip` is the middle of the cutter's core, about which a ball swivels.
    double stray = 0, spread = 0;  ///< Of that middle in mm, and of the axis in radians.
    Box bounds;  ///< Of all that a profile sweeps. It spares the holes of a drill most of the arithmetic.
    std::int32_t first_sweep = 0, last_sweep = 0;
    std::uint32_t second_child = 0;  ///< The first follows the node. 0 in a leaf.
    std::uint32_t entry = 0;         ///< Of a leaf.
  };

  void split(std::uint32_t first, std::uint32_t end);
  Vec3 core_of(const Pose& pose) const { return pose.tip + pose.axis * cutter_.corner_radius; }
  double least_gap(const Node& node, Vec3 point) const;
  bool covers(const Entry& entry, Vec3 point, double margin) const;

  Cutter cutter_;
  std::vector<Entry> entries_;
  std::vector<Node> nodes_;
};

}  // namespace gcfix::surface
