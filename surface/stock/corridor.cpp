#include "surface/stock/corridor.hpp"

#include <algorithm>

#include "surface/model/model.hpp"

namespace gcfix::surface {
namespace {

/// mm: farther than a contact is looked for.
constexpr float well_below = 0.1F;

/// The same space or more, for a cylinder that is upright in another frame.
Corridor seen_in(const Rotation& frame, Corridor corridor) {
  if (frame.z == corridor.frame.z) return corridor;
  const double size = std::hypot(corridor.radius, corridor.height);
  const Rotation into = frame.inverse() * corridor.frame;
  const Vec3 lowered{0, 0, -size};
  return {frame,
          into * corridor.from + lowered,
          into * corridor.to + lowered,
          size,
          2 * size,
          corridor.most_sine};
}

Box bounds_of(const Corridor& corridor) {
  Box box;
  for (const Vec3 tip : {corridor.from, corridor.to}) {
    box.add(tip - Vec3{corridor.radius, corridor.radius, 0});
    box.add(tip + Vec3{corridor.radius, corridor.radius, corridor.height});
  }
  return box;
}

class CrossingSearch {
 public:
  CrossingSearch(const Cuts& cuts, std::size_t shape, Period period, const Corridor& corridor)
      : track_(cuts.track),
        tree_(cuts.trees[shape]->plain),
        period_(period),
        from_(corridor.from.as<float>()),
        step_((corridor.to - corridor.from).as<float>()),
        direction_(unit(step_)),
        low_{std::min(from_.x, from_.x + step_.x), std::min(from_.y, from_.y + step_.y), 0},
        high_{std::max(from_.x, from_.x + step_.x), std::max(from_.y, from_.y + step_.y),
              static_cast<float>(std::max(corridor.from.z, corridor.to.z) + corridor.height)},
        bottom_(static_cast<float>(std::min(corridor.from.z, corridor.to.z))),
        cutter_(cuts.shapes[shape].cutter),
        radius_(corridor.radius),
        holds_all_steel_(corridor.holds_all_steel),
        reach_(static_cast<float>(radius_ + cutter_.reach())),
        most_sine_(corridor.most_sine) {}

  bool finds_any() const { return !tree_.levels.empty() && finds_under(0, 0); }

 private:
  bool strays(const SweepTree::Bearing& bearing) const {
    return bearing.spread + sine_between(bearing.direction, direction_) > most_sine_;
  }

  bool finds_under(std::size_t level, std::size_t index) const {
    const SweepTree::Node& node = tree_.levels[level][index];
    const auto top_core = static_cast<float>(high_.z + tree_.cutter.corner_radius);
    for (std::size_t slot = 0; slot < 8; ++slot) {
      const float x = std::max({node.low[0][slot] - high_.x, low_.x - node.high[0][slot], 0.0F}),
                  y = std::max({node.low[1][slot] - high_.y, low_.y - node.high[1][slot], 0.0F});
      const std::size_t child = 8 * index + slot;
      if (x * x + y * y > reach_ * reach_ || node.low[2][slot] > top_core ||
          node.first_sweep[slot] >= period_.before || node.last_sweep[slot] < period_.since ||
          !strays(tree_.bearings[level][child]))
        continue;
      if (level + 1 < tree_.levels.size()
              ? finds_under(level + 1, child)
              : std::ranges::any_of(tree_.leaves[child].sweep,
                                    [&](std::int32_t sweep) { return crosses(sweep); }))
        return true;
    }
    return false;
  }

  bool crosses(std::int32_t sweep) const {
    if (!period_.holds(sweep)) return false;
    const Vec3f start = track_[sweep].tip, end = track_[sweep + 1].tip,
                middle = mix(start, end, 0.5F) - from_;
    const float share =
        (middle.x * step_.x + middle.y * step_.y) / (step_.x * step_.x + step_.y * step_.y + 1e-12F);
    const float depth = high_.z - std::min(start.z, end.z);
    const double reach = holds_all_steel_ ? radius_ + reach_below(cutter_, depth) : reach_;
    if (depth <= 0 ||
        norm_xy(middle - step_ * std::clamp(share, 0.0F, 1.0F)) >= reach + norm_xy(end - start) / 2)
      return false;
    const SweepTree::Bearing bearing = bearing_of(track_, sweep);
    // A plain cutter that runs well below the corridor leaves upright walls in it, however it ramps.
    if (cutter_.profile || std::max(start.z, end.z) + cutter_.corner_radius > bottom_ - well_below)
      return strays(bearing);
    const auto in_plan = [](Vec3f way) { return unit(Vec3f{way.x, way.y, 0}); };
    return bearing.spread + sine_between(in_plan(bearing.direction), in_plan(direction_)) > most_sine_;
  }

  std::span<const TrackPoint> track_;
  const SweepTree& tree_;
  Period period_;
  Vec3f from_, step_, direction_;
  Vec3f low_, high_;  ///< Of the line in plan, and the corridor's top.
  float bottom_;
  const Cutter& cutter_;
  double radius_;
  bool holds_all_steel_;
  float reach_, most_sine_;
};

}  // namespace

double reach_below(const Cutter& cutter, double height) {
  if (cutter.profile || height >= cutter.corner_radius) return cutter.reach();
  return cutter.core_radius() + std::sqrt(std::max(height * (2 * cutter.corner_radius - height), 0.0));
}

bool runs_along(const Cuts& cuts, Period period, const Corridor& corridor) {
  // The latest tools are the likeliest to be near.
  for (std::size_t i = cuts.shapes.size(); i-- > 0;) {
    const SweepShape& shape = cuts.shapes[i];
    // The tree of a tool that swivels does not tell where its flank has been.
    Corridor seen = seen_in(shape.frame, corridor);
    if (shape.swivels) seen = {seen.frame, seen.from, seen.to, HUGE_VAL, HUGE_VAL, -1};
    if (CrossingSearch(cuts, i, period, seen).finds_any()) return false;
  }
  return true;
}

bool runs_along(const Blank& blank, const Corridor& corridor) {
  const Corridor seen = seen_in({}, corridor);
  const Box bounds = bounds_of(seen);
  if (!overlap(bounds, blank.box)) return true;
  const Vec3 direction = unit(seen.to - seen.from);
  for (int axis = 0; axis < 3; ++axis) {
    const bool meets_side =
        bounds.low[axis] < blank.box.low[axis] || bounds.high[axis] > blank.box.high[axis];
    if (meets_side && std::abs(direction[axis]) > corridor.most_sine) return false;
  }
  return blank.model == nullptr || !blank.model->has_face_in(bounds);
}

}  // namespace gcfix::surface
