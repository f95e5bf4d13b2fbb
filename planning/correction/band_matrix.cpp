#include "planning/correction/band_matrix.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace gcfix::correction {
namespace {

/// Takes the row at `stored` off the `reach` rows below it, and leaves its factors there.
template <int width, int reach>
void eliminate(double* stored, double* x) {
  std::array<double, reach + 1> row;
  std::copy_n(stored, reach + 1, row.begin());
  const double per_pivot = 1 / row[0], known = x[0];
#pragma GCC unroll 14
  for (int k = 1; k <= reach; ++k) {
    const double factor = stored[k] = row[k] * per_pivot;
    x[k] -= factor * known;
#pragma GCC unroll 14
    for (int column = k; column <= reach; ++column) stored[k * width + column] -= factor * row[column];
  }
  x[0] = known * per_pivot;
}

/// With two sums side by side, since each addition waits for the one before.
template <int count>
double dot_of(const double* a, const double* b) {
  static_assert(count % 2 == 0);
  double even = 0, odd = 0;
#pragma GCC unroll 7
  for (int k = count - 2; k >= 0; k -= 2) {
    odd += a[k + 1] * b[k + 1];
    even += a[k] * b[k];
  }
  return odd + even;
}

/// Cholesky's LDLᵀ, since Eigen has no band solver. Most rows end well within the band: only a kink that
/// binds ties more than two knots of a line.
template <int width>
bool solve_band(double* values, int size, std::vector<double>& x) {
  constexpr int two_knots = 5, three_knots = BandMatrix::narrow;
  for (int i = 0; i < size; ++i) {
    double* const row = values + i * (width + 1);
    if (!(row[0] > 0)) return false;
    const auto ends_at = [&](int reach, int end) {
      return std::all_of(row + reach + 1, row + end + 1, [](double it) { return it == 0; });
    };
    if (!ends_at(three_knots, width)) {
      eliminate<width, width>(row, &x[i]);
    } else if (!ends_at(two_knots, three_knots)) {
      eliminate<width, three_knots>(row, &x[i]);
    } else {
      eliminate<width, two_knots>(row, &x[i]);
    }
  }
  for (int i = size; i-- > 0;) x[i] -= dot_of<width>(values + i * (width + 1) + 1, &x[i + 1]);
  return std::isfinite(x[0]);
}

template <int width>
double form_of_band(const double* values, int size, const double* x) {
  double sum = 0;
  for (int i = 0; i < size; ++i, values += width + 1)
    sum += (2 * dot_of<width>(values + 1, x + i + 1) + values[0] * x[i]) * x[i];
  return sum;
}

}  // namespace

double BandMatrix::quadratic_form(std::span<const double> x) const {
  std::vector<double> padded(size_ + width_);
  std::ranges::copy(x, padded.begin());
  return (width_ == narrow ? form_of_band<narrow> : form_of_band<wide>)(values_.data(), size_, padded.data());
}

bool BandMatrix::solve(std::span<double> right_side) {
  std::vector<double> x(size_ + width_);
  std::ranges::copy(right_side, x.begin());
  if (!(width_ == narrow ? solve_band<narrow> : solve_band<wide>)(values_.data(), size_, x)) return false;
  std::copy_n(x.begin(), size_, right_side.begin());
  return true;
}

}  // namespace gcfix::correction
