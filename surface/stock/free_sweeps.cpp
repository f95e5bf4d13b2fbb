#include "surface/stock/free_sweeps.hpp"

#include <algorithm>
#include <array>

namespace gcfix::surface {
namespace {

/// A plain cutter is as high as need be, so it has no bounds.
void add_cutter(const Cutter& cutter, const Pose& pose, Box& bounds) {
  constexpr double bow = 0.01;  // mm: more than a sweep bows out between its ends.
  const auto spread = [&](double slope) {
    return cutter.profile ? cutter.reach() * std::sqrt(std::max(0.0, 1 - slope * slope)) + bow : HUGE_VAL;
  };
  const Vec3 disc{spread(pose.axis.x), spread(pose.axis.y), spread(pose.axis.z)};
  for (const double height : {0.0, cutter.profile ? cutter.profile->top() : 0}) {
    bounds.add(pose.tip + pose.axis * height - disc);
    bounds.add(pose.tip + pose.axis * height + disc);
  }
}

}  // namespace

FreeSweep::FreeSweep(const Pose& start, const Pose& end) : from(start.tip), to(end.tip) {
  const Rotation frame = frame_along(start.axis);
  into_start = frame.inverse();
  into_end = start.axis == end.axis ? into_start : (swing(start.axis, end.axis) * frame).inverse();
}

FreeSweepTree::FreeSweepTree(std::vector<Entry> entries, Cutter cutter)
    : cutter_(std::move(cutter)), entries_(std::move(entries)) {
  nodes_.reserve(2 * entries_.size());
  if (!entries_.empty()) split(0, entries_.size());
}

void FreeSweepTree::split(std::uint32_t first, std::uint32_t end) {
  const std::span<Entry> own = std::span(entries_).subspan(first, end - first);
  Box cores, axes;
  Node node{.first_sweep = end_of_time, .entry = first};
  for (const Entry& entry : own) {
    for (const Pose& pose : {entry.start, entry.end}) {
      cores.add(core_of(pose));
      axes.add(pose.axis);
      add_cutter(cutter_, pose, node.bounds);
    }
    node.first_sweep = std::min(node.first_sweep, entry.sweep);
    node.last_sweep = std::max(node.last_sweep, entry.sweep);
  }
  const Vec3 axis_sum = axes.low + axes.high;
  node.mean = {mix(cores.low, cores.high, 0.5), norm(axis_sum) > 0 ? unit(axis_sum) : upright};
  for (const Entry& entry : own) {
    for (const Pose& pose : {entry.start, entry.end}) {
      node.stray = std::max(node.stray, norm(core_of(pose) - node.mean.tip));
      node.spread = std::max(node.spread, norm(pose.axis - node.mean.axis));
    }
  }
  const std::size_t index = nodes_.size();
  nodes_.push_back(node);
  if (own.size() == 1) return;

  const Vec3 size = cores.high - cores.low;
  const int axis = size.x >= std::max(size.y, size.z) ? 0 : size.y >= size.z ? 1 : 2;
  const std::uint32_t half = own.size() / 2;
  std::nth_element(own.begin(), own.begin() + half, own.end(), [&](const Entry& a, const Entry& b) {
    return core_of(a.start)[axis] + core_of(a.end)[axis] < core_of(b.start)[axis] + core_of(b.end)[axis];
  });
  split(first, first + half);
  nodes_[index].second_child = nodes_.size();
  split(first + half, end);
}

double FreeSweepTree::least_gap(const Node& node, Vec3 point) const {
  const Vec3 seen = node.mean.sees(point);
  return cutter_.least_distance({seen.x, seen.z + cutter_.corner_radius}) - node.stray -
         node.spread * (norm(seen) + node.stray);
}

bool FreeSweepTree::covers(const Entry& entry, Vec3 point, double margin) const {
  if (margin == 0) return FreeSweep(entry.start, entry.end).contains(cutter_, point);
  const Pose middle{mix(entry.start.tip, entry.end.tip, 0.5), unit(entry.start.axis + entry.end.axis)};
  return std::ranges::any_of(std::array{middle, entry.start, entry.end}, [&](const Pose& pose) {
    return cutter_.holds(about_axis(pose.sees(point)), margin);
  });
}

std::int32_t FreeSweepTree::covering(Vec3 point, Period period, double margin) const {
  if (nodes_.empty()) return no_sweep;
  const auto gap_of = [&](std::uint32_t index) {
    const Node& node = nodes_[index];
    return node.first_sweep < period.before && node.last_sweep >= period.since && holds(node.bounds, point)
               ? least_gap(node, point) + margin
               : HUGE_VAL;
  };
  std::array<std::uint32_t, 64> waiting;
  std::size_t count = 0;
  if (gap_of(0) < 0) waiting[count++] = 0;
  while (count > 0) {
    const std::uint32_t index = waiting[--count];
    const Node& node = nodes_[index];
    if (node.second_child == 0) {
      if (covers(entries_[node.entry], point, margin)) return entries_[node.entry].sweep;
      continue;
    }
    // The nearer child is searched first; with a margin, where it is the time that is wanted, the earlier.
    std::array children{std::pair{gap_of(index + 1), index + 1},
                        std::pair{gap_of(node.second_child), node.second_child}};
    if (margin > 0 ? nodes_[index + 1].first_sweep < nodes_[node.second_child].first_sweep
                   : children[0].first < children[1].first)
      std::swap(children[0], children[1]);
    for (const auto& [gap, child] : children) {
      if (gap < 0) waiting[count++] = child;
    }
  }
  return no_sweep;
}

PointMask FreeSweepTree::covered(std::span<const Vec3f> points, const Box& box, Period period) const {
  const Vec3 middle = mix(box.low, box.high, 0.5);
  const double size = norm(box.high - middle);
  PointMask found = 0;
  std::array<std::uint32_t, 64> waiting;
  waiting[0] = 0;
  for (std::size_t count = nodes_.empty() ? 0 : 1; count > 0;) {
    const std::uint32_t index = waiting[--count];
    const Node& node = nodes_[index];
    if (node.first_sweep >= period.before || node.last_sweep < period.since || !overlap(node.bounds, box))
      continue;
    // Bounds suit a tool that keeps its axis. One that swivels has many sweeps near, and each point is
    // searched for.
    if (node.spread > 1e-9) {
      if (least_gap(node, middle) > size * (1 + node.spread)) continue;
      for (std::size_t i = 0; i < points.size(); ++i)
        found |= (covering(points[i].as<double>(), period) != no_sweep ? 1U : 0U) << i;
      return found;
    }
    if (node.second_child != 0) {
      waiting[count++] = node.second_child;
      waiting[count++] = index + 1;
      continue;
    }
    const Entry& entry = entries_[node.entry];
    const double reach = cutter_.reach() + norm(cross(entry.end.tip - entry.start.tip, entry.start.axis));
    for (std::size_t i = 0; i < points.size(); ++i) {
      const Vec3 point = points[i].as<double>(), beside = cross(point - entry.start.tip, entry.start.axis);
      if (dot(beside, beside) < reach * reach && (found >> i & 1U) == 0 && holds(node.bounds, point) &&
          covers(entry, point, 0))
        found |= 1U << i;
    }
  }
  return found;
}

}  // namespace gcfix::surface
