#include "simulation/workpiece.hpp"

#include "simulation/track_builder.hpp"

namespace gcfix {
namespace {

/// A declared blank helps only if the program really cuts there: datum shifts often move it.
bool is_cut(const Box& blank, const surface::Cuts& cuts) {
  std::size_t near_blank = 0;
  for (std::size_t i = 0; i < cuts.track.size(); ++i) {
    const double radius = cuts.shapes[cuts.track[i].shape].cutter.radius;
    const surface::Heights heights = surface::heights_in(blank, cuts.pose_at(i), radius);
    if (heights.high > std::max(heights.low, 0.0) && heights.low < radius) ++near_blank;
  }
  return 2 * near_blank > cuts.track.size();
}

/// Most blanks are sawn blocks, and a box is far quicker to ask than a mesh.
bool fills_its_bounds(const surface::Model& stock) {
  constexpr double slack = 1e-4;
  const Box box = stock.bounds();
  const auto lies_on_side = [&](const surface::Facet& facet) {
    for (int axis = 0; axis < 3; ++axis) {
      for (const double side : {box.low[axis], box.high[axis]}) {
        const auto on_side = [&](const surface::FacetCorner& corner) {
          return std::abs(corner.position[axis] - side) < slack;
        };
        if (std::ranges::all_of(facet, on_side)) return true;
      }
    }
    return false;
  };
  return stock.contains(mix(box.low, box.high, 1e-3)) && stock.contains(mix(box.high, box.low, 1e-3)) &&
         std::ranges::all_of(stock.facets(1), lies_on_side);
}

/// A sheet is solid below, so its blank goes on downwards: by its own size, which no cut outreaches.
surface::Blank blank_of(const surface::Model& stock) {
  Box box = stock.bounds();
  const double size = norm(box.high - box.low);
  int tries = 64;
  bool is_sheet = false;
  stock.for_surface_points(size / 8, [&](Vec3 point) {
    is_sheet = is_sheet || (tries-- > 0 && stock.contains({point.x, point.y, box.low.z - 1}));
  });
  if (is_sheet) box.low.z -= size;
  return {box, !is_sheet && fills_its_bounds(stock) ? nullptr : &stock};
}

TrackBuilder after_priors(const StockSetup& stock) {
  if (stock.laid) return stock.laid->after(stock);
  TrackBuilder builder(stock);
  for (const PriorProgram& prior : stock.prior) builder.add_prior(prior);
  return builder;
}

}  // namespace

bool Workpiece::any_may_be_gone(std::span<const Vec3f> points, const Moment& moment) const {
  constexpr std::size_t batch = std::numeric_limits<surface::PointMask>::digits;
  for (std::size_t first = 0; first < points.size(); first += batch) {
    const std::span<const Vec3f> some = points.subspan(first, std::min(batch, points.size() - first));
    surface::PointMask doubted = moment.possible.reaches > 0 ? ~0U : 0;
    if (moment.possible.sweeps > 0)
      doubted |= possible_cuts->sweeps.maybe_covered(some, {moment.possible.sweeps});
    if (moment.since > 0) doubted |= cuts->maybe_covered(some, {moment.since});
    for (std::size_t i = 0; i < some.size(); ++i) {
      if ((doubted >> i & 1U) != 0 && may_be_gone(some[i].as<double>(), moment)) return true;
    }
  }
  return false;
}

Layout lay_out(const Task& task) {
  const Setup& setup = task.setup;
  Layout layout = after_priors(setup.stock).finish(task);

  Workpiece& first = layout.workpieces[0];
  first.model = setup.model ? &*setup.model : nullptr;
  if (setup.stock.model) first.blank = blank_of(*setup.stock.model);
  if (setup.stock.box) first.blank.box = *setup.stock.box;
  if (!first.has_stock && task.program.blank && is_cut(*task.program.blank, *first.cuts))
    first.blank.box = *task.program.blank;
  if (layout.workpieces.size() > 1 && (first.has_stock || first.model != nullptr)) {
    layout.warnings.push_back({task.program.file, 0,
                               "the job's stock and model are applied to the first work offset only",
                               "post each work offset as a program of its own"});
  }
  return layout;
}

}  // namespace gcfix
