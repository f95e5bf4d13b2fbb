#include "gcode/writing/read_back.hpp"

#include "base/angles.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "gcode/reading/reread.hpp"
#include "gcode/writing/profile.hpp"

namespace gcfix::gcode::writing {
namespace {

/// In steps of the resolution: a point is rounded, and so is the centre of an arc.
constexpr double rounding_allowance = 1.8;
constexpr double feed_allowance = 2e-3;

bool near(double a, double b, double share) { return std::abs(a - b) <= share * std::max(a, b); }

class StateChecker {
 public:
  StateChecker(const Plan& plan, const Program& after) : plan_(plan), source_(plan.source), after_(after) {}

  bool matches(std::size_t move, std::uint32_t written) {
    const std::pair states(source_.moves[move].state, written);
    if (states == equal_states_) return true;
    const State& was = source_.state(move);
    if (plan_.settings.speeds.empty() && plan_.settings.offsets.empty() && was == after_.states[written])
      equal_states_ = states;
    State state = after_.states[written];
    const SpeedSpan* speed = span_at(plan_.settings.speeds, move);
    const bool idle = source_.moves[move].kind == MoveKind::rapid && !plan_.settings.speeds.empty();
    if (!idle && state.rpm != (speed != nullptr ? speed->rpm : was.rpm)) return false;
    state.rpm = was.rpm;
    // In Klartext the plane is no mode: it belongs to an arc, which may have become lines.
    if (source_.is_klartext()) state.plane = was.plane;
    // An M5 has moved to the last block of its move.
    if (source_.has(source_.moves[move].line, busy) && was.spindle == Spindle::stopped)
      state.spindle = was.spindle;
    if (plan_.settings.offsets.empty()) return state == was;

    if (was.compensation != Side::none && !right_offset(move, was, state)) return false;
    state.compensation_radius = was.compensation_radius;
    state.compensation_register = was.compensation_register;
    state.compensation_extra = was.compensation_extra;
    return state == was;
  }

 private:
  bool right_offset(std::size_t move, const State& was, const State& is) const {
    const std::vector<OffsetSpan>& spans = plan_.settings.offsets;
    const auto span = std::partition_point(spans.begin(), spans.end(),
                                           [&](const OffsetSpan& s) { return s.end_move <= move; });
    const double wanted = span != spans.end() && span->first_move <= move ? span->towards_part : 0;
    const auto& radii = plan_.centre.register_radii;
    const double held = was.tool < radii.size() ? radii[was.tool].value_or(0) : 0;
    const auto total = [&](const State& state) {
      return state.compensation_radius.value_or(held) + state.compensation_extra;
    };
    // What G10 writes goes into a register, which is the control's and not part of the state.
    const Dialect dialect = source_.program.dialect;
    if ((dialect == Dialect::fanuc || dialect == Dialect::haas) && total(was) == total(is)) return true;
    return std::abs(total(was) - total(is) - wanted) <= source_.resolution_mm(was);
  }

  const Plan& plan_;
  const Source& source_;
  const Program& after_;
  std::pair<std::uint32_t, std::uint32_t> equal_states_{UINT32_MAX, UINT32_MAX};
};

class MoveChecker {
 public:
  MoveChecker(const Plan& plan, const Program& after, const Path& path, std::size_t first_move)
      : plan_(plan),
        source_(plan.source),
        after_(after),
        path_(path),
        profile_(source_, plan.holds, plan.targets, first_move),
        steps_(plan.targets.feeds) {
    const std::size_t next = first_from(steps_, plan.targets.distances[first_move]);
    steps_ = steps_.subspan(next == 0 ? 0 : next - 1);
  }

  /// `blocks` came from `move`, and should be the moves of the path from `first` on.
  bool matches(std::size_t move, std::span<const MoveEdits::Written> blocks, std::size_t first) {
    const Move& was = source_.moves[move];
    const SpeedSpan* speed = span_at(plan_.settings.speeds, move);
    profile_.load(move);
    while (steps_.size() > 1 && steps_[1].distance <= plan_.targets.distances[move])
      steps_ = steps_.subspan(1);
    double from = 0;
    for (std::size_t i = 0; i < blocks.size(); ++i) {
      const Move& is = path_.moves[first + i];
      const bool same_sort = (is.kind == MoveKind::rapid) == (was.kind == MoveKind::rapid) &&
                             is.known == was.known && is.in_cycle == was.in_cycle;
      if (!same_sort) return false;
      block_.load(path_, first + i, after_.states[is.state].frame);
      if (was.end_known && !on_target(move, block_, from, blocks[i].end)) return false;
      if (was.kind != MoveKind::rapid && !right_feed(move, is, speed, from, blocks[i])) return false;
      from = blocks[i].end;
    }
    return true;
  }

 private:
  bool on_target(std::size_t move, const Segment& block, double from, double to) const {
    const double rounding = rounding_allowance * profile_.resolution;
    // A fraction is stored as a float.
    const double slip = to < 1 ? 1e-7 * profile_.programmed.length() : 0;
    const bool fixed = !plan_.holds.may_shift(move) && !source_.is_klartext();
    if (norm(block.to - profile_.point(to)) > (fixed ? profile_.resolution / 2 : rounding + slip))
      return false;
    if (!source_.moves[move].known) return true;
    const auto near_block = [&](double fraction) {
      const double share = to > from ? (fraction - from) / (to - from) : 0;
      return block.distance_to(profile_.point(fraction), share) <= profile_.tolerance + rounding;
    };
    for (const Profile::Node& node : profile_.between(from, to)) {
      if (!near_block(node.fraction)) return false;
    }
    if (!block.is_arc() && !profile_.programmed.is_arc()) return true;
    return std::abs(block.sweep - profile_.programmed.sweep * (to - from)) < pi &&
           near_block(std::lerp(from, to, 0.3)) && near_block(std::lerp(from, to, 0.7));
  }

  bool right_feed(std::size_t move, const Move& is, const SpeedSpan* speed, double from,
                  MoveEdits::Written block) const {
    const Move& was = source_.moves[move];
    const State& state = source_.state(move);
    float programmed = was.feed;
    if (speed != nullptr && state.feed_mode == FeedMode::per_turn) programmed *= speed->rpm / state.rpm;
    if (speed != nullptr && speed->cycle_feed > 0) {
      // A cycle may take its first peck more slowly, and moves between its holes may share its feed.
      return is.feed <= (was.in_cycle ? speed->cycle_feed : std::max<double>(speed->cycle_feed, programmed)) *
                            (1 + feed_allowance);
    }
    // Under G93 a block that keeps its F keeps its time.
    if (state.feed_mode == FeedMode::inverse_time && (block.feed == 0 && from == 0 && block.end == 1))
      return true;
    if (state.feed_mode == FeedMode::inverse_time && is.feed == 0) return profile_.programmed.length() == 0;
    const double allowance = state.feed_mode == FeedMode::inverse_time ? 5 * feed_allowance : feed_allowance;
    if (!near(is.feed, block.feed > 0 ? block.feed : programmed, allowance)) return false;
    if (!plan_.holds.may_refeed(move)) return true;

    const double start = plan_.targets.distances[move], length = plan_.targets.distances[move + 1] - start;
    const double inset = std::min(0.01, length * (block.end - from) / 2);
    const double low = start + length * from + inset, high = start + length * block.end - inset;
    const auto near_steps = steps_.size() > 2 && steps_[2].distance > high ? steps_.first(2) : steps_;
    return high <= low || is.feed <= lowest_feed(near_steps, low, high, programmed) * (1 + feed_allowance);
  }

  const Plan& plan_;
  const Source& source_;
  const Program& after_;
  const Path& path_;
  Profile profile_;
  Segment block_;
  std::span<const FeedStep> steps_;  ///< From the one that holds where the move starts.
};

constexpr std::string_view mismatch = "the edit did not read back as it was planned";

/// Checks the moves as they are read, stretch by stretch, and their states once those are final.
class Comparison {
 public:
  Comparison(const Plan& plan, const Program& after)
      : plan_(plan), after_(after), failed_(plan.moves.size()) {
    for (const MoveEdits& stretch : plan.moves) firsts_.push_back(firsts_.back() + stretch.written.size());
    resize_resident(states_, firsts_.back());
  }

  /// See `MoveReceiver`.
  std::size_t take(const Path& path, std::size_t first, std::size_t end) {
    const std::size_t begin = checked_, taken = firsts_[begin];
    seen_ = taken + end - first;
    while (checked_ < plan_.moves.size() && firsts_[checked_ + 1] <= seen_) ++checked_;
    for_chunks(checked_ - begin, 1, [&](std::size_t i, std::size_t) {
      check_moves(begin + i, path, first + firsts_[begin + i] - taken);
    });
    return firsts_[checked_] - taken;
  }

  std::vector<Setback> finish() {
    for_chunks(checked_, 1, [&](std::size_t stretch, std::size_t) { check_states(stretch); });
    std::vector<Setback> all;
    for (const std::vector<std::size_t>& moves : failed_) {
      for (const std::size_t move : moves) all.push_back({move, Holds::both, mismatch});
    }
    // After a block too many or too few, all later ones are compared with the wrong moves.
    if (seen_ != firsts_.back()) all.resize(1, {plan_.source.moves.size() - 1, Holds::both, mismatch});
    return all;
  }

 private:
  void check_moves(std::size_t index, const Path& path, std::size_t first) {
    const MoveEdits& stretch = plan_.moves[index];
    const std::span<const MoveEdits::Written> written = stretch.written;
    MoveChecker checker(plan_, after_, path, stretch.first_move);
    for (std::size_t move = stretch.first_move, begin = 0, end = 0; move < stretch.end_move;
         ++move, begin = end) {
      do {
        states_[firsts_[index] + end] = path.moves[first + end].state;
      } while (written[end++].end < 1);
      if (!checker.matches(move, written.subspan(begin, end - begin), first + begin))
        failed_[index].push_back(move);
    }
  }

  void check_states(std::size_t index) {
    const MoveEdits& stretch = plan_.moves[index];
    StateChecker checker(plan_, after_);
    std::size_t move = stretch.first_move, block = firsts_[index];
    for (const MoveEdits::Written& written : stretch.written) {
      if (!checker.matches(move, states_[block++])) failed_[index].push_back(move);
      if (written.end == 1) ++move;
    }
    std::sort(failed_[index].begin(), failed_[index].end());
  }

  const Plan& plan_;
  const Program& after_;
  std::vector<std::size_t> firsts_{0};  ///< Per stretch, its first move in the output; then their number.
  std::vector<std::vector<std::size_t>> failed_;
  std::vector<std::uint32_t> states_;  ///< Per move of the output.
  std::size_t checked_ = 0, seen_ = 0;
};

/// The first move of the input that is on or after this line of the output.
std::size_t move_near(const Plan& plan, const Rewritten& output, std::uint32_t output_line) {
  const auto& lines = output.new_lines;
  const std::uint32_t line = std::upper_bound(lines.begin(), lines.end(), output_line) - lines.begin();
  const std::vector<Move>& moves = plan.source.moves;
  const auto distance = [&](const Move& move) { return move.line - line; };  // Earlier lines wrap round.
  const auto nearer = [&](const Move& a, const Move& b) { return distance(a) < distance(b); };
  return std::min_element(moves.begin(), moves.end(), nearer) - moves.begin();
}

/// The control has to be able to follow every contour that it could follow before.
void check_contours(const Plan& plan, const Program& after, const Rewritten& output,
                    std::vector<Setback>& setbacks) {
  for (const LeftAlone& contour : follow_centre(after, plan.centre.register_radii).left_alone) {
    const auto same = [&](const LeftAlone& old) {
      return output.new_lines[old.first_line - 1] == contour.first_line;
    };
    if (std::any_of(plan.centre.left_alone.begin(), plan.centre.left_alone.end(), same)) continue;
    const std::size_t last = move_near(plan, output, contour.last_line);
    for (std::size_t move = move_near(plan, output, contour.first_line); move <= last; ++move) {
      setbacks.push_back({move, Holds::shape, "the moved contour could raise an interference alarm"});
    }
  }
}

}  // namespace

std::vector<Setback> read_back(const Plan& plan, Rewritten& output) {
  Program after;
  after.text = std::move(output.bytes);
  Comparison comparison(plan, after);
  const bool has_contours = !plan.centre.sources.empty();
  try {
    reread(plan.source.program, {std::bind_front(&Comparison::take, &comparison), has_contours}, after);
  } catch (const Refusal& refusal) {
    return {{move_near(plan, output, refusal.diagnostic.line), Holds::both, mismatch}};
  }
  std::vector<Setback> setbacks = comparison.finish();
  if (setbacks.empty() && has_contours) check_contours(plan, after, output, setbacks);
  output.bytes = std::move(after.text);
  return setbacks;
}

}  // namespace gcfix::gcode::writing
