#pragma once

#include <span>
#include <vector>

namespace gcfix::correction {

/// A symmetric matrix with `width` entries beside the diagonal. Only the upper half is stored, by rows.
class BandMatrix {
 public:
  /// The widths for three unknowns a knot, and terms over three knots or over five.
  static constexpr int narrow = 8, wide = 14;

  BandMatrix(int size, int width)
      : size_(size), width_(width <= narrow ? narrow : wide), values_((size + width_) * (width_ + 1)) {}

  /// `row` is at most `column`.
  double& at(int row, int column) { return values_[row * width_ + column]; }
  /// xᵀ A x.
  double quadratic_form(std::span<const double> x) const;
  /// Replaces the right side with the solution, and the matrix with its factors. False if it is not positive
  /// definite.
  bool solve(std::span<double> right_side);

 private:
  int size_, width_;
  std::vector<double> values_;  ///< With rows to spare, so that the last ones need no loops of their own.
};

}  // namespace gcfix::correction
