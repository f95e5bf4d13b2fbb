#include "planning/correction/band_matrix.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace gcfix::correction {
namespace {

/// Cholesky's LDLᵀ. Eigen has no band solver, and its sparse one takes eight times as long as these loops of
/// fixed length.
template <int width>
bool solve_band(double* values, int size, std::vector<double>& x) {
  for (int i = 0; i < size; ++i) {
    std::array<double, width + 1> row;
    double* const stored = values + i * (width + 1);
    std::copy_n(stored, width + 1, row.begin());
    if (!(row[0] > 0)) return false;
    const double per_pivot = 1 / row[0], known = x[i];
#pragma GCC unroll 14
    for (int k = 1; k <= width; ++k) {
      const double factor = stored[k] = row[k] * per_pivot;
      x[i + k] -= factor * known;
#pragma GCC unroll 14
      for (int column = k; column <= width; ++column) stored[k * width + column] -= factor * row[column];
    }
    x[i] = known * per_pivot;
  }
  for (int i = size; i-- > 0;) {
    double sum = x[i];
#pragma GCC unroll 14
    for (int k = width; k > 0; --k) sum -= values[i * (width + 1) + k] * x[i + k];
    x[i] = sum;
  }
  return std::isfinite(x[0]);
}

}  // namespace

double BandMatrix::quadratic_form(std::span<const double> x) const {
  double sum = 0;
  for (int row = 0; row < size_; ++row) {
    const double* const values = &values_[row * (width_ + 1)];
    double beside = 0;
    for (int k = std::min(width_, size_ - 1 - row); k > 0; --k) beside += values[k] * x[row + k];
    sum += (2 * beside + values[0] * x[row]) * x[row];
  }
  return sum;
}

bool BandMatrix::solve(std::span<double> right_side) {
  std::vector<double> x(size_ + width_);
  std::ranges::copy(right_side, x.begin());
  if (!(width_ == narrow ? solve_band<narrow> : solve_band<wide>)(values_.data(), size_, x)) return false;
  std::copy_n(x.begin(), size_, right_side.begin());
  return true;
}

}  // namespace gcfix::correction
