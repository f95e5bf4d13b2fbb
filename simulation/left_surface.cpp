#include "simulation/left_surface.hpp"

#include <algorithm>
#include <utility>

#include "base/memory.hpp"
#include "simulation/sample_loops.hpp"
#include "surface/contact/envelope.hpp"
#include "surface/contact/point_tree.hpp"

namespace gcfix {
namespace {

/// A pass that misses a point by more than this would have to bend this much less to cut it, mm.
constexpr float farthest_recut = 0.06F;

/// Only so many of the nearest passes can be the lowest over a point.
constexpr std::size_t most_rivals = 6;
/// So many consecutive points share one search, while they lie within a few times its reach.
constexpr std::size_t group_size = 12;
constexpr float group_reaches = 8;

/// What a point needs to know of the cut that makes it.
struct Maker {
  const Pass* pass = nullptr;
  float length = 0;  ///< Of the surface along the pass that the point stands for.
};

Vec3f contact_point(const surface::Cutter& cutter, const Sample& sample) {
  const Vec3f sideways = sample.normal - sample.axis * dot(sample.normal, sample.axis);
  const Vec3f outward = norm(sideways) > 1e-6F ? unit(sideways) : Vec3f{};
  const float rise = dot(sample.normal, sample.axis);
  const Vec3f touch = cutter.touching_point({-norm(sideways), 0, rise}).as<float>();
  // A line of contact runs up the wall, which leans where the cutter is tapered.
  const float half_line = sample.line_height / 2, lean = half_line > 0 ? rise / norm(sideways) : 0;
  return sample.tip + sample.axis * (touch.z + half_line) - outward * (touch.x + half_line * lean) -
         sample.normal * sample.gap;
}

void add_points(const Task& task, const Analysis& analysis, const Pass& pass, LeftSurface& surface,
                std::vector<Maker>& makers) {
  const surface::Cutter& cutter = task.setup.tools[pass.tool].cutter;
  for (std::uint32_t i = pass.first_sample; i < pass.end_sample; ++i) {
    const Sample& sample = analysis.samples[i];
    if (!sample.finishing()) continue;
    const Sample &before = analysis.samples[std::max(i, pass.first_sample + 1) - 1],
                 &after = analysis.samples[std::min(i + 1, pass.end_sample - 1)];
    surface.points.push_back(
        {.position = contact_point(cutter, sample), .normal = sample.normal, .sample = i});
    // A finisher that keeps an even distance from the model is meant to.
    surface.surroundings.push_back({.clearance = sample.gap < surface::touching_gap ? sample.gap : 0});
    makers.push_back({&pass, static_cast<float>(after.distance - before.distance) / 2});
  }
}

/// Finds the other passes over one point after another.
class NeighbourFinder {
 public:
  NeighbourFinder(const Task& task, const Analysis& analysis, std::span<const Maker> makers,
                  const surface::PointTree& tree, LeftSurface& surface)
      : task_(task), samples_(analysis.samples), makers_(makers), tree_(tree), surface_(surface) {}

  void survey(std::size_t begin, std::size_t end) {
    while (begin < end) {
      const auto radius = static_cast<float>(task_.setup.tools[makers_[begin].pass->tool].cutter.radius);
      // Far enough to find a pass that could recut the point, between two of its samples.
      const float along = std::min(radius / 8, 0.5F),
                  farthest = std::sqrt(2 * radius * farthest_recut) + along;
      // Where passes lie close, the last group tells how far the nearest are.
      const float beside = std::exchange(rivals_within_, 0) * 1.25F,
                  reach = std::min(farthest, std::hypot(beside, 1.1F * along));
      const std::size_t group_end =
          gather(begin, std::min(end, begin + group_size), reach, group_reaches * farthest);
      for (; begin < group_end; ++begin) {
        const std::span<const Rival> rivals = nearest_passes(begin, reach);
        const float last = rivals.size() < most_rivals ? HUGE_VALF : std::sqrt(rivals.back().beside2);
        rivals_within_ = std::max(rivals_within_, last);
        if (reach < farthest && last > beside) break;
        survey(begin, rivals, farthest);
      }
    }
  }

 private:
  struct Rival {
    float beside2;  ///< The square of the distance to its pass.
    std::uint32_t point;
  };

  void survey(std::size_t index, std::span<const Rival> rivals, float reach) {
    SurfacePoint& point = surface_.points[index];
    PointSurroundings& around = surface_.surroundings[index];
    const Sample& own = samples_[point.sample];
    float stepover = HUGE_VALF;
    for (const auto [beside2, other] : rivals) {
      stepover = std::min(stepover, std::sqrt(beside2));
      Recut recut = recut_by(other, point.position + point.normal * (own.gap - around.clearance));
      if (recut.clearance > farthest_recut) continue;
      for (Recut& kept : around.recuts) {
        if (recut.clearance < kept.clearance) std::swap(recut, kept);
      }
    }
    around.stepover = stepover < HUGE_VALF ? stepover : 0;
    const float width = std::max(std::min(stepover, reach), std::min(reach, own.line_height));
    point.area = makers_[index].length * (stepover < HUGE_VALF ? width : std::max(width, own.line_height));
    // Without a model, the design is what rigid tools leave.
    if (own.gap != 0 || around.recuts[0].clearance >= 0) return;
    const float lowest = around.recuts[0].clearance;
    around.clearance -= lowest;
    for (Recut& recut : around.recuts) recut.clearance -= lowest;
  }

  /// Finds the points near some from `first` on, in order, and returns where those end.
  std::size_t gather(std::size_t first, std::size_t most, float reach, float longest) {
    const std::vector<SurfacePoint>& points = surface_.points;
    const Vec3f from = points[first].position;
    std::size_t end = first + 1;
    while (end < most && makers_[end].pass == makers_[first].pass &&
           norm(points[end].position - from) < longest)
      ++end;
    const Vec3f chord = points[end - 1].position - from, per_chord = chord / (dot(chord, chord) + 1e-12F);
    const auto off_chord = [&](Vec3f at) {
      return at - from - chord * std::clamp(dot(at - from, per_chord), 0.0F, 1.0F);
    };
    Box box;
    float width = 0;
    for (std::size_t i = first; i < end; ++i) {
      box.add(points[i].position.as<double>());
      width = std::max(width, reach + norm(off_chord(points[i].position)));
    }
    const Vec3f middle = mix(box.low, box.high, 0.5).as<float>(), half = (box.high - box.low).as<float>() / 2;
    near_.clear();
    tree_.search(
        [&](Vec3f low, Vec3f high) {
          const Vec3f gap = surface::gap_to_box(middle, low - half, high + half);
          return dot(gap, gap) <= reach * reach;
        },
        [&](std::uint32_t other, Vec3f at) {
          if (const Vec3f off = off_chord(at); dot(off, off) <= width * width) near_.push_back(other);
        });
    std::ranges::sort(near_);
    places_.clear();
    for (const std::uint32_t other : near_) places_.push_back(points[other].position);
    return end;
  }

  /// Consecutive points are one passing of the tool, and that of the point itself is left out.
  std::span<const Rival> nearest_passes(std::size_t index, float reach) {
    const SurfacePoint& point = surface_.points[index];
    within_.resize(near_.size());
    std::size_t count = 0;
    for (std::size_t i = 0; i < near_.size(); ++i) {
      const Vec3f apart = places_[i] - point.position;
      within_[count] = {dot(apart, apart), near_[i]};
      count += dot(apart, apart) <= reach * reach ? 1 : 0;
    }
    rivals_.clear();
    for (std::size_t first = 0, end = 0; first < count; first = end) {
      std::size_t best = first;
      for (end = first + 1; end < count && within_[end].point == within_[end - 1].point + 1; ++end)
        best = within_[end].beside2 < within_[best].beside2 ? end : best;
      const bool is_own = within_[first].point <= index && index <= within_[end - 1].point;
      const SurfacePoint& other = surface_.points[within_[best].point];
      if (is_own || dot(other.normal, point.normal) <= surface::same_surface_cosine) continue;
      const Vec3f beside = cross(other.position - point.position, samples_[other.sample].direction);
      rivals_.push_back({dot(beside, beside), within_[best].point});
    }
    std::ranges::sort(rivals_, {}, &Rival::beside2);
    return std::span(rivals_).first(std::min(rivals_.size(), most_rivals));
  }

  Recut recut_by(std::uint32_t other, Vec3f design) const {
    const std::vector<SurfacePoint>& points = surface_.points;
    const auto joined = [&](std::size_t first) {
      return first < points.size() - 1 && points[first + 1].sample == points[first].sample + 1 &&
             makers_[first].pass == makers_[first + 1].pass;
    };
    const bool behind = dot(design - points[other].position, samples_[points[other].sample].direction) < 0;
    const std::size_t first = behind && joined(other - std::size_t{1}) ? other - 1 : other;
    const Sample& from = samples_[points[first].sample];
    const surface::Cutter& cutter = task_.setup.tools[makers_[first].pass->tool].cutter;
    Recut recut{points[first].sample};
    Vec3f tip = from.tip;
    if (joined(first)) {
      const Sample& to = samples_[recut.sample + 1];
      const Vec3f step = points[first + 1].position - points[first].position;
      const float share = recut.share =
          std::clamp(dot(design - points[first].position, step) / (dot(step, step) + 1e-12F), 0.0F, 1.0F);
      // The path bows between two samples, by more than a correction is worth: a cubic follows it.
      const Vec3f bow = dot(from.direction, to.direction) > 0.9F ? from.direction - to.direction : Vec3f{};
      tip = mix(from.tip, to.tip, share) + bow * (norm(to.tip - from.tip) * share * (1 - share) / 2);
    }
    recut.clearance = distance_to_cutter(cutter, tip, from.axis, design);
    return recut;
  }

  const Task& task_;
  std::span<const Sample> samples_;
  std::span<const Maker> makers_;
  const surface::PointTree& tree_;
  LeftSurface& surface_;
  std::vector<std::uint32_t> near_;  ///< The present group.
  std::vector<Vec3f> places_;        ///< Of those.
  std::vector<Rival> within_;        ///< Those in reach of one point, by their distance from it.
  std::vector<Rival> rivals_;
  float rivals_within_ = HUGE_VALF;  ///< Of all points of the last group.
};

}  // namespace

float distance_to_cutter(const surface::Cutter& cutter, Vec3f tip, Vec3f axis, Vec3f point) {
  const float height = dot(point - tip, axis);
  const surface::ProfilePoint seen{norm(point - tip - axis * height), height};
  return static_cast<float>(cutter.profile ? cutter.profile->distance(seen) : cutter.least_distance(seen));
}

std::vector<Vec3f> LeftSurface::positions() const {
  std::vector<Vec3f> result(points.size());
  std::ranges::transform(points, result.begin(), &SurfacePoint::position);
  return result;
}

float LeftSurface::left_at(std::size_t point, std::span<const float> offsets) const {
  const PointSurroundings& around = surroundings[point];
  float left = around.clearance + offsets[points[point].sample];
  for (const Recut& recut : around.recuts) {
    if (recut.exists()) left = std::min(left, recut.clearance + recut.of(offsets));
  }
  return left;
}

std::pair<std::size_t, std::size_t> LeftSurface::points_of(
    std::pair<std::size_t, std::size_t> samples) const {
  const auto from = [&](std::size_t sample) -> std::size_t {
    return std::ranges::lower_bound(points, sample, {}, &SurfacePoint::sample) - points.begin();
  };
  return {from(samples.first), from(samples.second)};
}

LeftSurface map_surface(const Task& task, const Analysis& analysis) {
  LeftSurface surface;
  std::vector<Maker> makers;
  std::size_t most = 0;
  for (const Pass& pass : analysis.passes)
    most += analysis.is_judged(pass) ? pass.end_sample - pass.first_sample : 0;
  reserve_resident(surface.points, most);
  reserve_resident(surface.surroundings, most);
  makers.reserve(most);
  for (const Pass& pass : analysis.passes) {
    if (analysis.is_judged(pass)) add_points(task, analysis, pass, surface, makers);
  }
  const surface::PointTree tree(surface.positions());
  for_chunks(surface.points.size(), samples_per_task, [&](std::size_t begin, std::size_t end) {
    NeighbourFinder(task, analysis, makers, tree, surface).survey(begin, end);
  });
  return surface;
}

}  // namespace gcfix
