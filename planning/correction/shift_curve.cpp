#include "planning/correction/shift_curve.hpp"

#include <algorithm>
#include <complex>

#include "base/angles.hpp"
#include "base/memory.hpp"

namespace gcfix::correction {
namespace {

constexpr std::array<Vec3, 3> axes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
/// The writer interpolates linearly. At this step it misses a turning shift of 0.1 mm by 0.2 µm.
constexpr double writing_step = radians(7.5);

ArcOfSpan arc_of(const gcode::CentrePath& centre, std::uint32_t move, const Span& span) {
  const gcode::Path& path = *centre.path;
  const gcode::Arc& arc = path.arcs[path.moves[move].arc];
  const double start = centre.distances[move], length = centre.distances[move + 1] - start;
  const Vec3 axis = path.tilts[arc.tilt] * axes[gcode::axes_of(arc.plane).normal];
  const Vec3 out = path.point(move, (span.from - start) / length) - arc.centre,
             radial = out - axis * dot(out, axis);
  ArcOfSpan result{0, norm(radial), axis, unit(radial),
                   std::abs(dot(path.moves[move].to - path.start(move), axis)) < 1e-6};
  result.set_sweep(arc.sweep * (span.to - span.from) / length);
  return result;
}

/// The direction of the nearest move with a length, looking back from a move or ahead from it.
Vec3 direction_beside(const gcode::CentrePath& centre, std::size_t move, int step) {
  for (; move < centre.path->moves.size() && centre.path->moves[move].known; move += step) {
    if (centre.distances[move + 1] > centre.distances[move])
      return centre.path->direction(move, step < 0 ? 1 : 0);
  }
  return {};
}

}  // namespace

/// A circle near a given one lies off it by a + b cos φ + c sin φ. The weights interpolate such an offset
/// from its values at the start, middle and end of an arc (Gauss's trigonometric interpolation).
Place Span::at(double share) const {
  if (!is_arc()) return {first_knot, share};
  // All angles are sums of two.
  const Vec3 axis = arc->axis, start_radial = arc->start_radial;
  const std::complex<double> quarter = arc->quarter, half = quarter * quarter,
                             half_way = std::polar(1.0, arc->sweep * share / 2);
  const double to_start = half_way.imag(), to_middle = (half_way * std::conj(quarter)).imag(),
               to_end = (half_way * std::conj(half)).imag();
  const Vec3 ahead = cross(axis, start_radial);
  const auto turned = [&](std::complex<double> turn) {
    return start_radial * turn.real() + ahead * turn.imag();
  };
  return {first_knot,
          share,
          true,
          axis,
          turned(half_way * half_way),
          {start_radial, turned(half), turned(half * half)},
          {to_middle * to_end / (quarter.imag() * half.imag()),
           -to_start * to_end / (quarter.imag() * quarter.imag()),
           to_start * to_middle / (quarter.imag() * half.imag())}};
}

Form Place::along_arc(Vec3 direction) const {
  const auto& [start, middle, end] = knot_radials;
  const Vec3 up = axis * dot(direction, axis);
  const double out = dot(direction, radial), around = dot(direction, cross(axis, radial));
  return {
      first_knot,
      3,
      {start * (out * outwards[0]) + (cross(axis, start) * around + up) * (1 - share),
       middle * (out * outwards[1]), end * (out * outwards[2]) + (cross(axis, end) * around + up) * share}};
}

std::array<Form, 3> Span::slopes(int end) const {
  constexpr double step = 1e-3;
  const Place after = at(end + step), before = at(end - step);
  const double factor = 1 / (2 * step * (to - from));
  std::array<Form, 3> result;
  for (int i = 0; i < 3; ++i) {
    result[i].first = first_knot;
    result[i].add(after.along(axes[i]), factor);
    result[i].add(before.along(axes[i]), -factor);
  }
  return result;
}

ShiftCurve::ShiftCurve(const gcode::Program& program, const gcode::CentrePath& centre, std::vector<Joint> at)
    : joints(std::move(at)) {
  const gcode::Path& path = *centre.path;
  const auto direction = [&](std::uint32_t move, double distance) {
    return path
        .direction(
            move, (distance - centre.distances[move]) / (centre.distances[move + 1] - centre.distances[move]))
        .as<float>();
  };
  reserve_resident(spans, joints.size());
  for (std::size_t i = 0; i + 1 < joints.size(); ++i) {
    const Joint &start = joints[i], &end = joints[i + 1];
    std::uint32_t last = end.move;
    while (centre.distances[last] >= end.distance) --last;
    Span span{start.distance, end.distance, static_cast<std::uint32_t>(pinned.size()),
              direction(start.move, start.distance), direction(last, end.distance)};
    const gcode::Move& move = path.moves[start.move];
    pinned.push_back(start.pinned);
    if (move.kind == gcode::MoveKind::arc && path.arcs[move.arc].sweep != 0)
      span.arc = std::make_unique<ArcOfSpan>(arc_of(centre, start.move, span));
    if (span.is_arc()) pinned.push_back(start.pinned && end.pinned);
    span.keeps_upright = program.states[move.state].compensation != gcode::Side::none &&
                         !gcode::moves_sideways(path, start.move);
    spans.push_back(std::move(span));
  }
  if (spans.empty()) return;
  pinned.push_back(joints.back().pinned);
  resize_resident(shifts, pinned.size());
  arriving = direction_beside(centre, joints.front().move - std::size_t{1}, -1);
  leaving = direction_beside(centre, joints.back().move, 1);
}

std::size_t ShiftCurve::span_at(double distance) const {
  return std::partition_point(spans.begin(), spans.end() - 1,
                              [&](const Span& it) { return it.to < distance; }) -
         spans.begin();
}

Vec3 ShiftCurve::shift(const Span& span, double share) const {
  if (!span.is_arc()) return mix(shifts[span.first_knot], shifts[span.first_knot + 1], share);
  const Place place = span.at(share);
  return {place.along(axes[0]).of(shifts), place.along(axes[1]).of(shifts), place.along(axes[2]).of(shifts)};
}

Vec3 ShiftCurve::shift(double distance) const {
  if (spans.empty()) return {};
  const Span& span = spans[span_at(distance)];
  return shift(span, span.share_at(distance));
}

Vec3 ShiftCurve::shift(double distance, std::size_t& span) const {
  if (spans.empty()) return {};
  while (span + 1 < spans.size() && spans[span].to < distance) ++span;
  return shift(spans[span], spans[span].share_at(distance));
}

void ShiftCurve::follow(const ShiftCurve& other) {
  std::size_t theirs = 0;
  for (const Span& span : spans) {
    if (!pinned[span.first_knot]) shifts[span.first_knot] = other.shift(span.from, theirs);
    if (span.is_arc() && !pinned[span.first_knot + 1])
      shifts[span.first_knot + 1] = other.shift((span.from + span.to) / 2, theirs);
  }
}

void ShiftCurve::write(std::vector<gcode::ShiftKnot>& knots) const {
  Vec3 start;
  for (const Span& span : spans) {
    Vec3 end = shifts[span.last_knot()];
    // The solve holds an arc in its plane to a nanometre, which could still round the other way.
    if (span.is_arc() && span.arc->keeps_plane && !pinned[span.last_knot()])
      end += span.arc->axis * dot(start - end, span.arc->axis);
    if (start == Vec3{} && end == Vec3{} && shifts[span.first_knot + 1] == Vec3{}) continue;
    if (knots.empty() || knots.back().distance < span.from) knots.push_back({span.from, start.as<float>()});
    const int steps = span.is_arc() ? 2 + static_cast<int>(std::abs(span.arc->sweep) / writing_step) : 1;
    for (int step = 1; step < steps; ++step) {
      const double share = static_cast<double>(step) / steps;
      knots.push_back({std::lerp(span.from, span.to, share), shift(span, share).as<float>(), false});
    }
    knots.push_back({span.to, end.as<float>()});
    start = end;
  }
}

}  // namespace gcfix::correction
