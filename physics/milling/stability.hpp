#pragma once

// Regenerative chatter: each flute cuts the wave that the one before it left.

#include <optional>
#include <span>

#include "physics/milling/mode.hpp"

namespace gcfix::physics {

/// The force on the tool per millimetre that it has moved since the last tooth, N/mm: `xy` is the force
/// along X for a movement along Y.
struct CuttingStiffness {
  double xx = 0, xy = 0, yx = 0, yy = 0;
};

/// The least factor on `cut` at which it chatters, by a Hopf bifurcation or by period doubling; nothing if
/// none was found. Of several `tools`, it is the median. `cut` is given at even instants of one tooth period,
/// in their order.
std::optional<double> stability_limit(std::span<const CuttingStiffness> cut, std::span<const Modes> tools,
                                      double tooth_frequency);

}  // namespace gcfix::physics
