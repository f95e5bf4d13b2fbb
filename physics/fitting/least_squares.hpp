#pragma once

#include <optional>
#include <vector>

namespace gcfix::physics {

using Series = std::vector<double>;

struct LinearFit {
  Series coefficients;
  Series standard_errors;  ///< Infinite when no point is to spare.
  Series residuals;        ///< Observed less fitted.
  double rms = 0;
  double rms_left_out = 0;  ///< Each point against the fit to all others; infinite if one cannot be spared.
  int spare_points = 0;     ///< Degrees of freedom.
};

/// The combination of `columns` that is nearest to `observed`; nothing if the columns are dependent.
std::optional<LinearFit> fit_linear(const std::vector<Series>& columns, const Series& observed);

double root_mean_square(const Series& values);
/// 0 for no values.
double median(Series values);
/// The half width of a 95% confidence interval in standard errors (Student's t).
double confidence_factor(int spare_points);

}  // namespace gcfix::physics
