#include "surface/stock/cuts.hpp"

#include <algorithm>

#include "base/parallel.hpp"

namespace gcfix::surface {
namespace {

Pose pose_of(const TrackPoint& point, const SweepShape& shape, std::span<const Vec3f> axes,
             std::size_t vertex) {
  return shape.pose_of(point.tip.as<double>(),
                       shape.swivels ? unit(axes[vertex].as<double>()) : shape.frame.z);
}

Vec3f in_frame(const SweepShape& shape, Vec3f point) {
  return shape.is_upright() ? point : (shape.frame.inverse() * point.as<double>()).as<float>();
}

ShapeTrees trees_of(const Track& track, std::uint16_t index) {
  const SweepShape& shape = track.shapes[index];
  const auto pose_at = [&](std::size_t i) { return pose_of(track.points[i], shape, track.axes, i); };
  std::vector<FreeSweepTree::Entry> entries;
  for (std::size_t i = 0; i < track.points.size() && shape.is_free(); ++i) {
    if (track.points[i].shape == index && !track.points[i].ends_run)
      entries.push_back({pose_at(i), pose_at(i + 1), static_cast<std::int32_t>(i)});
  }
  return {SweepTree(track.points, index, shape.cutter.plain()),
          FreeSweepTree(std::move(entries), shape.cutter)};
}

}  // namespace

void index_sweeps(Track& track) {
  track.trees.resize(track.shapes.size());
  for_chunks(track.trees.size(), 1, [&](std::size_t shape, std::size_t) {
    if (!track.trees[shape]) track.trees[shape] = std::make_shared<ShapeTrees>(trees_of(track, shape));
  });
}

Cuts::Cuts(Track all) {
  index_sweeps(all);
  track = std::move(all.points);
  shapes = std::move(all.shapes);
  trees = std::move(all.trees);
  axes_ = std::move(all.axes);
}

Pose Cuts::pose_at(std::size_t vertex) const {
  return pose_of(track[vertex], shapes[track[vertex].shape], axes_, vertex);
}

Pose Cuts::pose_on(std::int32_t sweep, double distance) const {
  const SweepShape& shape = shape_of(sweep);
  const Vec3 axis = shape.swivels ? unit(mix(axes_[sweep].as<double>(), axes_[sweep + 1].as<double>(),
                                             share_of(track, sweep, distance)))
                                  : shape.frame.z;
  return shape.pose_of(tip_on(track, sweep, distance), axis);
}

std::int32_t Cuts::covering(Vec3f point, Period period, float margin) const {
  // The latest tools are the likeliest to have shaped what a tool meets.
  for (std::size_t i = shapes.size(); i-- > 0;) {
    const SweepShape& shape = shapes[i];
    const std::int32_t sweep = shape.is_free()
                                   ? trees[i]->free.covering(point.as<double>(), period, margin)
                                   : covering_sweep(trees[i]->plain, in_frame(shape, point), period, margin);
    if (sweep != no_sweep) return sweep;
  }
  return no_sweep;
}

std::int32_t Cuts::earliest_covering(const Box& box) const {
  const Vec3f half = (box.high - box.low).as<float>() / 2, centre = mix(box.low, box.high, 0.5).as<float>();
  std::int32_t earliest = end_of_time;
  for (std::size_t i = 0; i < shapes.size(); ++i) {
    // A plain cutter that is upright and holds the bottom holds all above it.
    const bool by_bottom = shapes[i].is_upright() && !shapes[i].is_free();
    const Vec3f point = centre - Vec3f{0, 0, by_bottom ? half.z : 0};
    const float margin = by_bottom ? norm_xy(half) : norm(half);
    if (!shapes[i].is_free()) {
      const std::int32_t sweep =
          earliest_covering_sweep(trees[i]->plain, in_frame(shapes[i], point), earliest, margin);
      if (sweep != no_sweep) earliest = sweep;
      continue;
    }
    const auto earlier = [&] { return trees[i]->free.covering(point.as<double>(), {earliest}, margin); };
    for (std::int32_t sweep = earlier(); sweep != no_sweep; sweep = earlier()) earliest = sweep;
  }
  return earliest == end_of_time ? no_sweep : earliest;
}

PointMask Cuts::maybe_covered(std::span<const Vec3f> points, Period period) const {
  Box box;
  for (const Vec3f point : points) box.add(point.as<double>());
  PointMask covered = 0;
  std::array<Vec3f, std::numeric_limits<PointMask>::digits> turned;
  for (std::size_t i = 0; i < shapes.size(); ++i) {
    const SweepShape& shape = shapes[i];
    if (shape.is_upright() && !shape.is_free()) {
      covered |= surface::maybe_covered(trees[i]->plain, points, period);
    } else if (!shape.is_free()) {
      std::ranges::transform(points, turned.begin(), [&](Vec3f point) { return in_frame(shape, point); });
      covered |= surface::maybe_covered(trees[i]->plain, std::span(turned).first(points.size()), period);
    } else {
      covered |= trees[i]->free.covered(points, box, period);
    }
  }
  return covered;
}

}  // namespace gcfix::surface
