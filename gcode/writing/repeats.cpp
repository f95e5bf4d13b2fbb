// A line in a loop or a subprogram has one text for all its runs.

#include <map>

#include "gcode/writing/targets.hpp"

namespace gcfix::gcode::writing {
namespace {

constexpr double same_mm = 1e-6;
/// How far the shifts of two runs may point apart and still count as one direction.
constexpr double sideways_mm = 0.002;
constexpr double least_spacing_mm = 0.05;

using Runs = std::vector<std::size_t>;

std::map<std::uint32_t, Runs> runs_by_line(const Source& source) {
  std::map<std::uint32_t, Runs> runs;
  if (!source.repeats_lines) return runs;
  for (std::size_t move = 0; move < source.moves.size(); ++move) {
    if (source.moves[move].repeated && !source.moves[move].in_cycle)
      runs[source.moves[move].line].push_back(move);
  }
  return runs;
}

Vec3 as_programmed(const Source& source, std::size_t move, Vec3 direction) {
  return Frame{{}, source.state(move).frame.rotation}.to_programmed(direction);
}

bool alike(const Source& source, std::size_t a, std::size_t b) {
  const auto travel = [&](std::size_t move, double fraction) {
    return as_programmed(source, move, source.path.point(move, fraction) - source.path.start(move));
  };
  return source.moves[a].kind == source.moves[b].kind &&
         source.moves[a].can_shift == source.moves[b].can_shift &&
         source.state(a).compensation == source.state(b).compensation &&
         norm(travel(a, 1) - travel(b, 1)) < same_mm && norm(travel(a, 0.4) - travel(b, 0.4)) < same_mm;
}

/// The shorter of two shifts if the longer one goes the same way, else none.
Vec3 safe_for_both(Vec3 a, Vec3 b) {
  if (norm(a) > norm(b)) std::swap(a, b);
  return dot(a, b) > 0 && norm(cross(a, unit(b))) < sideways_mm ? a : Vec3{};
}

/// One line's edit. Distances are fractions of the move, and shifts are in programmed axes.
struct Common {
  std::vector<ShiftKnot> knots;
  std::vector<FeedStep> steps;
};

class Unifier {
 public:
  Unifier(const Source& source, const Holds& holds, Targets& targets)
      : source_(source), holds_(holds), targets_(targets) {}

  double place(std::size_t move, double fraction) const {
    return std::lerp(targets_.distances[move], targets_.distances[move + 1], fraction);
  }

  Common common_to(const Runs& runs) {
    Common common;
    double lost = 0;
    const Vec3 free = free_axes(runs);
    for (const double fraction : fractions_of(targets_.shifts, runs)) {
      const auto shift_in = [&](std::size_t move) {
        return as_programmed(source_, move, shift_at(targets_.shifts, place(move, fraction)));
      };
      Vec3 shift = shift_in(runs[0]);
      for (const std::size_t move : runs) {
        const bool pinned =
            (fraction == 0 && holds_.pinned(move)) || (fraction == 1 && holds_.pinned(move + 1));
        shift = pinned || !holds_.may_shift(move) ? Vec3{} : safe_for_both(shift, shift_in(move));
      }
      shift = {shift.x * free.x, shift.y * free.y, shift.z * free.z};
      for (const std::size_t move : runs) lost = std::max(lost, norm(shift_in(move) - shift));
      common.knots.push_back({fraction, shift.as<float>()});
    }
    if (lost > sideways_mm) {
      report(targets_.left_alone, source_.moves[runs[0]].line,
             "this runs more than once, and gets only the correction that suits every run");
    }
    const std::vector<double> fractions = fractions_of(targets_.feeds, runs);
    for (std::size_t i = 0; i + 1 < fractions.size(); ++i) {
      float feed = HUGE_VALF;
      for (const std::size_t move : runs) {
        feed = std::min(feed, lowest_feed(targets_.feeds, place(move, fractions[i]),
                                          place(move, fractions[i + 1]), source_.moves[move].feed));
      }
      common.steps.push_back({fractions[i], feed == source_.moves[runs[0]].feed ? 0 : feed});
    }
    return common;
  }

 private:
  /// 0, 1, and where any run has one of the items.
  template <class Item>
  std::vector<double> fractions_of(std::span<const Item> items, const Runs& runs) const {
    std::vector<double> all;
    const double length = place(runs[0], 1) - place(runs[0], 0);
    for (const std::size_t move : runs) {
      const double from = place(move, 0), to = place(move, 1);
      for (std::size_t i = first_from(items, from); i < items.size() && items[i].distance < to; ++i) {
        all.push_back((items[i].distance - from) / (to - from));
      }
    }
    std::sort(all.begin(), all.end());
    std::vector<double> spaced{0};
    for (const double fraction : all) {
      if (std::min(fraction - spaced.back(), 1 - fraction) * length > least_spacing_mm)
        spaced.push_back(fraction);
    }
    spaced.push_back(1);
    return spaced;
  }

  /// 0 for an axis that the line cannot state, because the runs pass at different coordinates; else 1.
  Vec3 free_axes(const Runs& runs) {
    Vec3 free{1, 1, 1};
    source_.split(source_.moves[runs[0]].line, block_);
    const auto is_step = [](const Word& word) { return word.reference == Reference::incremental; };
    if (source_.state(runs[0]).incremental ||
        std::any_of(block_.words().begin(), block_.words().end(), is_step)) {
      return free;
    }
    const auto end_of = [&](std::size_t move) {
      return source_.state(move).frame.to_programmed(source_.moves[move].to);
    };
    for (const std::size_t move : runs) {
      const Vec3 apart = end_of(move) - end_of(runs[0]);
      for (int axis = 0; axis < 3; ++axis) free[axis] = std::abs(apart[axis]) > same_mm ? 0 : free[axis];
    }
    return free;
  }

  const Source& source_;
  const Holds& holds_;
  Targets& targets_;
  Block block_;
};

}  // namespace

void hold_unlike_runs(const Source& source, Holds& holds) {
  for (const auto& [line, runs] : runs_by_line(source)) {
    for (const std::size_t move : runs) {
      if (!alike(source, runs[0], move)) holds.hold(move, Holds::shape);
      const Move &first = source.moves[runs[0]], &other = source.moves[move];
      if (first.feed != other.feed || first.can_refeed != other.can_refeed) holds.hold(move, Holds::feed);
    }
  }
}

void unify_runs(const Source& source, const Holds& holds, Targets& targets) {
  Unifier unifier(source, holds, targets);
  std::map<std::uint32_t, Common> commons;
  for (const auto& [line, runs] : runs_by_line(source)) commons[line] = unifier.common_to(runs);
  if (commons.empty()) return;

  std::vector<ShiftKnot> knots;
  std::vector<FeedStep> steps;
  double copied = -HUGE_VAL;
  const auto copy_until = [&](double end) {
    const auto carry = [&](auto items, auto& out) {
      out.insert(out.end(), items.begin() + first_from(items, copied),
                 items.begin() + first_from(items, end));
    };
    if (end <= copied) return;
    if (copied >= 0) steps.push_back({copied, feed_after(targets.feeds, copied)});
    if (copied >= 0) knots.push_back({copied, shift_at(targets.shifts, copied).as<float>()});
    carry(targets.shifts, knots);
    carry(targets.feeds, steps);
    if (end < HUGE_VAL) knots.push_back({end, shift_at(targets.shifts, end).as<float>()});
  };
  for (std::size_t move = 0; move < source.moves.size(); ++move) {
    if (!source.moves[move].repeated || source.moves[move].in_cycle) continue;
    copy_until(unifier.place(move, 0));
    const Common& common = commons[source.moves[move].line];
    const Frame turn{{}, source.state(move).frame.rotation};
    for (const ShiftKnot& knot : common.knots) {
      knots.push_back(
          {unifier.place(move, knot.distance), turn.to_workpiece(knot.shift.as<double>()).as<float>()});
    }
    for (const FeedStep& step : common.steps)
      steps.push_back({unifier.place(move, step.distance), step.feed});
    copied = unifier.place(move, 1);
  }
  copy_until(HUGE_VAL);
  targets.set(std::move(knots));
  targets.set(std::move(steps));
}

}  // namespace gcfix::gcode::writing
