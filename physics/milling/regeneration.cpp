#include "physics/milling/regeneration.hpp"

#include <algorithm>
#include <cmath>

#include "base/angles.hpp"
#include "physics/milling/azimuth.hpp"

namespace gcfix::physics {
namespace {

/// Steps between classes: of the force's direction and the cut's facing in radians, and of the spreads' logs.
constexpr float direction_step = 0.07F, facing_step = pi / 24, spread_step = 0.11F;
/// Radians. A narrower cut is a single blow, whatever its length.
constexpr float least_spread = 0.01F;

std::uint32_t byte_of(float steps) { return static_cast<std::uint32_t>(std::clamp(steps, 0.0F, 255.0F)); }

/// The weighted mean and standard deviation of angles that are each spread evenly over a width.
struct Spread {
  float first = 0, second = 0;

  void add(float weight, float middle, float width) {
    first += weight * middle;
    second += weight * (middle * middle + width * width / 12);
  }
  std::uint32_t key(float total) const {
    const float variance = std::max(second / total - first * first / (total * total), 0.0F);
    return byte_of(std::log1p(variance / (least_spread * least_spread)) / (2 * spread_step));
  }
};

}  // namespace

ToothPeriod tooth_period_of(const ToothSteps& steps, const ToothCut& cut, double weight) {
  // Moving the tool thickens the chip as more feed would, so the stiffness is the force's slope against feed.
  const float nudge = 0.002F * norm(cut.feed);
  const auto forces_at = [&](Vec3f feed) {
    ToothForces forces;
    Load load;
    find_tooth_forces(steps, {cut.arcs, cut.coefficients, feed, cut.lag_per_mm}, forces, load);
    return forces;
  };
  const ToothForces now = forces_at(cut.feed), along_x = forces_at(cut.feed + Vec3f{nudge, 0, 0}),
                    along_y = forces_at(cut.feed + Vec3f{0, nudge, 0});
  const double scale = nudge > 0 ? weight / nudge : 0;
  ToothPeriod period;
  for (int step = steps.count - 1; step >= 0; --step) {
    const float x = now.chip.x[step], y = now.chip.y[step];
    period.stiffness.push_back({(along_x.chip.x[step] - x) * scale, (along_y.chip.x[step] - x) * scale,
                                (along_x.chip.y[step] - y) * scale, (along_y.chip.y[step] - y) * scale});
    period.force.push_back({now.edge.x[step] + x, now.edge.y[step] + y});
  }
  return period;
}

CutShape shape_of(const ToothCut& cut, bool directed) {
  constexpr auto turn = static_cast<float>(2 * pi);
  const float heading = std::atan2(cut.feed.y, cut.feed.x);
  float total = 1e-20F, outward = 0, downward = 0;
  Spread round, in_time;
  for (const EngagedArc& arc : cut.arcs) {
    const float span = arc.to - arc.from, weight = arc.width * arc.outward * span;
    const float middle = wrapped((arc.from + arc.to) / 2 - heading);
    total += weight;
    outward += weight * arc.outward;
    downward += weight * arc.downward;
    round.add(weight, middle, span);
    in_time.add(weight, middle - cut.lag_per_mm * arc.height, span);
  }
  const Coefficients& k = cut.coefficients;
  const float tangential = k.ktc * total, radial = k.krc * outward + k.kac * downward;
  const float facing = (heading + round.first / total + 2 * turn) / facing_step;
  const std::uint32_t facing_key = directed ? std::lround(facing) % std::lround(pi / facing_step) : 0;
  const std::uint32_t direction_key = byte_of(std::atan2(tangential, radial) / direction_step);
  return {facing_key << 24U | direction_key << 16U | round.key(total) << 8U | in_time.key(total),
          total > 1e-9F ? std::sqrt(tangential * tangential + radial * radial) : 0};
}

}  // namespace gcfix::physics
