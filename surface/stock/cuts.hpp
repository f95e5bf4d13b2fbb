#pragma once

#include "surface/stock/free_sweeps.hpp"
#include "surface/stock/sweep_tree.hpp"

namespace gcfix::surface {

/// The sweeps of one shape, for searching.
struct ShapeTrees {
  SweepTree plain;     ///< In the frame of the shape, and for its plain cutter.
  FreeSweepTree free;  ///< Empty for a shape that `plain` describes in full.
};

/// Builds the trees that the track lacks.
void index_sweeps(Track& track);

/// Every cut made in one workpiece, in order of time. The stock at any moment is the blank less the sweeps
/// before that moment: exact on walls and floors alike, because nothing is put on a grid.
struct Cuts {
  explicit Cuts(Track all);

  const SweepShape& shape_of(std::int32_t sweep) const { return shapes[track[sweep].shape]; }
  const SweepTree& tree_of(std::int32_t sweep) const { return trees[track[sweep].shape]->plain; }

  /// The tool in the workpiece, at a vertex of the track or at a distance along a sweep.
  Pose pose_at(std::size_t vertex) const;
  Pose pose_on(std::int32_t sweep, double distance) const;

  /// A sweep of the period that holds a point of the workpiece with `margin` to spare, or `no_sweep`.
  std::int32_t covering(Vec3f point, Period period, float margin = 0) const;
  /// The first sweep that holds a whole box, or `no_sweep`. It errs towards a later one.
  std::int32_t earliest_covering(const Box& box) const;
  /// Of points of the workpiece. It errs towards yes.
  PointMask maybe_covered(std::span<const Vec3f> points, Period period) const;

  std::vector<TrackPoint> track;
  std::vector<SweepShape> shapes;
  std::vector<std::shared_ptr<const ShapeTrees>> trees;  ///< By shape.

 private:
  std::vector<Vec3f> axes_;
};

}  // namespace gcfix::surface
