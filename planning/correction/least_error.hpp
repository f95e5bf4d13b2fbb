#pragma once

// The convex problem of one stretch of a curve: least squares under one-sided limits and limits on kinks.
// Limits are stiff quadratic penalties, and the minimum is found by Newton's method on the piecewise
// quadratic (Mangasarian, "A finite Newton method for classification", 2002), stiffening them in steps.

#include <deque>

#include "planning/correction/band_matrix.hpp"
#include "planning/correction/shift_curve.hpp"

namespace gcfix::correction {

/// The path's direction on one side of a joint, which the slope of the shift adds to.
struct Tangent {
  Vec3 direction;
  std::uint32_t first_knot = 0;
  double per_length = 0;  ///< Of a line from that knot to the next; 0 where the path cannot turn.
  const std::array<Form, 3>* arc_slopes = nullptr;  ///< For an arc, along X, Y and Z.
};

class LeastError {
 public:
  /// Over the knots from `first_knot` on that have these shifts; no form reaches over more than `reach`.
  LeastError(std::uint32_t first_knot, std::span<const Vec3> shifts, int reach);

  void hold(std::uint32_t knot);
  /// Adds weight × (form - goal)² to what is minimised.
  void prefer(Form form, double goal, double weight);
  /// The same with no goal, for a knot's shift along each axis, and for its difference from the next knot's.
  void prefer_staying(std::uint32_t knot, double weight);
  void prefer_parallel(std::uint32_t knot, Vec3 weights);
  void limit(Form form, double most);
  Tangent tangent_of(const Span& span, int end);
  /// The angle between the two may grow by `growth` radians.
  void limit_kink(Tangent before, Tangent after, double growth);

  std::span<const Vec3> solve();

 private:
  struct Limit {
    Form form;
    double excess = 0, slope = 0;  ///< At the present shifts, and its growth over the present step.
  };
  struct Kink {
    Tangent before, after;
    double cosine = 0;                ///< Of the greatest angle.
    std::array<Vec3, 2> now, slopes;  ///< The two directions, like those of a limit.
  };
  struct System {
    BandMatrix matrix;
    std::vector<double> right_side;

    void add(const Form& form, double goal, double weight);
  };

  double preference_cost(std::span<const Vec3> shifts) const;
  /// Finds how the limits and the kinks change over a step.
  void aim(std::span<const Vec3> step);
  /// At a share of that step, and a stiffness of 1.
  double penalty(double share) const;
  void advance(std::span<const Vec3> step, double share);
  /// False if nothing but preferences shaped it.
  bool add_active_terms(double stiffness, System& system) const;
  bool add_kink(const Kink& kink, double weight, System& system) const;
  /// Returns whether a limit binds.
  bool settle(double stiffness);

  std::uint32_t first_knot_;
  std::vector<Vec3> shifts_;
  std::vector<std::uint32_t> held_;
  System preferences_;
  std::vector<Limit> limits_;
  std::vector<Kink> kinks_;
  std::deque<std::array<Form, 3>> arc_slopes_;
};

}  // namespace gcfix::correction
