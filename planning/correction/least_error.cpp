#include "planning/correction/least_error.hpp"

#include <algorithm>
#include <bit>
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

Vec3 turned(const Tangent& tangent, std::span<const Vec3> shifts) {
  if (const auto* slopes = tangent.arc_slopes)
    return tangent.direction +
           Vec3{(*slopes)[0].of(shifts), (*slopes)[1].of(shifts), (*slopes)[2].of(shifts)};
  if (tangent.per_length == 0) return tangent.direction;
  return tangent.direction +
         (shifts[tangent.first_knot + 1] - shifts[tangent.first_knot]) * tangent.per_length;
}

void add_along(const Tangent& tangent, Vec3 direction, Form& form) {
  if (tangent.arc_slopes != nullptr) {
    for (int axis = 0; axis < 3; ++axis) form.add((*tangent.arc_slopes)[axis], direction[axis]);
  } else if (tangent.per_length != 0) {
    form.add({tangent.first_knot, 2, {-direction, direction}}, tangent.per_length);
  }
}

double cosine_between(Vec3 a, Vec3 b) { return dot(a, b) / std::sqrt(dot(a, a) * dot(b, b)); }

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
  const Vec3 direction = end == 0 ? span.start_direction : span.end_direction;
  if (!span.is_arc()) return {direction, span.first_knot, 1 / (span.to - span.from)};
  for (Form& form : arc_slopes_.emplace_back(span.slopes(end))) form.first -= first_knot_;
  return {direction, span.first_knot, 0, &arc_slopes_.back()};
}

void LeastError::limit(Form form, double most) {
  form.first -= first_knot_;
  limits_.push_back({form, most});
}

void LeastError::limit_kink(Tangent before, Tangent after, double growth) {
  const double cosine = dot(before.direction, after.direction),
               sine = norm(cross(before.direction, after.direction));
  // A growth is small enough for these terms of its sine and cosine.
  const double growth_cosine = 1 - growth * growth / 2 + growth * growth * growth * growth / 24;
  if (cosine <= -growth_cosine) return;
  before.first_knot -= first_knot_;
  after.first_knot -= first_knot_;
  kinks_.push_back({before, after, cosine * growth_cosine - sine * growth * (1 - growth * growth / 6)});
}

double LeastError::preference_cost(std::span<const Vec3> shifts) const {
  std::vector<double> flat(3 * shifts.size());
  double sum = 0;
  for (std::size_t i = 0; i < flat.size(); ++i) {
    flat[i] = shifts[i / 3][static_cast<int>(i % 3)];
    sum -= 2 * flat[i] * preferences_.right_side[i];
  }
  return sum + preferences_.matrix.quadratic_form(flat);
}

double LeastError::penalty(std::span<const Vec3> shifts) const {
  double sum = 0;
  for (const Limit& term : limits_) {
    const double excess = term.form.of(shifts) - term.most;
    if (excess > 0) sum += limit_weight * excess * excess;
  }
  for (const Kink& kink : kinks_) {
    const double cosine = cosine_between(turned(kink.before, shifts), turned(kink.after, shifts));
    if (cosine >= kink.cosine) continue;
    const double excess = std::acos(std::max(cosine, -1.0)) - std::acos(kink.cosine);
    sum += kink_weight * excess * excess;
  }
  return sum;
}

bool LeastError::add_kink(const Kink& kink, double weight, System& system) const {
  const Vec3 before = turned(kink.before, shifts_), after = turned(kink.after, shifts_);
  const double cosine = cosine_between(before, after);
  if (cosine >= kink.cosine) return false;
  const Vec3 in = unit(before), out = unit(after);
  const double angle = std::acos(std::max(cosine, -1.0)), excess = angle - std::acos(kink.cosine);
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
    if (term.form.of(shifts_) <= term.most) continue;
    system.add(term.form, term.most, limit_weight * stiffness);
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
  const auto cost = [&](std::span<const Vec3> shifts) {
    return preference_cost(shifts) + stiffness * penalty(shifts);
  };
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
    const auto try_share = [&](double share) -> std::span<const Vec3> {
      for (std::size_t i = 0; i < step.size(); ++i) tried[i] = shifts_[i] + step[i] * share;
      return tried;
    };
    // The least of the preferences alone is the answer if it breaks no limit.
    if (!binds && penalty(try_share(1)) == 0) {
      shifts_.swap(tried);
      break;
    }
    if (!present) present = cost(shifts_);
    double next = HUGE_VAL;
    for (double share = 1; next >= *present && share * longest > settled / 100; share /= 2)
      next = cost(try_share(share));
    if (next >= *present) break;
    present = next;
    shifts_.swap(tried);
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
