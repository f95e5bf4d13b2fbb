#pragma once

#include "planning/correction/joints.hpp"

namespace gcfix::correction {

/// One pass with the curve that is sought for it.
struct PassCurve {
  PassView view;
  ShiftCurve curve;
  std::span<const float> lags;  ///< Per sample: by how much the passes beside it fall short of their demands.
  bool solved = false;          ///< On these joints, so that only `lags` call for solving again.
};

/// Gives each curve the shifts that leave the least error, within the steel-safe bound, clear of second
/// surfaces, and without a kink. Long curves are solved in overlapping windows, every other one at a time
/// (Schwarz's alternating method), so the thread count changes nothing.
void solve_curves(std::span<PassCurve> curves);

}  // namespace gcfix::correction
