#pragma once

// Where everything near the tool runs the way that it goes, the stock has much the same section all along,
// and nothing can hide between two looks at it.

#include "surface/stock/cuts.hpp"
#include "surface/stock/local_stock.hpp"

namespace gcfix::surface {

/// The space that a cylinder sweeps along a straight line.
struct Corridor {
  Rotation frame;  ///< From the coordinates of `from` and `to`, in which the cylinder is upright, to the
                   ///< workpiece's.
  Vec3 from, to;
  double radius = 0, height = 0;
  float most_sine = 0;  ///< By how much a direction may differ from the line's and still run along it.
  /// No steel stands above the corridor, so a round end counts only as wide as it is at that height.
  bool holds_all_steel = false;
};

/// The radius of a cutter's widest part up to a height above its tip.
double reach_below(const Cutter& cutter, double height);

/// Whether every sweep of the period that may reach into the corridor runs along it, and goes on at both
/// ends.
bool runs_along(const Cuts& cuts, Period period, const Corridor& corridor);
/// The same for the faces of a blank. Those of a model never count as running along.
bool runs_along(const Blank& blank, const Corridor& corridor);

}  // namespace gcfix::surface
