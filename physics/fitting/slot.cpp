#include "physics/fitting/slot.hpp"

#include <algorithm>

#include "base/angles.hpp"

namespace gcfix::physics {

Vec3 mean_slot_force(const Slot& slot, const Coefficients& k) {
  // Integrals along the engaged outline, of functions of the angle between its normal and the axis.
  const double radius = slot.corner_radius;
  const double flank = std::max(slot.depth - radius, 0.0);
  const double top = slot.depth >= radius ? pi / 2 : std::acos(1 - slot.depth / radius);
  const double length = radius * top + flank;
  const double of_sine = slot.depth;
  const double of_cosine = radius * std::sin(top);
  const double of_sine_squared = radius * (top / 2 - std::sin(2 * top) / 4) + flank;
  const double of_sine_cosine = radius * std::sin(top) * std::sin(top) / 2;

  // Each flute cuts for half a turn, with a chip that varies as the cosine of its angle from the feed.
  const Vec3 chip{-(k.krc * of_sine_squared + k.kac * of_sine_cosine) * pi / 2, k.ktc * of_sine * pi / 2,
                  (k.krc * of_sine_cosine - k.kac * of_sine_squared) * 2};
  const Vec3 edge{-(k.kre * of_sine + k.kae * of_cosine) * 2, k.kte * length * 2,
                  (k.kre * of_cosine - k.kae * of_sine) * pi};
  return (chip * slot.feed_per_tooth + edge) * (slot.flutes / (2 * pi));
}

}  // namespace gcfix::physics
