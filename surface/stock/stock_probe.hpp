#pragma once

#include "surface/stock/cuts.hpp"
#include "surface/stock/local_stock.hpp"

namespace gcfix::surface {

/// The stock around the tool, for one thread. Thousands of sweeps pass near the tool, but only a handful
/// shape the material that it meets. The probe keeps that handful: points are tested against it in bulk,
/// a few of those that seem to be material are checked against all sweeps, and whatever removes one joins it.
class StockProbe {
 public:
  explicit StockProbe(const Cuts& cuts) : cuts_(cuts) {}

  /// From now on, tips and points are given in this frame.
  void turn_to(const Rotation& frame);
  /// Looks at the stock as it is before sweep `before`. Sweeps before `since` count as not made.
  void move_to(Vec3 tip, std::int32_t before, const Blank& blank, std::int32_t since = 0);

  /// Finds the nodes in material, and checks about `witnesses` of them against all sweeps.
  void scan(Rings& rings, int witnesses);
  /// Checks so many of the nodes that a scan found. False if one is not material: then scan again.
  bool confirm(const Rings& rings, int witnesses);
  /// Whether any node is in material; every doubt is checked.
  bool any_material(Rings& rings);
  void bisect(Brackets& brackets) { bisect_brackets(stock_, brackets); }

 private:
  Vec3f in_workpiece(Vec3f from_tip) const;
  /// Whether a sweep that was not yet in the handful removes a point of the workpiece.
  bool finds_new_sweep(Vec3f point);
  bool holds(std::int32_t sweep) const;
  /// Adds a sweep to the front or the back of the handful, unless it is there or was not made.
  void take_up(std::int32_t sweep, bool in_front);
  void look_ahead(Vec3f travel);
  void look_round(std::int32_t advance);

  const Cuts& cuts_;
  LocalStock stock_;
  Period period_;
  /// The nodes of the last scan that are known to be material, and need not be searched for again.
  std::array<std::int32_t, PolarPoints::capacity> confirmed_{};
};

}  // namespace gcfix::surface
