#include "planning/correction/least_error.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <numeric>
#include <optional>

#include "base/angles.hpp"

namespace gcfix::correction {
namespace {

/// Preferences weigh a millimetre of path as 1. Against a miss of 0.05 mm over a few millimetres, these keep
/// a limit to 0.3 µm and a kink to 0.05°.
constexpr double limit_weight = 400, kink_weight = 200, hold_weight = 1e9;
constexpr std::array<double, 3> stiffnesses{0.004, 0.06, 1};
constexpr int most_steps = 20;
/// A step this small changes no written digit, mm.
constexpr double settled = 1e-4;

/// What shifts add to a tangent's direction.
Vec3 turn_of(const Tangent& tangent, std::span<const Vec3> shifts) {
  if (const auto* slopes = tangent.arc_slopes)
    return {(*slopes)[0].of(shifts), (*slopes)[1].of(shifts), (*slopes)[2].of(shifts)};
  if (tangent.per_length == 0) return {};
  return (shifts[tangent.first_knot + 1] - shifts[tangent.first_knot]) * tangent.per_length;
}

void add_along(const Tangent& tangent, Vec3 direction, Form& form) {
  if (tangent.arc_slopes != nullptr) {
    for (int axis = 0; axis < 3; ++axis) form.add((*tangent.arc_slopes)[axis], direction[axis]);
  } else if (tangent.per_length != 0) {
    form.add({tangent.first_knot, 2, {-direction, direction}}, tangent.per_length);
  }
}

std::vector<double> flat(std::span<const Vec3> shifts) {
  std::vector<double> values(3 * shifts.size());
  std::memcpy(values.data(), shifts.data(), shifts.size_bytes());
  return values;
}

double cosine_between(Vec3 a, Vec3 b) { return dot(a, b) / std::sqrt(dot(a, a) * dot(b, b)); }

/// From one angle to a greater, by their cosines.
double growth_between(double cosine, double wider_cosine) {
  const auto sine_of = [](double it) { return std::sqrt(std::max(1 - it * it, 0.0)); };
  const double sine = sine_of(wider_cosine) * cosine - wider_cosine * sine_of(cosine);
  // It is mostly small, where the series is much quicker.
  if (sine < 0.1 && cosine - wider_cosine < 0.1) return sine * (1 + sine * sine / 6);
  return std::acos(std::max(wider_cosine, -1.0)) - std::acos(cosine);
}

}  // namespace

void LeastError::System::add(const Form& form, double goal, double weight) {
  const int first = 3 * form.first, count = 3 * form.count;
  const auto entries = std::bit_cast<std::array<double, 15>>(form.weights);
  for (int row = 0; row < count; ++row) {
    const double scaled = weight * entries[row];
    if (scaled == 0) continue;
    right_side[first + row] += scaled * goal;
    double* const values = &matrix.at(first + row, first + row) - row;
    for (int column = row; column < count; ++column) values[column] += scaled * entries[column];
  }
}

LeastError::LeastError(std::uint32_t first_knot, std::span<const Vec3> shifts, int reach)
    : first_knot_(first_knot),
      shifts_(shifts.begin(), shifts.end()),
      preferences_{BandMatrix(3 * shifts.size(), 3 * reach - 1), std::vector<double>(3 * shifts.size())} {
  limits_.reserve(2 * shifts.size());
  kinks_.reserve(shifts.size());
}

void LeastError::hold(std::uint32_t knot) { held_.push_back(knot - first_knot_); }

void LeastError::prefer(Form form, double goal, double weight) {
  form.first -= first_knot_;
  preferences_.add(form, goal, weight);
}

void LeastError::prefer_staying(std::uint32_t knot, double weight) {
  const int first = 3 * (knot - first_knot_);
  for (int i = first; i < first + 3; ++i) preferences_.matrix.at(i, i) += weight;
}

void LeastError::prefer_parallel(std::uint32_t knot, Vec3 weights) {
  for (int axis = 0, i = 3 * (knot - first_knot_); axis < 3; ++axis, ++i) {
    preferences_.matrix.at(i, i) += weights[axis];
    preferences_.matrix.at(i, i + 3) -= weights[axis];
    preferences_.matrix.at(i + 3, i + 3) += weights[axis];
  }
}

Tangent LeastError::tangent_of(const Span& span, int end) {
  const Vec3 direction = (end == 0 ? span.start_direction : span.end_direction).as<double>();
  if (!span.is_arc()) return {direction, span.first_knot, 1 / (span.to - span.from)};
  for (Form& form : arc_slopes_.emplace_back(span.slopes(end))) form.first -= first_knot_;
  return {direction, span.first_knot, 0, &arc_slopes_.back()};
}

void LeastError::limit(Form form, double most) {
  form.first -= first_knot_;
  limits_.push_back({form, form.of(shifts_) - most});
}

void LeastError::limit_kink(Tangent before, Tangent after, double growth) {
  const double cosine = dot(before.direction, after.direction),
               sine = norm(cross(before.direction, after.direction));
  // A growth is small enough for these terms of its sine and cosine.
  const double growth_cosine = 1 - growth * growth / 2 + growth * growth * growth * growth / 24;
  if (cosine <= -growth_cosine) return;
  before.first_knot -= first_knot_;
  after.first_knot -= first_knot_;
  kinks_.push_back(
      {before,
       after,
       cosine * growth_cosine - sine * growth * (1 - growth * growth / 6),
       {before.direction + turn_of(before, shifts_), after.direction + turn_of(after, shifts_)}});
}

double LeastError::preference_cost(std::span<const Vec3> shifts) const {
  const std::vector<double> x = flat(shifts);
  return preferences_.matrix.quadratic_form(x) -
         2 * std::inner_product(x.begin(), x.end(), preferences_.right_side.begin(), 0.0);
}

void LeastError::aim(std::span<const Vec3> step) {
  for (Limit& term : limits_) term.slope = term.form.of(step);
  for (Kink& kink : kinks_) kink.slopes = {turn_of(kink.before, step), turn_of(kink.after, step)};
}

double LeastError::penalty(double share) const {
  double sum = 0;
  for (const Limit& term : limits_) {
    const double excess = std::max(term.excess + term.slope * share, 0.0);
    sum += limit_weight * excess * excess;
  }
  for (const Kink& kink : kinks_) {
    const double cosine =
        cosine_between(kink.now[0] + kink.slopes[0] * share, kink.now[1] + kink.slopes[1] * share);
    if (cosine >= kink.cosine) continue;
    const double excess = growth_between(kink.cosine, cosine);
    sum += kink_weight * excess * excess;
  }
  return sum;
}

void LeastError::advance(std::span<const Vec3> step, double share) {
  for (std::size_t i = 0; i < step.size(); ++i) shifts_[i] += step[i] * share;
  for (Limit& term : limits_) term.excess += term.slope * share;
  for (Kink& kink : kinks_)
    kink.now = {kink.now[0] + kink.slopes[0] * share, kink.now[1] + kink.slopes[1] * share};
}

bool LeastError::add_kink(const Kink& kink, double weight, System& system) const {
  const auto [before, after] = kink.now;
  const double cosine = cosine_between(before, after);
  if (cosine >= kink.cosine) return false;
  const Vec3 in = unit(before), out = unit(after);
  const double angle = std::acos(std::max(cosine, -1.0)), excess = growth_between(kink.cosine, cosine);
  Form growth{kink.before.first_knot}, swivel = growth;
  add_along(kink.before, unit(in * cosine - out) / norm(before), growth);
  add_along(kink.after, unit(out * cosine - in) / norm(after), growth);
  system.add(growth, growth.of(shifts_) - excess, weight);
  // A slight kink is a narrow cone, whose curvature the steps have to know of.
  const Vec3 across = unit(cross(in, out));
  add_along(kink.before, -across, swivel);
  add_along(kink.after, across, swivel);
  system.add(swivel, swivel.of(shifts_), weight * excess / angle);
  return true;
}

bool LeastError::add_active_terms(double stiffness, System& system) const {
  bool binds = false;
  for (const Limit& term : limits_) {
    if (term.excess <= 0) continue;
    system.add(term.form, term.form.of(shifts_) - term.excess, limit_weight * stiffness);
    binds = true;
  }
  for (const Kink& kink : kinks_) binds = add_kink(kink, kink_weight * stiffness, system) || binds;
  for (const std::uint32_t knot : held_) {
    for (int axis = 0; axis < 3; ++axis) {
      system.matrix.at(3 * knot + axis, 3 * knot + axis) += hold_weight;
      system.right_side[3 * knot + axis] += hold_weight * shifts_[knot][axis];
    }
  }
  return binds;
}

bool LeastError::settle(double stiffness) {
  std::optional<double> present;
  std::vector<Vec3> step(shifts_.size()), tried(shifts_.size());
  System system = preferences_;
  bool binds = false;
  for (int count = 0; count < most_steps; ++count, system = preferences_) {
    binds = add_active_terms(stiffness, system);
    if (!system.matrix.solve(system.right_side)) break;
    const std::vector<double>& x = system.right_side;
    for (std::size_t i = 0; i < step.size(); ++i)
      step[i] = Vec3{x[3 * i], x[3 * i + 1], x[3 * i + 2]} - shifts_[i];
    for (const std::uint32_t knot : held_) step[knot] = {};
    const double longest = norm(std::ranges::max(step, {}, [](Vec3 it) { return dot(it, it); }));
    if (longest < settled) break;
    aim(step);
    const double whole_penalty = penalty(1);
    // The least of the preferences alone is the answer if it breaks no limit.
    if (!binds && whole_penalty == 0) {
      advance(step, 1);
      break;
    }
    if (!present) present = preference_cost(shifts_);
    for (std::size_t i = 0; i < step.size(); ++i) tried[i] = shifts_[i] + step[i];
    // Along the step the preferences' cost is a parabola.
    const double rise = preference_cost(tried) - *present,
                 bend = preferences_.matrix.quadratic_form(flat(step));
    const auto preferences_at = [&](double share) { return *present + share * (rise + (share - 1) * bend); };
    const double before = *present + stiffness * penalty(0);
    double share = 1, least = *present + rise + stiffness * whole_penalty;
    while (share * longest > settled / 50) {
      const double next = preferences_at(share / 2) + stiffness * penalty(share / 2);
      if (least < before && next >= least) break;
      least = next;
      share /= 2;
    }
    if (least >= before) break;
    present = preferences_at(share);
    advance(step, share);
    binds = true;
  }
  return binds;
}

std::span<const Vec3> LeastError::solve() {
  for (const double stiffness : stiffnesses) {
    if (!settle(stiffness)) break;
  }
  return shifts_;
}

}  // namespace gcfix::correction
