#include "physics/milling/tooth_forces.hpp"

#include <algorithm>

#include "base/angles.hpp"
#include "base/simd.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "physics/milling/tooth_forces.cpp"
#include <hwy/foreach_target.h>
// Per-target headers come after foreach_target.h.
#include <hwy/contrib/math/math-inl.h>

#include "physics/milling/force_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace gcfix::physics::HWY_NAMESPACE {

/// Rises from 0 to 1 over `spread` steps about `border`.
HWY_INLINE Lanes share_past(Lanes at, float border, float spread) {
  return hn::Min(hn::Max((at - all(border)) * all(1 / spread) + all(0.5F), all(0)), all(1));
}

/// The force on a ring per unit of chip area or of edge: outwards, against the cutting direction, upwards.
struct RingForce {
  float radial, tangential, axial;

  RingForce(const EngagedArc& arc, float along_cut, float along_normal, float along_outline)
      : radial(-along_normal * arc.outward - along_outline * arc.downward),
        tangential(along_cut),
        axial(along_normal * arc.downward - along_outline * arc.outward) {}

  HWY_INLINE void add(ToothForces::Part& part, int step, Lanes amount, Lanes cosine, Lanes sine,
                      Vec3f lever) const {
    const Lanes x = amount * (all(radial) * cosine - all(tangential) * sine);
    const Lanes y = amount * (all(radial) * sine + all(tangential) * cosine);
    add_to(part.x[step], x);
    add_to(part.y[step], y);
    add_to(part.z[step], amount * all(axial));
    add_to(part.normal_moment[step], x * all(lever.x) + y * all(lever.y));
  }
};

/// The azimuths of the edge at step 0, on as many arcs as there are lanes.
struct Phases {
  float angle[8] = {}, cosine[8], sine[8];

  HWY_INLINE void set(const ToothCut& cut, std::size_t first) {
    for (std::size_t i = 0; i < std::min<std::size_t>(lane_count, cut.arcs.size() - first); ++i)
      angle[i] = cut.tip_azimuth + cut.lag_per_mm * cut.arcs[first + i].height;
    store(cosine[0], hn::Cos(Tag{}, load(angle[0])));
    store(sine[0], hn::Sin(Tag{}, load(angle[0])));
  }
};

void add_arcs(const ToothSteps& steps, const ToothCut& cut, ToothForces& forces, Load& result) {
  const Coefficients& k = cut.coefficients;
  const int turn = steps.flutes * steps.count;
  const float per_step = 1 / steps.angle;
  Lanes edge_moment = all(0), chip_moment = all(0), thickest = all(0);
  const Lanes lane_numbers = hn::Iota(Tag{}, 0);
  // Copies, which the stores into `forces` cannot alias.
  const Vec3f feed = cut.feed, normal = cut.normal;
  const float *const cosines = steps.cosine.data(), *const sines = steps.sine.data();
  Phases phases;
  for (std::size_t index = 0; index < cut.arcs.size(); ++index) {
    const EngagedArc arc = cut.arcs[index];
    const std::size_t lane = index % lane_count;
    if (lane == 0) phases.set(cut, index);
    const RingForce edge(arc, k.kte, k.kre, k.kae), chip(arc, k.ktc, k.krc, k.kac);
    const float phase = phases.angle[lane], phase_cosine = phases.cosine[lane],
                phase_sine = phases.sine[lane];
    // The edge meets the border of the material at an angle, so it enters and leaves the cut gradually.
    const float trailing = cut.lag_per_mm * arc.width * arc.outward;
    const float from_spread = std::max(1.0F, std::abs(arc.from_slant - trailing) * per_step),
                to_spread = std::max(1.0F, std::abs(arc.to_slant - trailing) * per_step);
    const float from = (arc.from - phase) * per_step, to = (arc.to - phase) * per_step;
    const float notable_cover = 0.5F * std::min(1.0F, (to - from) / std::max(from_spread, to_spread));
    int step = static_cast<int>(std::floor((from - from_spread / 2 + 1) / lane_count)) * lane_count;
    int in_turn = step % turn;
    if (in_turn < 0) in_turn += turn;
    int in_tooth = in_turn % steps.count;
    for (; step < to + to_spread / 2; step += lane_count) {
      const Lanes at = lane_numbers + all(step);
      const Lanes covered = share_past(at, from, from_spread) - share_past(at, to, to_spread);
      const Lanes length = hn::Max(covered, all(0)) * all(arc.width);
      const Lanes step_cosine = load(cosines[in_turn]), step_sine = load(sines[in_turn]);
      const Lanes cosine = step_cosine * all(phase_cosine) - step_sine * all(phase_sine);
      const Lanes sine = step_sine * all(phase_cosine) + step_cosine * all(phase_sine);
      const Lanes thickness =
          hn::Max(all(0), cosine * all(arc.outward * feed.x) + sine * all(arc.outward * feed.y) -
                              all(arc.downward * feed.z));
      edge.add(forces.edge, in_tooth, length, cosine, sine, normal * arc.height);
      chip.add(forces.chip, in_tooth, length * thickness, cosine, sine, normal * arc.height);
      if (cut.by_coefficient) {
        const Lanes inward = all(0) - cosine * all(normal.x) - sine * all(normal.y);
        const Lanes shares[3] = {cosine * all(normal.y) - sine * all(normal.x), inward * all(arc.outward),
                                 inward * all(arc.downward)};
        for (int i = 0; i < 3; ++i) {
          add_to(forces.along_normal[i][in_tooth], shares[i] * length * thickness);
          add_to(forces.along_normal[3 + i][in_tooth], shares[i] * length);
        }
      }
      edge_moment = edge_moment + length * all(arc.radius);
      chip_moment = chip_moment + length * thickness * all(arc.radius);
      thickest = hn::Max(thickest, hn::IfThenElseZero(covered > all(notable_cover), thickness));
      in_turn = in_turn + lane_count == turn ? 0 : in_turn + lane_count;
      in_tooth = in_tooth + lane_count == steps.count ? 0 : in_tooth + lane_count;
    }
  }
  result.torque = {static_cast<float>(k.kte) * sum(edge_moment) / steps.count,
                   static_cast<float>(k.ktc) * sum(chip_moment) / steps.count};
  result.chip_share = greatest(thickest) / (norm(cut.feed) + 1e-12F);
}

float mean(const ToothForces::Steps& values, int count) {
  Lanes total = all(0);
  for (int step = 0; step < count; step += lane_count) total = total + load(values[step]);
  return sum(total) / count;
}

void find(const ToothSteps& steps, const ToothCut& cut, ToothForces& forces, Load& result) {
  for (ToothForces::Part* part : {&forces.edge, &forces.chip}) {
    for (ToothForces::Steps* values : {&part->x, &part->y, &part->z, &part->normal_moment}) {
      std::fill_n(values->begin(), steps.count, 0.0F);
    }
  }
  if (cut.by_coefficient) {
    for (ToothForces::Steps& values : forces.along_normal) std::fill_n(values.begin(), steps.count, 0.0F);
  }
  add_arcs(steps, cut, forces, result);
  const ToothForces::Part &edge = forces.edge, &chip = forces.chip;
  result.fx = {mean(edge.x, steps.count), mean(chip.x, steps.count)};
  result.fy = {mean(edge.y, steps.count), mean(chip.y, steps.count)};
  result.fz = {mean(edge.z, steps.count), mean(chip.z, steps.count)};
  for (int factor = 0; factor < 3; ++factor) {
    Lanes peak2 = all(0), sideways2 = all(0);
    for (int step = 0; step < steps.count; step += lane_count) {
      const Lanes x = load(edge.x[step]) + load(chip.x[step]) * all(factor);
      const Lanes y = load(edge.y[step]) + load(chip.y[step]) * all(factor);
      const Lanes z = load(edge.z[step]) + load(chip.z[step]) * all(factor);
      sideways2 = hn::Max(sideways2, x * x + y * y);
      peak2 = hn::Max(peak2, x * x + y * y + z * z);
    }
    result.peak.values[factor] = std::sqrt(greatest(peak2));
    result.peak_sideways.values[factor] = std::sqrt(greatest(sideways2));
  }
}

}  // namespace gcfix::physics::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gcfix::physics {

// About 256 steps a turn, and whole vectors of them per tooth.
ToothSteps::ToothSteps(int flute_count)
    : flutes(flute_count), count((most / 8 + flutes - 1) / flutes * 8), angle(2 * pi / (flutes * count)) {
  for (int step = 0; step < flutes * count; ++step) {
    cosine.push_back(std::cos(step * angle));
    sine.push_back(std::sin(step * angle));
  }
}

void find_tooth_forces(const ToothSteps& steps, const ToothCut& cut, ToothForces& forces, Load& load) {
  GCFIX_KERNEL(find)(steps, cut, forces, load);
}

}  // namespace gcfix::physics
#endif
