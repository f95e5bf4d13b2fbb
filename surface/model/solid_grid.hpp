#pragma once

#include "surface/model/patch.hpp"

namespace gcfix::surface::mesh {

/// Tells inside from outside by the triangles straight above a point, sorted into a grid in plan.
class SolidGrid {
 public:
  explicit SolidGrid(const std::vector<Triangle>& skin);

  bool contains(Vec3 point) const;

 private:
  /// A triangle that is not upright, anticlockwise in plan.
  struct Roof {
    Triangle corners;
    float top = 0;
    int facing = 0;  ///< 1 if it was anticlockwise in the file, else -1.
  };

  template <class Visit>
  void for_cells_under(const Triangle& corners, const Visit& visit) const;

  Box bounds_;
  double cells_per_mm_ = 1;
  int columns_ = 1, rows_ = 1;
  bool is_wound_ = false;    ///< Closed, with every triangle wound like its neighbours.
  std::vector<Roof> roofs_;  ///< The highest first.
  std::vector<std::uint32_t> cell_starts_, cell_roofs_;
};

}  // namespace gcfix::surface::mesh
