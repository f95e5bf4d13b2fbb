#include "physics/milling/milling.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <tuple>

#include "base/angles.hpp"
#include "physics/milling/azimuth.hpp"

namespace gcfix::physics {
namespace {

/// Narrows a line of contact to the heights at which the flank takes a chip off that wall.
SurfaceContact where_cut(SurfaceContact contact, const Engagement& arcs, float azimuth) {
  if (contact.high <= contact.low) return contact;
  float low = HUGE_VALF, high = -HUGE_VALF;
  for (const EngagedArc& arc : arcs) {
    const float off_middle = wrapped(azimuth - (arc.from + arc.to) / 2);
    if (std::abs(arc.downward - contact.normal.z) > 0.045F ||
        std::abs(off_middle) > (arc.to - arc.from) / 2 + 0.1F)
      continue;
    low = std::min(low, arc.height - arc.width / 2);
    high = std::max(high, arc.height + arc.width / 2);
  }
  low = std::max(low, contact.low);
  high = std::min(high, contact.high);
  return low < high ? SurfaceContact{contact.normal, low, high}
                    : SurfaceContact{contact.normal, contact.low, contact.low};
}

/// The mean and the standard deviation of the height of the engaged edge.
std::pair<float, float> height_of(const Engagement& arcs) {
  float total = 1e-20F, first = 0, second = 0;
  for (const EngagedArc& arc : arcs) {
    const float weight = arc.width * (arc.to - arc.from);
    total += weight;
    first += weight * arc.height;
    second += weight * arc.height * arc.height;
  }
  const float mean = first / total;
  return {mean, std::sqrt(std::max(second / total - mean * mean, 1e-2F))};
}

/// The arcs, less the ends on which the chip is thinner than a real edge takes. A path's facets and ramps
/// turn its direction by as much.
void keep_biting_edge(const Engagement& arcs, Vec3f feed, Engagement& biting) {
  constexpr float least_chip_share = 0.04F;
  const Vec3f direction = unit(feed);
  const float heading = std::atan2(direction.y, direction.x), level = norm_xy(direction);
  biting.clear();
  for (EngagedArc arc : arcs) {
    const float cosine = (least_chip_share + arc.downward * direction.z) / (arc.outward * level + 1e-9F);
    if (cosine > -1) {
      const float reach = std::acos(std::min(cosine, 1.0F)), middle = (arc.from + arc.to) / 2;
      const float ahead = middle - wrapped(middle - heading);
      arc.from = std::max(arc.from, ahead - reach);
      arc.to = std::min(arc.to, ahead + reach);
    }
    if (arc.from < arc.to) biting.push_back(arc);
  }
}

/// An anticlockwise cutter is the mirror image of a clockwise one. The arcs hold until the thread's next
/// call.
std::pair<const Engagement&, Mill::Cut> as_clockwise(const Engagement& arcs, Mill::Cut cut) {
  if (cut.clockwise) return {arcs, cut};
  thread_local Engagement mirrored;
  mirrored = arcs;
  for (EngagedArc& arc : mirrored)
    arc = {arc.radius, arc.height, arc.width,     arc.outward,    arc.downward,
           -arc.to,    -arc.from,  -arc.to_slant, -arc.from_slant};
  cut.feed_per_tooth.y *= -1;
  if (cut.contact) cut.contact->normal.y *= -1;
  return {mirrored, cut};
}

std::array<float, 6> listed(const Coefficients& k) {
  const std::array values{k.ktc, k.krc, k.kac, k.kte, k.kre, k.kae};
  std::array<float, 6> result;
  std::ranges::copy(values, result.begin());
  return result;
}

}  // namespace

Mill::HeightTable::HeightTable(double length, const std::function<double(double, double)>& function)
    : step_(length / (heights - 1)) {
  for (int load = 0; load < heights; ++load) {
    for (int read = 0; read < heights; ++read) values_.push_back(function(load * step_, read * step_));
  }
}

float Mill::HeightTable::operator()(float load_height, float read_height) const {
  const float load = std::min(load_height / step_, heights - 1.0F),
              read = std::min(read_height / step_, heights - 1.0F);
  const int row = std::clamp(static_cast<int>(load), 0, heights - 2),
            column = std::clamp(static_cast<int>(read), 0, heights - 2);
  const auto along_row = [&](int at) {
    const float* values = &values_[at * heights + column];
    return values[0] + (values[1] - values[0]) * (read - column);
  };
  return along_row(row) + (along_row(row + 1) - along_row(row)) * (load - row);
}

Mill::Mill(const Description& description)
    : steps_(description.flutes),
      coefficients_(description.coefficients),
      range_(description.range),
      scatter_(range_ ? scatter_of(*range_, coefficients_) : Scatter{}),
      lag_per_mm_(std::tan(radians(description.helix_deg)) / description.radius),
      compliance_(std::max(description.beam.stickout(), description.radius), [&](double load, double read) {
        return description.deflection_scale * description.beam.compliance(load, read);
      }) {
  const Beam& beam = description.beam;
  if (!beam.measured_at_tip) return;
  least_share_.emplace(beam.stickout(), [&](double load, double read) {
    return beam.built_compliance(load, read) / beam.built_compliance(0, 0);
  });
}

/// How far below and above its range under `scatter_` the deflection lies on a line of contact, when each
/// coefficient varies by itself.
std::pair<float, float> Mill::beyond_scales(const ToothForces& forces, const ContactLine& line,
                                            const Responses* responses) const {
  const Response* facing = responses != nullptr ? &responses->x : nullptr;
  if (facing != nullptr && responses->y && std::abs(line.normal.y) > std::abs(line.normal.x))
    facing = &*responses->y;
  const auto used = listed(coefficients_), low = listed(range_.value().low),
             high = listed(range_.value().high);
  float most_below = 0, most_above = 0;
  for (const Passing& passing : line.passings) {
    const std::array<float, 6> felt = felt_by_coefficient(steps_, forces, passing.step, facing);
    float below = 0, above = 0;
    for (const int first : {0, 3}) {
      float likely = 0, least = 0, most = 0;
      for (int i = first; i < first + 3; ++i) {
        likely += used[i] * felt[i];
        least += std::min(low[i] * felt[i], high[i] * felt[i]);
        most += std::max(low[i] * felt[i], high[i] * felt[i]);
      }
      const float at_low = likely * (first == 0 ? scatter_.low.chip : scatter_.low.edge),
                  at_high = likely * (first == 0 ? scatter_.high.chip : scatter_.high.edge);
      below += std::max(0.0F, std::min(at_low, at_high) - least);
      above += std::max(0.0F, most - std::max(at_low, at_high));
    }
    most_below = std::max(most_below, below * passing.give);
    most_above = std::max(most_above, above * passing.give);
  }
  return {most_below, most_above};
}

std::span<const Passing> Mill::passings_of(const SurfaceContact& contact, float load_height,
                                           float load_spread, std::span<Passing> room) const {
  // Step 0 is when a flute passes the bottom of the line. The edge trails, so it passes higher points later.
  const float steps_up = (contact.high - contact.low) * lag_per_mm_ / steps_.angle;
  const int intervals = contact.high > contact.low ? std::clamp(static_cast<int>(std::abs(steps_up)), 1,
                                                                static_cast<int>(room.size()) - 1)
                                                   : 0;
  for (int i = 0; i <= intervals; ++i) {
    const float share = i == 0 ? 0 : static_cast<float>(i) / intervals;
    const float height = contact.low + (contact.high - contact.low) * share;
    const float lower = compliance_(load_height - load_spread, height),
                upper = compliance_(load_height + load_spread, height);
    room[steps_up < 0 ? intervals - i : i] = {static_cast<int>(std::lround(-steps_up * share)),
                                              (upper + lower) / 2, (upper - lower) / (2 * load_spread)};
  }
  return room.first(intervals + 1);
}

Mill::Outcome Mill::cut_clockwise(const Engagement& arcs, const Cut& cut, bool by_coefficient) const {
  SurfaceContact contact = cut.contact.value_or(SurfaceContact{});
  const float azimuth = std::atan2(-contact.normal.y, -contact.normal.x);
  contact = where_cut(contact, arcs, azimuth);
  const bool deflects = norm_xy(contact.normal) > 0;

  Outcome outcome;
  Load& load = outcome.load;
  ToothForces forces;
  find_tooth_forces(steps_,
                    {arcs, coefficients_, cut.feed_per_tooth, lag_per_mm_,
                     azimuth - lag_per_mm_ * contact.low, contact.normal, deflects && by_coefficient},
                    forces, load);
  const auto [height, spread] = height_of(arcs);
  load.height = height;
  if (!deflects) return outcome;

  std::array<Passing, ContactLine::most_passings> passings;
  const ContactLine line{contact.normal, height, spread, passings_of(contact, height, spread, passings)};
  LineDeflection found;
  deflect(steps_, forces, line, cut.responses, found);
  if (by_coefficient)
    std::tie(load.dn_beyond_low, load.dn_beyond_high) = beyond_scales(forces, line, cut.responses);
  const float least_share = least_share_ ? (*least_share_)(height, (contact.low + contact.high) / 2) : 1;
  std::array<float, 3> likely{}, width{};
  for (int factor = 0; factor < 3; ++factor) {
    const auto least = Eigen::ArrayXf::Map(found.least[factor].data(), found.cases),
               most = Eigen::ArrayXf::Map(found.most[factor].data(), found.cases);
    const float low = (least + most).minCoeff() / 2, high = (least + most).maxCoeff() / 2;
    load.dn_low.values[factor] = std::min(low, low * least_share);
    load.dn_high.values[factor] = std::max(high, high * least_share);
    likely[factor] = (least[0] + most[0]) / 2;
    width[factor] = most[0] - least[0];
    if (factor != 1) continue;
    Eigen::ArrayXf::Map(outcome.dn.data(), found.cases) = (least + most) / 2;
    const float scale = std::max(scatter_.high.edge, scatter_.high.chip);
    load.dn_beyond_low += scale * std::max(0.0F, low - width[1] / 2 - least.minCoeff());
    load.dn_beyond_high += scale * std::max(0.0F, most.maxCoeff() - high - width[1] / 2);
  }
  load.dn = {likely[0], likely[1] - likely[0]};
  load.dn_spread = {width[0], width[1] - width[0]};
  return outcome;
}

Mill::Outcome Mill::cut(const Engagement& arcs, const Cut& cut) const {
  const auto [seen, same] = as_clockwise(arcs, cut);
  Outcome outcome = cut_clockwise(seen, same, range_.has_value());
  Load& load = outcome.load;
  if (!cut.clockwise) load.fy = {-load.fy.edge, -load.fy.chip};
  if (load.dn_low.at(1) > cut.negligible_dn) {
    thread_local Engagement biting;
    keep_biting_edge(seen, same.feed_per_tooth, biting);
    load.dn_grazing = std::abs(load.dn_low.at(1) - cut_clockwise(biting, same, false).load.dn_low.at(1));
  }
  return outcome;
}

/// A cut above the tip both pushes the modes less and feels them less.
float Mill::share_of_tip(const Engagement& arcs) const {
  const float height = height_of(arcs).first;
  return compliance_(height, height) / compliance_(0, 0);
}

CutShape Mill::shape(const Engagement& arcs, const Cut& cut) const {
  const auto [seen, same] = as_clockwise(arcs, cut);
  CutShape shape = shape_of({seen, coefficients_, same.feed_per_tooth, lag_per_mm_},
                            cut.responses != nullptr && cut.responses->y);
  shape.size *= share_of_tip(arcs);
  return shape;
}

ToothPeriod Mill::tooth_period(const Engagement& arcs, const Cut& cut) const {
  const auto [seen, same] = as_clockwise(arcs, cut);
  return tooth_period_of(steps_, {seen, coefficients_, same.feed_per_tooth, lag_per_mm_}, share_of_tip(arcs));
}

}  // namespace gcfix::physics
