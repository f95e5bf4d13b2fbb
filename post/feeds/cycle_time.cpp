#include "post/feeds/cycle_time.hpp"

#include <algorithm>

#include "base/parallel.hpp"

namespace gcfix::post::feeds {
namespace {

using gcode::MoveKind;

/// How far a control rounds a corner to take it without stopping, mm.
constexpr double corner_deviation = 0.01;
constexpr float unlimited = 1e12F;

/// The squared speed on the arc that rounds a corner within `corner_deviation`.
float corner_speed2(Vec3 before, Vec3 after, double acceleration) {
  const double half_cosine = std::sqrt(std::max(0.0, (1 + dot(before, after)) / 2));
  return half_cosine > 1 - 1e-9 ? unlimited
                                : acceleration * corner_deviation * half_cosine / (1 - half_cosine);
}

/// Per move, the greatest squared speed at which it may be entered.
std::vector<float> entry_limits(const Task& task) {
  const gcode::Path& path = *task.centre.path;
  std::vector<float> limits(path.moves.size(), unlimited);
  Vec3 heading;
  for (std::size_t m = 0; m < path.moves.size(); ++m) {
    const gcode::Move& move = path.moves[m];
    const double length = task.centre.distances[m + 1] - task.centre.distances[m];
    if (move.kind == MoveKind::rapid || !move.known) {
      limits[m] = 0;
      heading = {};
    } else if (length > 0) {
      const bool arc = move.kind == MoveKind::arc;
      const Vec3 start = arc ? path.direction(m, 0) : (move.to - path.start(m)) / length;
      limits[m] = heading == Vec3{} ? 0 : corner_speed2(heading, start, task.setup.machine.acceleration);
      heading = arc ? path.direction(m, 1) : start;
    }
  }
  return limits;
}

/// A stretch at one commanded speed, in mm and mm/s.
struct Stretch {
  float length = 0, speed = 0, entry2 = 0;
  std::uint32_t tool = 0;
};

/// Times stretches as they come. It keeps only those that later ones could still make brake.
class Clock {
 public:
  Clock(double acceleration, std::size_t tools) : acceleration_(acceleration), seconds_(tools) {}

  void add(Stretch stretch) {
    const float slower = std::min(stretch.speed, last_speed_);
    stretch.entry2 = std::min(stretch.entry2, slower * slower);
    last_speed_ = stretch.speed;
    waiting_.push_back(stretch);
    waiting_length_ += stretch.length;
    fastest_ = std::max(fastest_, stretch.speed);
    if (waiting_.size() >= batch && waiting_length_ > 2 * braking_length()) settle(braking_length());
  }

  std::vector<double> finish() {
    settle(0);
    return seconds_;
  }

 private:
  static constexpr std::size_t batch = 4096;

  double braking_length() const { return fastest_ * fastest_ / (2 * acceleration_); }

  /// Times all but the last `horizon` millimetres, as if the machine had to stop at the end.
  void settle(double horizon) {
    const float twice = 2 * acceleration_;
    exits2_.resize(waiting_.size());
    float reachable2 = 0;
    std::size_t count = waiting_.size();
    waiting_length_ = 0;
    for (std::size_t i = waiting_.size(); i-- > 0;) {
      exits2_[i] = reachable2;
      reachable2 = std::min(waiting_[i].entry2, reachable2 + twice * waiting_[i].length);
      if (waiting_length_ < horizon) {
        waiting_length_ += waiting_[i].length;
        count = i;
      }
    }
    for (std::size_t i = 0; i < count; ++i) {
      const Stretch& stretch = waiting_[i];
      const float exit2 = std::min(exits2_[i], speed2_ + twice * stretch.length);
      seconds_[stretch.tool] += seconds(stretch, speed2_, exit2);
      speed2_ = exit2;
    }
    waiting_.erase(waiting_.begin(), waiting_.begin() + static_cast<std::ptrdiff_t>(count));
  }

  double seconds(const Stretch& stretch, float entry2, float exit2) const {
    const float cruise2 = stretch.speed * stretch.speed;
    if (entry2 >= cruise2 && exit2 >= cruise2) return stretch.length / stretch.speed;
    const double mean2 = (static_cast<double>(entry2) + exit2) / 2;
    const double top2 = std::min<double>(cruise2, mean2 + acceleration_ * stretch.length);
    const double top = std::sqrt(top2), level_length = stretch.length - (top2 - mean2) / acceleration_;
    return (2 * top - std::sqrt(double{entry2}) - std::sqrt(double{exit2})) / acceleration_ +
           level_length / top;
  }

  double acceleration_;
  std::vector<double> seconds_;
  std::vector<Stretch> waiting_;
  std::vector<float> exits2_;
  double waiting_length_ = 0;
  float fastest_ = 0, last_speed_ = 0, speed2_ = 0;
};

/// The feed that no command can exceed on a move, mm/min.
double top_feed(const Task& task, std::size_t m, double length) {
  const gcode::Path& path = *task.centre.path;
  const MachineSetup& machine = task.setup.machine;
  const double top = machine.max_feed.value_or(HUGE_VAL);
  if (path.moves[m].kind != MoveKind::arc) return top;
  const double radius = length / std::abs(path.arcs[path.moves[m].arc].sweep);
  return std::min(top, 60 * std::sqrt(machine.acceleration * radius));
}

/// The edited cycles' feeds by the first of their programmed moves.
struct CycleFeed {
  std::uint32_t first_move = 0, end_move = 0;
  double feed = 0;
};

std::vector<CycleFeed> cycle_feeds(const gcode::Program& program, std::span<const gcode::CycleEdit> edits) {
  std::vector<CycleFeed> feeds;
  for (const gcode::CycleEdit& edit : edits) {
    const gcode::Cycle& cycle = program.cycles[edit.cycle];
    if (edit.feed > 0) feeds.push_back({cycle.first_move, cycle.end_move, edit.feed});
  }
  std::sort(feeds.begin(), feeds.end(),
            [](const auto& a, const auto& b) { return a.first_move < b.first_move; });
  return feeds;
}

std::vector<double> seconds_per_tool(const Task& task, std::span<const float> entries,
                                     std::span<const gcode::FeedStep> steps,
                                     std::span<const CycleFeed> cycles) {
  const std::vector<gcode::Move>& moves = task.centre.path->moves;
  Clock clock(task.setup.machine.acceleration, task.program.tools.size());
  auto step = steps.begin();
  auto cycle = cycles.begin();
  float edited = 0, entry2 = 0;
  for (std::size_t m = 0; m < moves.size(); ++m) {
    const gcode::Move& move = moves[m];
    const double end = task.centre.distances[m + 1];
    double from = task.centre.distances[m];
    entry2 = std::min(entry2, entries[m]);
    if (end <= from) continue;
    const std::uint32_t tool = task.program.states[move.state].tool, source = task.centre.source(m);
    const bool rapid = move.kind == MoveKind::rapid;
    const double top = rapid ? HUGE_VAL : top_feed(task, m, end - from);
    double programmed = rapid ? task.setup.machine.rapid_feed : move.feed;
    while (cycle != cycles.end() && cycle->end_move <= source) ++cycle;
    if (!rapid && move.in_cycle && cycle != cycles.end() && cycle->first_move <= source)
      programmed = cycle->feed;
    while (from < end) {
      for (; step != steps.end() && step->distance <= from; ++step) edited = step->feed;
      const double to = step == steps.end() ? end : std::min(end, step->distance);
      const float speed = std::min(top, edited > 0 && !rapid ? edited : programmed) / 60;
      if (speed > 0) clock.add({static_cast<float>(to - from), speed, entry2, tool});
      entry2 = unlimited;
      from = to;
    }
  }
  return clock.finish();
}

}  // namespace

std::vector<CycleTime> cycle_times(const Task& task, std::span<const gcode::FeedStep> steps,
                                   std::span<const gcode::CycleEdit> cycles) {
  const std::vector<float> entries = entry_limits(task);
  const bool edited = !steps.empty() || !cycles.empty();
  std::vector<double> before, after;
  side_by_side([&] { before = seconds_per_tool(task, entries, {}, {}); },
               [&] {
                 if (edited)
                   after = seconds_per_tool(task, entries, steps, cycle_feeds(task.program, cycles));
               });
  std::vector<CycleTime> times(before.size());
  for (std::size_t tool = 0; tool < times.size(); ++tool)
    times[tool] = {before[tool], edited ? after[tool] : before[tool]};
  return times;
}

}  // namespace gcfix::post::feeds
