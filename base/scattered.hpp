#pragma once

#include <cmath>
#include <cstddef>

namespace gcfix {

/// From 0 to 1 by steps of the golden ratio: evenly spread, and in step with no pattern.
inline double scattered(std::size_t index) {
  return std::fmod(0.6180339887 * static_cast<double>(index), 1.0);
}

}  // namespace gcfix
