#pragma once

// From the forces of a tooth period to the deflection at the instants that make the surface.

#include "physics/milling/tooth_forces.hpp"
#include "physics/milling/vibration.hpp"

namespace gcfix::physics {

/// A flute passes one height of the contact. There the deflection along the normal, per newton at height z,
/// is `give + give_per_mm * (z - height)`, with the height of the load.
struct Passing {
  int step = 0;  ///< May lie in another tooth period.
  float give = 0, give_per_mm = 0;
};

struct ContactLine {
  static constexpr int most_passings = 41;

  Vec3f normal;
  float load_height = 0, load_spread = 0;  ///< The mean and the standard deviation.
  std::span<const Passing> passings;       ///< In order of time, so by falling steps.
};

/// The extremes of the deflection over a line of contact, for feed factors 0, 1 and 2, in each case.
struct LineDeflection {
  std::array<Response::PerCase, 3> least, most;
  int cases = 1;
};

/// With no responses it is the static deflection, as the only case.
void deflect(const ToothSteps& steps, const ToothForces& forces, const ContactLine& line,
             const Responses* responses, LineDeflection& result);

/// `ToothForces::along_normal` at one step, as the likely case of the response feels it.
std::array<float, 6> felt_by_coefficient(const ToothSteps& steps, const ToothForces& forces, int step,
                                         const Response* response);

}  // namespace gcfix::physics
