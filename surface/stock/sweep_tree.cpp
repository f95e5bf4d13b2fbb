#include "surface/stock/sweep_tree.hpp"

#include <algorithm>
#include <bit>

#include "base/memory.hpp"
#include "base/parallel.hpp"

namespace gcfix::surface {
namespace {

/// Empty slots lie out of every search's reach.
constexpr float far_away = 1e9F;

/// A cutter reaches upwards without end, so it is mostly the plan that tells sweeps apart: boxes are made
/// tall.
constexpr double height_weight = 0.2;

struct Entry {
  Vec3f middle;
  std::int32_t sweep;
};

/// Orders the entries so that every aligned block of a power of two is compact in space.
void order_in_space(std::span<Entry> entries) {
  if (entries.size() <= 8) return;
  Box box;
  for (std::size_t i = 0; i < entries.size(); i += 1 + entries.size() / 64)
    box.add(entries[i].middle.as<double>());
  Vec3 size = box.high - box.low;
  size.z *= height_weight;
  const int axis = size.x >= size.y && size.x >= size.z ? 0 : size.y >= size.z ? 1 : 2;
  float Vec3f::*const coordinate = axis == 0 ? &Vec3f::x : axis == 1 ? &Vec3f::y : &Vec3f::z;
  const std::size_t half = std::bit_ceil(entries.size()) / 2;
  std::nth_element(
      entries.begin(), entries.begin() + half, entries.end(),
      [=](const Entry& a, const Entry& b) { return a.middle.*coordinate < b.middle.*coordinate; });
  const auto lower = [=] { order_in_space(entries.first(half)); };
  const auto upper = [=] { order_in_space(entries.subspan(half)); };
  if (entries.size() > 10000) return side_by_side(lower, upper);
  lower();
  upper();
}

SweepTree::Node empty_node() {
  SweepTree::Node node;
  for (int axis = 0; axis < 3; ++axis) {
    node.low[axis].fill(far_away);
    node.high[axis].fill(-far_away);
  }
  node.first_sweep.fill(end_of_time);
  node.last_sweep.fill(no_sweep);
  return node;
}

void include(SweepTree::Node& node, std::size_t slot, Vec3f low, Vec3f high, std::int32_t first,
             std::int32_t last) {
  for (int axis = 0; axis < 3; ++axis) {
    node.low[axis][slot] = std::min(node.low[axis][slot], low[axis]);
    node.high[axis][slot] = std::max(node.high[axis][slot], high[axis]);
  }
  node.first_sweep[slot] = std::min(node.first_sweep[slot], first);
  node.last_sweep[slot] = std::max(node.last_sweep[slot], last);
}

std::vector<SweepTree::Node> parents_of(const std::vector<SweepTree::Node>& nodes) {
  std::vector<SweepTree::Node> parents((nodes.size() + 7) / 8, empty_node());
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    const SweepTree::Node& node = nodes[i];
    for (int slot = 0; slot < 8; ++slot) {
      include(parents[i / 8], i % 8, {node.low[0][slot], node.low[1][slot], node.low[2][slot]},
              {node.high[0][slot], node.high[1][slot], node.high[2][slot]}, node.first_sweep[slot],
              node.last_sweep[slot]);
    }
  }
  return parents;
}

void widen(SweepTree::Bearing& bearing, const SweepTree::Bearing& other) {
  if (bearing.direction == Vec3f{}) bearing.direction = other.direction;
  bearing.spread = std::max(bearing.spread, other.spread + sine_between(bearing.direction, other.direction));
}

std::vector<SweepTree::Bearing> parents_of(const std::vector<SweepTree::Bearing>& bearings) {
  std::vector<SweepTree::Bearing> parents((bearings.size() + 7) / 8);
  for (std::size_t i = 0; i < bearings.size(); ++i) widen(parents[i / 8], bearings[i]);
  return parents;
}

}  // namespace

SweepTree::Bearing bearing_of(std::span<const TrackPoint> track, std::int32_t sweep) {
  const auto step = [&](std::int32_t index) { return track[index + 1].tip - track[index].tip; };
  const bool at_end = sweep == 0 || track[sweep - 1].ends_run || track[sweep + 1].ends_run ||
                      dot(step(sweep - 1), step(sweep)) <= 0 || dot(step(sweep), step(sweep + 1)) <= 0;
  return {unit(step(sweep)), at_end ? HUGE_VALF : 0};
}

SweepTree::SweepTree(std::span<const TrackPoint> track, std::uint16_t shape, const Cutter& shape_of_cutter)
    : cutter(shape_of_cutter) {
  std::vector<Entry> entries;
  reserve_resident(entries, std::count_if(track.begin(), track.end(),
                                          [&](const TrackPoint& point) { return point.shape == shape; }));
  for (std::size_t i = 0; i < track.size(); ++i) {
    if (track[i].shape != shape || track[i].ends_run) continue;
    entries.push_back({mix(track[i].tip, track[i + 1].tip, 0.5F), static_cast<std::int32_t>(i)});
  }
  if (entries.empty()) return;
  order_in_space(entries);

  Leaf empty{};
  for (auto& coordinates : empty.from) coordinates.fill(far_away);
  empty.sweep.fill(end_of_time);
  reserve_resident(leaves, (entries.size() + 7) / 8);
  leaves.assign((entries.size() + 7) / 8, empty);
  levels.emplace_back((leaves.size() + 7) / 8, empty_node());
  bearings.emplace_back(leaves.size());
  const Vec3f lift{0, 0, static_cast<float>(cutter.corner_radius)};
  // Chunks are whole nodes of 64 sweeps.
  for_chunks(entries.size(), 64 * 64, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      const std::int32_t sweep = entries[i].sweep;
      const Vec3f from = track[sweep].tip + lift, to = track[sweep + 1].tip + lift;
      Leaf& leaf = leaves[i / 8];
      for (int axis = 0; axis < 3; ++axis) {
        leaf.from[axis][i % 8] = from[axis];
        leaf.step[axis][i % 8] = to[axis] - from[axis];
      }
      leaf.sweep[i % 8] = sweep;
      widen(bearings[0][i / 8], bearing_of(track, sweep));
      for (const Vec3f tip : {from, to}) include(levels[0][i / 64], i / 8 % 8, tip, tip, sweep, sweep);
    }
  });
  while (levels.back().size() > 1) {
    levels.push_back(parents_of(levels.back()));
    bearings.push_back(parents_of(bearings.back()));
  }
  std::ranges::reverse(levels);
  std::ranges::reverse(bearings);
}

}  // namespace gcfix::surface
