#pragma once

#include <string>

#include "tests/exact/cutting.hpp"

namespace gcfix::exact {

/// A zigzag of a ball over the cavity.
struct Zigzag {
  double radius = 3;
  double allowance = 0;   ///< Left on the surface.
  double stepover = 0.4;  ///< Between the points of contact, seen from above.
  double step = 0.4;      ///< Likewise along a pass.
  double half_width = 10;
  bool along_y = false;
  double feed = 1200, rpm = 10000;
  int tool = 1;
};

/// A free-form bowl about the origin with a hump off its centre. As it stands, slopes reach 60° within 10 mm
/// of the centre and no hollow is tighter than a 4 mm radius. Other numbers give a different part.
struct Cavity {
  double bowl_x = 0.075, bowl_y = 0.06, twist = 0.015;  ///< Of x², y² and xy.
  double hump_height = 1.8, hump_x = 2, hump_y = -3, hump_radius = 4;
  double bottom = -36;    ///< Keeps all of it below Z0.
  double half_size = 15;  ///< Of the block.

  double height(double x, double y) const;
  Vec3 normal(double x, double y) const;
  /// The nearest point of the surface.
  Touch nearest(Vec3 point) const;

  Box bounds() const;
  /// The part with an even allowance along its normal.
  Solid stock(double allowance) const;
  /// A ball makes finished surface where it is within 0.15 mm of it, and within `half_width` of the centre.
  Design design(double ball_radius, double half_width = 10) const;

  /// An ISO program whose points lie exactly on the offset surface, with the tool's size in a comment.
  std::string program(const Zigzag& zigzag) const;
  /// The block as a closed binary STL, grown by `allowance`.
  std::string stl(double allowance = 0, double spacing = 0.2) const;
};

/// A second part, twisted the other way and cut across.
inline constexpr Cavity other_cavity{0.05, 0.08, -0.02, 1.2, -3, 2};
inline constexpr Zigzag other_zigzag{.stepover = 0.5, .step = 0.3, .along_y = true};

}  // namespace gcfix::exact
