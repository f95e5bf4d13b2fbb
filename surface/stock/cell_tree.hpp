#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "surface/stock/cuts.hpp"
#include "surface/stock/local_stock.hpp"

namespace gcfix::surface {

/// Something that a tool must not hit. It may shrink with time, which counts in sweeps, but never grows.
class Obstruction {
 public:
  virtual ~Obstruction() = default;
  virtual Box bounds() const = 0;
  /// The moment from which the cell is empty, or `end_of_time`. It errs towards not empty,
  /// but a cell that `is_smallest` may be judged by its centre.
  virtual std::int32_t empty_from(const Box& cell, bool is_smallest) const = 0;
};

/// The blank less the sweeps.
class StockObstacle : public Obstruction {
 public:
  StockObstacle(const Cuts& cuts, const Blank& blank) : cuts_(cuts), blank_(blank) {}
  Box bounds() const override { return blank_.box; }
  std::int32_t empty_from(const Box& cell, bool is_smallest) const override;

 private:
  const Cuts& cuts_;
  const Blank& blank_;
};

/// The faces of a model, which need not be closed.
class FaceObstacle : public Obstruction {
 public:
  explicit FaceObstacle(const Model& model) : model_(model) {}
  Box bounds() const override;
  std::int32_t empty_from(const Box& cell, bool is_smallest) const override;

 private:
  const Model& model_;
};

/// A quantity over space, of which the greatest value within an obstacle is wanted.
class Measure {
 public:
  virtual ~Measure() = default;
  /// No point within `half` of `centre`, along each axis, has a greater value. Exact where `half` is zero.
  virtual double most_in(Vec3 centre, Vec3 half) const = 0;
};

/// An obstacle as boxes that are halved only where a search has to look, and that remember when they become
/// empty. A holder is too large to be tested point by point, and mostly passes through the same air again.
/// For one thread.
class CellTree {
 public:
  /// Cells are up to `slenderness` times as high as wide, until they are as narrow as they get.
  CellTree(const Obstruction& obstacle, const Box& bounds, double smallest_cell, double slenderness = 1);

  struct Best {
    double value = 0;
    Vec3 point;
  };

  /// Branch and bound: raises `best` to within `tolerance` of the greatest value among the centres of the
  /// smallest cells that are not empty. It stops early at a value over `enough`. Returns whether it was
  /// raised.
  bool raise(Best& best, const Measure& measure, std::int32_t now, double tolerance,
             double enough = HUGE_VAL);

 private:
  struct Cell {
    std::int32_t empty_from = end_of_time;
    bool asked = false;
    std::uint32_t halves = 0;  ///< Index of the first; 0 until they are needed.
  };
  struct Search {
    Best& best;
    const Measure& measure;
    std::int32_t now;
    double tolerance, enough;
  };

  double most_in(const Measure& measure, const Box& box) const;
  /// The axis across which a cell is halved; nothing for the smallest.
  std::optional<int> axis_to_halve(Vec3 size) const;
  void visit(std::uint32_t index, const Box& box, double most, const Search& search);
  bool is_empty(std::uint32_t index, const Box& box, bool is_smallest, std::int32_t now);

  const Obstruction& obstacle_;
  Box bounds_;
  double smallest_cell_, slenderness_;
  Vec3 smallest_size_;
  std::vector<Cell> cells_{1};
};

}  // namespace gcfix::surface
