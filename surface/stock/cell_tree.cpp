#include "surface/stock/cell_tree.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "surface/model/model.hpp"

namespace gcfix::surface {
namespace {

Vec3 centre_of(const Box& box) { return mix(box.low, box.high, 0.5); }

}  // namespace

std::int32_t StockObstacle::empty_from(const Box& cell, bool is_smallest) const {
  const Vec3 centre = centre_of(cell);
  if (blank_.model != nullptr && !blank_.model->contains(centre) &&
      (is_smallest || !blank_.model->has_face_in(cell)))
    return 0;
  const std::int32_t sweep = cuts_.earliest_covering(is_smallest ? Box{centre, centre} : cell);
  return sweep == no_sweep ? end_of_time : sweep + 1;
}

Box FaceObstacle::bounds() const { return model_.bounds(); }

std::int32_t FaceObstacle::empty_from(const Box& cell, bool) const {
  // A face on the border of two cells must not slip between them by rounding.
  const Vec3 overlap{1e-4, 1e-4, 1e-4};
  return model_.has_face_in({cell.low - overlap, cell.high + overlap}) ? end_of_time : 0;
}

CellTree::CellTree(const Obstruction& obstacle, const Box& bounds, double smallest_cell, double slenderness)
    : obstacle_(obstacle),
      bounds_(bounds),
      smallest_cell_(smallest_cell),
      slenderness_(slenderness),
      smallest_size_(bounds.high - bounds.low) {
  while (const std::optional<int> axis = axis_to_halve(smallest_size_)) smallest_size_[*axis] /= 2;
}

/// Only the centres of the smallest cells count.
double CellTree::most_in(const Measure& measure, const Box& box) const {
  const Vec3 half = (box.high - box.low - smallest_size_) / 2;
  return measure.most_in(centre_of(box),
                         {std::max(half.x, 0.0), std::max(half.y, 0.0), std::max(half.z, 0.0)});
}

std::optional<int> CellTree::axis_to_halve(Vec3 size) const {
  const int wider = size.x >= size.y ? 0 : 1;
  if (size[wider] > smallest_cell_ && size[wider] * slenderness_ > size.z) return wider;
  return size.z > smallest_cell_ ? std::optional(2) : std::nullopt;
}

bool CellTree::is_empty(std::uint32_t index, const Box& box, bool is_smallest, std::int32_t now) {
  Cell& cell = cells_[index];
  if (cell.empty_from > now && !std::exchange(cell.asked, true))
    cell.empty_from = std::min(cell.empty_from, obstacle_.empty_from(box, is_smallest));
  return cell.empty_from <= now;
}

void CellTree::visit(std::uint32_t index, const Box& box, double most, const Search& search) {
  if (most <= search.best.value + search.tolerance || search.best.value > search.enough) return;
  const std::optional<int> across = axis_to_halve(box.high - box.low);
  const bool is_smallest = !across;
  if (is_empty(index, box, is_smallest, search.now)) return;
  if (!across) {
    const double value = search.measure.most_in(centre_of(box), {});
    if (value > search.best.value) search.best = {value, centre_of(box)};
    return;
  }
  if (cells_[index].halves == 0) {
    cells_[index].halves = cells_.size();
    cells_.resize(cells_.size() + 2);
  }
  const std::uint32_t first = cells_[index].halves;
  const int axis = *across;
  std::array halves{box, box};
  halves[0].high[axis] = halves[1].low[axis] = centre_of(box)[axis];
  std::array<double, 2> bounds{};
  for (const unsigned half : {0U, 1U})
    bounds[half] =
        cells_[first + half].empty_from <= search.now ? -HUGE_VAL : most_in(search.measure, halves[half]);
  const unsigned likelier = bounds[1] > bounds[0] ? 1 : 0;
  for (const unsigned half : {likelier, 1 - likelier})
    visit(first + half, halves[half], bounds[half], search);
  cells_[index].empty_from =
      std::min(cells_[index].empty_from, std::max(cells_[first].empty_from, cells_[first + 1].empty_from));
}

bool CellTree::raise(Best& best, const Measure& measure, std::int32_t now, double tolerance, double enough) {
  const double before = best.value;
  visit(0, bounds_, most_in(measure, bounds_), {best, measure, now, tolerance, enough});
  return best.value > before;
}

}  // namespace gcfix::surface
