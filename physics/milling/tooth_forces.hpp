#pragma once

#include "base/engagement.hpp"
#include "base/vec3.hpp"
#include "physics/milling/load.hpp"
#include "physics/milling/material.hpp"

namespace gcfix::physics {

/// The instants of a tooth period at which force is found, for a cutter that turns clockwise.
/// Step k comes k steps *before* step 0.
struct ToothSteps {
  static constexpr int most = 256;

  explicit ToothSteps(int flutes);

  int flutes, count;
  float angle;                      ///< Between steps.
  std::vector<float> cosine, sine;  ///< Over a whole turn.
};

/// One cut, for the linear edge-force model.
struct ToothCut {
  const Engagement& arcs;
  Coefficients coefficients;
  Vec3f feed;                   ///< Per tooth.
  float lag_per_mm;             ///< How far the edge trails the tip, in radians per mm of height.
  float tip_azimuth;            ///< Of a flute at step 0.
  Vec3f normal;                 ///< Of the finished surface, or zero.
  bool by_coefficient = false;  ///< Whether to fill `ToothForces::along_normal`.
};

/// The force of all flutes on the tool at each step, split into the edge part and the part that grows with
/// feed.
struct ToothForces {
  using Steps = std::array<float, ToothSteps::most>;
  struct Part {
    Steps x, y, z;
    Steps normal_moment;  ///< The sideways force along the normal, times the height at which it acts.
  };
  Part edge, chip;
  /// The sideways force along the normal per unit of each coefficient: ktc, krc, kac, kte, kre and kae.
  std::array<Steps, 6> along_normal;
};

/// Fills `forces`, and from them the load's means and peaks.
void find_tooth_forces(const ToothSteps& steps, const ToothCut& cut, ToothForces& forces, Load& load);

}  // namespace gcfix::physics
