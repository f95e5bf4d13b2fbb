#pragma once

#include <cmath>
#include <complex>

#include "base/angles.hpp"

namespace gcfix::physics {

/// Of a mode with so many natural periods in a tooth period. Time counts in the `steps` of that.
inline std::complex<double> pole_of(double periods, double damping, double steps) {
  const double natural = 2 * pi * periods / steps;
  return {-damping * natural, natural * std::sqrt(1 - damping * damping)};
}

}  // namespace gcfix::physics
