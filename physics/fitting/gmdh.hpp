#pragma once

#include "physics/fitting/formula.hpp"
#include "physics/fitting/least_squares.hpp"

namespace gcfix::physics {

/// How formulas are judged: by data that they were not fitted to.
enum class Criterion { left_out, bias };

struct Observations {
  std::vector<std::string> names;
  std::vector<Series> points;  ///< For each point, a value for each name.
  Series target;
};

struct SearchOptions {
  Criterion criterion = Criterion::left_out;
  int max_terms = 5;  ///< With the constant. Each term also needs about three points.
};

struct FittedFormula {
  Formula formula;
  double rms = 0, rms_left_out = 0;
  double bias = 0;  ///< RMS difference between the fits to two halves of the data.
};

/// The group method of data handling: formulas grow term by term from products of powers of the inputs.
/// Returns the best few, best first; none if there are fewer than three points.
std::vector<FittedFormula> find_formulas(const Observations& data, const SearchOptions& options);

/// The RMS error at points that took no part in choosing the terms either: the whole search runs again
/// without them. With few points this is well above `rms_left_out`, which the search has minimised.
double error_of_search(const Observations& data, const SearchOptions& options);

}  // namespace gcfix::physics
