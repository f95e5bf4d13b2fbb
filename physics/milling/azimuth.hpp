#pragma once

#include <cmath>

#include "base/angles.hpp"

namespace gcfix::physics {

/// An angle, brought within half a turn of 0. `std::remainder` is too slow to call for every arc.
inline float wrapped(float angle) {
  constexpr auto turn = static_cast<float>(2 * pi);
  return angle - turn * std::floor(angle / turn + 0.5F);
}

}  // namespace gcfix::physics
