#include "gcode/writing/targets.hpp"

namespace gcfix::gcode::writing {
namespace {

constexpr double ramp_mm = 1;
constexpr double negligible_shift_mm = 2e-4;

struct Stretch {
  double from, to;
};

/// Scales the knots by a weight that is 0 in the stretches and reaches 1 a ramp's length away.
std::vector<ShiftKnot> faded(std::span<const ShiftKnot> knots, std::span<const Stretch> stretches) {
  std::vector<double> places;
  for (const Stretch& stretch : stretches) {
    places.insert(places.end(), {stretch.from - ramp_mm, stretch.from, stretch.to, stretch.to + ramp_mm});
  }
  std::sort(places.begin(), places.end());

  std::vector<ShiftKnot> result;
  result.reserve(knots.size() + places.size());
  std::size_t ahead = 0;
  const auto add = [&](double distance, Vec3 shift) {
    while (ahead < stretches.size() && stretches[ahead].to < distance) ++ahead;
    double gap = ramp_mm;
    if (ahead < stretches.size()) gap = std::min(gap, std::max(0.0, stretches[ahead].from - distance));
    if (ahead > 0) gap = std::min(gap, distance - stretches[ahead - 1].to);
    result.push_back({distance, (shift * (gap / ramp_mm)).as<float>()});
  };
  std::size_t next = 0;
  for (const double place : places) {
    for (; next < knots.size() && knots[next].distance < place; ++next) {
      add(knots[next].distance, knots[next].shift.as<double>());
    }
    add(place, shift_at(knots, place, next));
  }
  result.insert(result.end(), knots.begin() + next, knots.end());
  return result;
}

bool shifted_within(std::span<const ShiftKnot> knots, Stretch stretch) {
  std::size_t next = first_from(knots, stretch.from);
  if (norm(shift_at(knots, stretch.from, next)) > negligible_shift_mm) return true;
  for (; next < knots.size() && knots[next].distance < stretch.to; ++next) {
    if (norm(knots[next].shift) > negligible_shift_mm) return true;
  }
  return norm(shift_at(knots, stretch.to, next)) > negligible_shift_mm;
}

}  // namespace

Holds::Holds(const Source& source, const CentrePath& centre)
    : source_(source), lines_(source.line_count() + 1) {
  for (std::size_t move = 0; move < centre.sources.size(); ++move) {
    if (!centre.path->moves[move].known) hold(centre.sources[move], both);
  }
}

bool Holds::hold(std::size_t move, What what) {
  std::uint8_t& held = lines_[source_.moves[move].line];
  const bool news = (held & what) != what;
  held |= what;
  return news;
}

bool Holds::may_shift(std::size_t move) const {
  const Move& it = source_.moves[move];
  return it.can_shift && it.kind != MoveKind::rapid && !source_.has(it.line, foreign) && !holds(move, shape);
}

bool Holds::takes_feed_word(std::size_t move) const {
  const Move& it = source_.moves[move];
  return it.can_refeed && !it.in_cycle && it.kind != MoveKind::rapid && !source_.has(it.line, foreign);
}

bool Holds::pinned(std::size_t move) const {
  if (move == 0 || move == source_.moves.size() || !may_shift(move - 1) || !may_shift(move)) return true;
  const Move &before = source_.moves[move - 1], &after = source_.moves[move];
  // An arc that is rewritten takes its own centre along.
  const bool turns_about_pole = after.kind == MoveKind::arc && source_.has(after.line, uses_pole);
  if (!source_.follows_directly(move, busy | (turns_about_pole ? 0 : relative_pole))) return true;
  if (before.state == after.state) return false;
  const State &a = source_.state(move - 1), &b = source_.state(move);
  return a.frame != b.frame || a.units != b.units || a.tool != b.tool || a.workpiece != b.workpiece;
}

Vec3 shift_at(std::span<const ShiftKnot> knots, double distance, std::size_t next) {
  if (next == knots.size()) return {};
  const ShiftKnot& after = knots[next];
  if (after.distance == distance) return after.shift.as<double>();
  if (next == 0) return {};
  const ShiftKnot& before = knots[next - 1];
  const double share = (distance - before.distance) / (after.distance - before.distance);
  return mix(before.shift.as<double>(), after.shift.as<double>(), share);
}

float feed_after(std::span<const FeedStep> steps, double distance) {
  const std::size_t next = first_from(steps, std::nextafter(distance, HUGE_VAL));
  return next == 0 ? 0 : steps[next - 1].feed;
}

float lowest_feed(std::span<const FeedStep> steps, double from, double to, float programmed) {
  const auto real = [&](float feed) { return feed > 0 ? feed : programmed; };
  // Steps are meant to lie on the ends, and miss them by rounding.
  const double margin = std::min(1e-3, (to - from) / 2);
  float lowest = real(feed_after(steps, from + margin));
  for (std::size_t i = first_from(steps, from + margin); i < steps.size() && steps[i].distance < to - margin;
       ++i) {
    lowest = std::min(lowest, real(steps[i].feed));
  }
  return lowest;
}

void fade_at_pins(const Source& source, const Holds& holds, Targets& targets) {
  const std::span<const ShiftKnot> knots = targets.shifts;
  if (knots.empty()) return;
  std::vector<Stretch> stretches;
  const std::size_t count = source.moves.size();
  for (std::size_t move = 0; move <= count; ++move) {
    if (!holds.pinned(move)) continue;
    const std::size_t first = move;
    while (move < count && !holds.may_shift(move)) ++move;
    const Stretch stretch{targets.distances[first], targets.distances[move]};
    if (!shifted_within(knots, stretch)) continue;
    stretches.push_back(stretch);
    for (std::size_t held = first; held < std::min(std::max(move, first + 1), count); ++held) {
      if (source.moves[held].kind == MoveKind::rapid) continue;
      report(targets.left_alone, source.moves[held].line,
             "the path has to stay here, so the correction fades out");
    }
  }
  for (const ShiftKnot& end : {knots.front(), knots.back()}) {
    const auto reaches = [&](const Stretch& stretch) { return stretch.to >= end.distance; };
    const auto place = std::find_if(stretches.begin(), stretches.end(), reaches);
    const bool covered = place != stretches.end() && place->from <= end.distance;
    if (!covered && norm(end.shift) > negligible_shift_mm)
      stretches.insert(place, {end.distance, end.distance});
  }
  if (!stretches.empty()) targets.set(faded(knots, stretches));
}

void report(std::vector<LeftAlone>& stretches, std::uint32_t line, std::string_view reason) {
  constexpr std::uint32_t near_lines = 3;
  if (!stretches.empty() && stretches.back().reason == reason && line >= stretches.back().first_line &&
      line <= stretches.back().last_line + near_lines) {
    stretches.back().last_line = std::max(line, stretches.back().last_line);
  } else {
    stretches.push_back({line, line, std::string(reason), {}});
  }
}

}  // namespace gcfix::gcode::writing
