#include "physics/fitting/least_squares.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace gcfix::physics {

std::optional<LinearFit> fit_linear(const std::vector<Series>& columns, const Series& observed) {
  const auto rows = static_cast<Eigen::Index>(observed.size());
  const auto count = static_cast<Eigen::Index>(columns.size());
  if (rows < count) return std::nullopt;

  // Gram-Schmidt, twice over for accuracy. It keeps `basis = columns * weights`, from which the leverages
  // and the covariance follow without another solve.
  Eigen::MatrixXd basis(rows, count);
  Eigen::MatrixXd weights = Eigen::MatrixXd::Identity(count, count);
  Eigen::VectorXd residuals = Eigen::Map<const Eigen::VectorXd>(observed.data(), rows);
  Eigen::VectorXd coefficients = Eigen::VectorXd::Zero(count);
  for (Eigen::Index j = 0; j < count; ++j) {
    basis.col(j) = Eigen::Map<const Eigen::VectorXd>(columns[j].data(), rows);
    const double length = basis.col(j).norm();
    for (Eigen::Index step = 0; step < 2 * j; ++step) {
      const double overlap = basis.col(step % j).dot(basis.col(j));
      basis.col(j) -= overlap * basis.col(step % j);
      weights.col(j) -= overlap * weights.col(step % j);
    }
    const double left = basis.col(j).norm();
    if (!(left > 1e-9 * length)) return std::nullopt;
    basis.col(j) /= left;
    weights.col(j) /= left;
    const double share = basis.col(j).dot(residuals);
    residuals -= share * basis.col(j);
    coefficients += share * weights.col(j);
  }

  LinearFit fit;
  fit.coefficients.assign(coefficients.data(), coefficients.data() + count);
  fit.residuals.assign(residuals.data(), residuals.data() + rows);
  fit.rms = root_mean_square(fit.residuals);
  fit.spare_points = static_cast<int>(rows - count);
  const double scatter = rows > count ? residuals.norm() / std::sqrt(fit.spare_points) : HUGE_VAL;
  for (Eigen::Index j = 0; j < count; ++j) fit.standard_errors.push_back(scatter * weights.row(j).norm());
  Series left_out(rows);
  for (Eigen::Index i = 0; i < rows; ++i) {
    const double freedom = 1 - basis.row(i).squaredNorm();
    left_out[i] = freedom > 1e-9 ? residuals[i] / freedom : HUGE_VAL;
  }
  fit.rms_left_out = root_mean_square(left_out);
  return fit;
}

double root_mean_square(const Series& values) {
  if (values.empty()) return 0;
  return std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0) / values.size());
}

double median(Series values) {
  if (values.empty()) return 0;
  const auto middle = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
  std::nth_element(values.begin(), middle, values.end());
  return values.size() % 2 == 1 ? *middle : (*middle + *std::max_element(values.begin(), middle)) / 2;
}

double confidence_factor(int spare_points) {
  constexpr std::array<double, 4> few{HUGE_VAL, 12.71, 4.30, 3.18};
  if (spare_points < 4) return few[std::max(spare_points, 0)];
  const double inverse = 1.0 / spare_points;
  return 1.960 + inverse * (2.372 + inverse * (2.823 + inverse * 2.556));
}

}  // namespace gcfix::physics
