#include "tests/exact/workpiece.hpp"

#include <algorithm>

namespace gcfix::exact {
namespace {

Vec3 level(Vec3 v) { return {v.x, v.y, 0}; }

double distance_to_segment(Vec3 point, Vec3 from, Vec3 to) {
  const Vec3 along = to - from;
  const double length2 = dot(along, along);
  return norm(point -
              mix(from, to, length2 > 0 ? std::clamp(dot(point - from, along) / length2, 0.0, 1.0) : 0));
}

/// The height of the cutter's underside above its tip, at a distance from the axis.
double underside(Shape shape, double distance) {
  const double out = std::max(0.0, distance - (shape.radius - shape.corner_radius));
  return shape.corner_radius -
         std::sqrt(std::max(0.0, shape.corner_radius * shape.corner_radius - out * out));
}

/// Whether the cutter covers the point at some time on its way. Its underside's height over the point is a
/// convex function of the distance travelled.
bool covers(Shape shape, Vec3 from, Vec3 to, Vec3 point) {
  constexpr double touching = 1e-7;
  const double height = point.z + touching - from.z;
  if (height < std::min(0.0, to.z - from.z)) return false;
  const Vec3 along = level(to - from), offset = level(point - from);
  const double length = norm(along);
  if (length < 1e-9) {
    const double distance = norm(offset);
    return distance <= shape.radius && height >= std::min(0.0, to.z - from.z) + underside(shape, distance);
  }
  const double abreast = dot(offset, along) / length,
               aside2 = std::max(0.0, dot(offset, offset) - abreast * abreast);
  if (aside2 > shape.radius * shape.radius) return false;
  const double half = std::sqrt(shape.radius * shape.radius - aside2), slope = (to.z - from.z) / length;
  double first = std::max(0.0, abreast - half), last = std::min(length, abreast + half);
  if (first > last) return false;
  const auto floor_at = [&](double travelled) {
    return slope * travelled +
           underside(shape, std::sqrt(aside2 + (travelled - abreast) * (travelled - abreast)));
  };
  if (shape.corner_radius == 0) return height >= slope * (slope > 0 ? first : last);
  if (shape.corner_radius == shape.radius || slope == 0)
    return height >= floor_at(std::clamp(abreast - half * slope / std::sqrt(1 + slope * slope), first, last));
  while (last - first > 1e-5) {
    const double early = std::lerp(first, last, 0.45), late = std::lerp(first, last, 0.55);
    const double floor_early = floor_at(early), floor_late = floor_at(late);
    if (height >= std::min(floor_early, floor_late)) return true;
    if (floor_early < floor_late)
      last = late;
    else
      first = early;
  }
  return height >= floor_at(first);
}

}  // namespace

Solid block(Vec3 low, Vec3 high) {
  return [=](Vec3 p) {
    return p.z <= high.z && p.z >= low.z && p.x >= low.x && p.x <= high.x && p.y >= low.y && p.y <= high.y;
  };
}

void Workpiece::start(Shape shape, Vec3 tip) { trails_.push_back({shape, tip, {}}); }

void Workpiece::sweep_to(Vec3 tip) {
  Trail& trail = trails_.back();
  Bundle bundle{trail.tip, tip, 0};
  trail.tip = tip;
  for (std::size_t level = 0;; ++level) {
    if (level == trail.levels.size()) trail.levels.emplace_back();
    std::vector<Bundle>& bundles = trail.levels[level];
    bundles.push_back(bundle);
    if (bundles.size() % 2 == 1) return;
    const Bundle& before = bundles[bundles.size() - 2];
    const double bend = distance_to_segment(before.to, before.from, tip);
    bundle = {before.from, tip, bend + std::max(before.stray, bundle.stray)};
  }
}

Workpiece::Probe::Probe(const Workpiece& workpiece, Vec3 axis, double reach) : workpiece_(workpiece) {
  // The newest sweeps come first, as they are the likeliest to have taken a point.
  for (std::size_t trail = workpiece.trails_.size(); trail-- > 0;) {
    const auto& levels = workpiece.trails_[trail].levels;
    for (std::size_t level = 0; level < levels.size(); ++level)
      if (levels[level].size() % 2 == 1) gather({trail, level, levels[level].size() - 1}, axis, reach);
  }
}

void Workpiece::Probe::gather(Branch branch, Vec3 axis, double reach) {
  const Trail& trail = workpiece_.trails_[branch.trail];
  const Bundle& bundle = trail.levels[branch.level][branch.index];
  const double apart = distance_to_segment(level(axis), level(bundle.from), level(bundle.to));
  if (apart > reach + trail.shape.radius + bundle.stray) return;
  if (bundle.stray < trail.shape.radius / 4) return near_.push_back(branch);
  for (const std::size_t half : {1, 0})
    gather({branch.trail, branch.level - 1, 2 * branch.index + half}, axis, reach);
}

bool Workpiece::Probe::swept(Branch branch, Vec3 point) {
  const Trail& trail = workpiece_.trails_[branch.trail];
  const Bundle& bundle = trail.levels[branch.level][branch.index];
  const double corner = trail.shape.corner_radius;
  const Shape grown{trail.shape.radius + bundle.stray, corner > 0 ? corner + bundle.stray : 0};
  if (!covers(grown, bundle.from, bundle.to, point + Vec3{0, 0, bundle.stray})) return false;
  if (bundle.stray < 1e-9) {
    last_hit_ = branch;
    return has_hit_ = true;
  }
  return swept({branch.trail, branch.level - 1, 2 * branch.index + 1}, point) ||
         swept({branch.trail, branch.level - 1, 2 * branch.index}, point);
}

bool Workpiece::Probe::is_material(Vec3 point) {
  if ((has_hit_ && swept(last_hit_, point)) || !workpiece_.solid_(point)) return false;
  return std::none_of(near_.begin(), near_.end(), [&](Branch branch) { return swept(branch, point); });
}

}  // namespace gcfix::exact
