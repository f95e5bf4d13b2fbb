#pragma once

// The shifts that a program can express along one pass: a line stays a line between its shifted ends, and an
// arc stays a circular arc. Everything is linear in the shifts of a few knots, which the solve chooses.

#include <array>
#include <complex>
#include <memory>
#include <span>
#include <vector>

#include "gcode/rewrite.hpp"

namespace gcfix::correction {

/// Where a block of the output may end.
struct Joint {
  double distance = 0;
  std::uint32_t move = 0;  ///< That starts or goes on here.
  bool pinned = false;
  bool optional = false;  ///< It would add a block, and stays only if it earns that.
};

/// A linear function of the shifts of consecutive knots.
struct Form {
  std::uint32_t first = 0, count = 0;
  std::array<Vec3, 5> weights;

  /// `other` starts no earlier.
  void add(const Form& other, double factor) {
    for (std::uint32_t i = 0; i < other.count; ++i)
      weights[other.first - first + i] += other.weights[i] * factor;
    count = std::max(count, other.first + other.count - first);
  }
  double of(std::span<const Vec3> shifts) const {
    double sum = 0;
    for (std::uint32_t i = 0; i < count; ++i) sum += dot(weights[i], shifts[first + i]);
    return sum;
  }
};

/// How the shift at one place of a span follows from those of its knots.
struct Place {
  std::uint32_t first_knot = 0;
  double share = 0;
  bool on_arc = false;
  Vec3 axis, radial;                 ///< Of an arc.
  std::array<Vec3, 3> knot_radials;  ///< Likewise.
  std::array<double, 3> outwards{};  ///< The weights of the knots' shifts along those.

  Form along(Vec3 direction) const {
    return on_arc ? along_arc(direction) : Form{first_knot, 2, {direction * (1 - share), direction * share}};
  }

 private:
  Form along_arc(Vec3 direction) const;
};

struct ArcOfSpan {
  double sweep = 0, radius = 0;
  Vec3 axis, start_radial;
  bool keeps_plane = false;      ///< An arc that is no helix must not become one.
  std::complex<double> quarter;  ///< The turn by a quarter of the sweep.

  void set_sweep(double angle) {
    sweep = angle;
    quarter = std::polar(1.0, angle / 4);
  }
};

/// From one joint to the next. A line has a knot at each end; an arc has a third in its middle. A die has
/// millions of spans, so a line's is kept small.
struct Span {
  double from = 0, to = 0;
  std::uint32_t first_knot = 0;
  Vec3f start_direction, end_direction;
  bool keeps_upright = false;  ///< A plunge under radius compensation must not begin to travel sideways.
  std::unique_ptr<ArcOfSpan> arc;

  bool is_arc() const { return arc != nullptr; }
  std::uint32_t last_knot() const { return first_knot + (is_arc() ? 2 : 1); }
  double share_at(double distance) const { return (distance - from) / (to - from); }
  Place at(double share) const;
  /// The change of the shift per millimetre along X, Y and Z, at the start (0) or the end (1).
  std::array<Form, 3> slopes(int end) const;
};

struct ShiftCurve {
  ShiftCurve() = default;
  ShiftCurve(const gcode::Program& program, const gcode::CentrePath& centre, std::vector<Joint> at);

  /// The span that holds a distance.
  std::size_t span_at(double distance) const;
  Vec3 shift(const Span& span, double share) const;
  Vec3 shift(double distance) const;
  /// For rising distances: it searches on from `span`, and moves that along.
  Vec3 shift(double distance, std::size_t& span) const;
  /// Takes over what it can express of another curve on the same pass.
  void follow(const ShiftCurve& other);
  /// Appends the curve in the writer's terms.
  void write(std::vector<gcode::ShiftKnot>& knots) const;

  std::vector<Joint> joints;
  std::vector<Span> spans;
  std::vector<Vec3> shifts;  ///< Per knot.
  std::vector<bool> pinned;  ///< Per knot.
  Vec3 arriving, leaving;    ///< The directions of the moves before and after; zero if there are none.
};

}  // namespace gcfix::correction
