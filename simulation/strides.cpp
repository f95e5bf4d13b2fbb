#include "simulation/strides.hpp"

#include <algorithm>

#include "surface/stock/corridor.hpp"

namespace gcfix {
namespace {

/// Within the cutter's diameter, the passes of a smooth surface differ in direction by less than this sine.
constexpr float smooth_sine = 0.2F;
/// Over a longer way, a pass may stray from straight by this much, mm.
constexpr double straightness = 0.004;

const surface::SweepShape& shape_at(const Layout& layout, const Station& station) {
  return workpiece_of(layout, station).cuts->shape_of(station.sweep);
}

}  // namespace

bool is_even_between(const Layout& layout, const Station& from, const Station& to, const Outlook& outlook) {
  const surface::SweepShape& shape = shape_at(layout, from);
  const double length = to.distance - from.distance;
  if (shape.swivels || outlook.model) return false;
  if (length <= 2 * outlook.harmless_gap) return true;
  const Workpiece& workpiece = workpiece_of(layout, from);
  const Moment& moment = layout.runs[from.pass].moment;
  const auto tip_at = [&](const Station& at) {
    return surface::tip_on(workpiece.cuts->track, at.sweep, at.distance);
  };
  const double air = moment.stock == StockState::known ? air_margin : 0;
  // Up to where the cutter is widest, steel that stands beside its end may reach it.
  const double widest = shape.cutter.profile ? shape.cutter.profile->top() : shape.cutter.corner_radius,
               height = outlook.thin_layer ? outlook.height : std::max(outlook.height, widest);
  const surface::Corridor corridor{
      shape.frame,
      tip_at(from) - Vec3{0, 0, air},
      tip_at(to) - Vec3{0, 0, air},
      (outlook.thin_layer ? reach_below(shape.cutter, outlook.height) : shape.cutter.reach()) + air,
      height + air,
      length < 2.1 * shape.cutter.radius ? smooth_sine : static_cast<float>(straightness / length),
      outlook.thin_layer};
  // A plunge has no sides, and its way through the stock is not told by what runs beside it.
  const bool plunges = norm_xy(corridor.to - corridor.from) < length / 4;
  return !plunges && moment.possible.reaches == 0 &&
         runs_along(*workpiece.cuts, {outlook.later_cuts ? surface::end_of_time : to.sweep + 1}, corridor) &&
         runs_along(workpiece.blank, corridor) &&
         (moment.possible.sweeps == 0 ||
          runs_along(workpiece.possible_cuts->sweeps, {moment.possible.sweeps}, corridor));
}

std::size_t Strides::end_of(std::size_t from, const Outlook& outlook) {
  for (leg_end_ = std::max(leg_end_, from);
       leg_end_ + 1 < stations_.size() && !stations_[leg_end_ + 1].starts_leg;)
    ++leg_end_;
  for (std::size_t length = std::min(length_, leg_end_ - from); length >= shortest; length /= 2) {
    if (!is_even_between(layout_, stations_[from], stations_[from + length], outlook)) continue;
    length_ = std::max(2 * length, 2 * shortest);
    return from + length;
  }
  length_ = shortest;
  return from + 1;
}

}  // namespace gcfix
