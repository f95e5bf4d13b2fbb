#include "post/feeds/feed_words.hpp"

#include <algorithm>
#include <unordered_map>

namespace gcfix::post::feeds {
namespace {

/// Down to three significant digits in the program's units, but not below `lowest`.
double round_feed(double feed, double lowest, gcode::Units units) {
  const double unit = units == gcode::Units::inch ? 25.4 : 1;
  const double grain = unit * std::pow(10, std::floor(std::log10(feed / unit)) - 2);
  constexpr double float_noise = 1e-3;
  return grain * std::max(std::floor(feed / grain + float_noise), std::ceil(lowest / grain - float_noise));
}

/// Calls `visit(move, steps)` for each move of a pass that has a length, with the steps that lie on it.
template <class Visit>
void for_each_move(const Task& task, const Pass& pass, std::span<const Step> steps, Visit visit) {
  const std::vector<double>& distances = task.centre.distances;
  std::size_t first = 0;
  for (std::uint32_t m = pass.first_move; m < pass.end_move; ++m) {
    if (distances[m + 1] <= distances[m]) continue;
    while (first + 1 < steps.size() && steps[first + 1].from <= distances[m]) ++first;
    std::size_t end = first + 1;
    while (end < steps.size() && steps[end].from < distances[m + 1]) ++end;
    visit(m, steps.subspan(first, end - first));
  }
}

float slowest_of(std::span<const Step> steps) {
  float factor = HUGE_VALF;
  for (const Step& step : steps) factor = std::min(factor, step.factor);
  return factor;
}

/// The one factor that suits every run of each repeated line.
class RepeatedLines {
 public:
  explicit RepeatedLines(Draft& draft) {
    const std::vector<gcode::Move>& moves = draft.task.centre.path->moves;
    for (std::size_t m = 0; m < moves.size(); ++m) {
      if (!moves[m].repeated || moves[m].kind == gcode::MoveKind::rapid) continue;
      Line& line = lines_.try_emplace(moves[m].line, Line{.feed = moves[m].feed}).first->second;
      line.alike = line.alike && line.feed == moves[m].feed && moves[m].can_refeed;
      if (!moves[m].known || draft.task.centre.distances[m + 1] > draft.task.centre.distances[m])
        ++line.unplanned;
    }
    if (lines_.empty()) return;
    for (const Pass& pass : draft.analysis.passes) {
      for_each_move(draft.task, pass, draft.steps(pass), [&](std::uint32_t m, std::span<const Step> steps) {
        if (!moves[m].repeated) return;
        Line& line = lines_[moves[m].line];
        line.factor = std::min(line.factor, slowest_of(steps));
        --line.unplanned;
      });
    }
  }

  /// Nothing if the line has to stay as it is.
  std::optional<float> factor(std::uint32_t number) const {
    const Line& line = lines_.at(number);
    return line.alike && line.unplanned == 0 ? std::optional(line.factor) : std::nullopt;
  }

 private:
  struct Line {
    float feed = 0, factor = HUGE_VALF;
    int unplanned = 0;
    bool alike = true;
  };
  std::unordered_map<std::uint32_t, Line> lines_;
};

class FeedWriter {
 public:
  FeedWriter(Draft& draft, std::vector<gcode::FeedStep>& written)
      : task_(draft.task), repeated_(draft), written_(written) {}

  void write(const Pass& pass, std::span<const Step> steps) {
    const double ratio = speed_ratio(task_, pass);
    if (steps.size() == 1 && steps[0].factor == 1 && ratio == 1 && !task_.setup.machine.max_feed &&
        !has_repeats(pass))
      return;
    for_each_move(task_, pass, steps, [&](std::uint32_t m, std::span<const Step> on_move) {
      const gcode::Move& move = task_.centre.path->moves[m];
      const double start = task_.centre.distances[m];
      if (!move.can_refeed || move.feed <= 0) return set(start, 0);
      if (move.repeated) {
        const std::optional<float> factor = repeated_.factor(move.line);
        return set(start, factor ? feed_for(move, *factor, ratio) : 0);
      }
      if (!move.can_shift) return set(start, feed_for(move, slowest_of(on_move), ratio));
      for (const Step& step : on_move) set(std::max(start, step.from), feed_for(move, step.factor, ratio));
    });
    set(task_.centre.distances[pass.end_move], 0);
  }

 private:
  bool has_repeats(const Pass& pass) const {
    const auto moves = task_.centre.path->moves.begin();
    return std::any_of(moves + pass.first_move, moves + pass.end_move,
                       [](const gcode::Move& move) { return move.repeated; });
  }

  /// 0 for the programmed feed.
  float feed_for(const gcode::Move& move, float factor, double ratio) {
    const std::array<double, 3> question{move.feed, factor, ratio};
    if (question == last_question_) return last_answer_;
    const double nominal = move.feed * ratio;
    double feed = nominal * factor;
    if (factor != 1 || ratio != 1)
      feed = round_feed(feed, nominal * lowest_factor(task_.setup.feeds),
                        task_.program.states[move.state].units);
    feed = std::min(feed, task_.setup.machine.max_feed.value_or(HUGE_VAL));
    last_question_ = question;
    return last_answer_ = ratio == 1 && std::abs(feed - move.feed) < 1e-6 * feed ? 0 : feed;
  }

  void set(double distance, float feed) {
    if (!written_.empty() && written_.back().distance >= distance) written_.pop_back();
    if (feed != (written_.empty() ? 0 : written_.back().feed)) written_.push_back({distance, feed});
  }

  const Task& task_;
  const RepeatedLines repeated_;
  std::vector<gcode::FeedStep>& written_;
  std::array<double, 3> last_question_{};
  float last_answer_ = 0;
};

/// A sample at the end of its move has the feed with which the tool arrives there.
void read_factors(const Draft& draft, FeedPlan& plan) {
  const Task& task = draft.task;
  auto next = plan.steps.begin();
  for (const Pass& pass : draft.analysis.passes) {
    const double ratio = speed_ratio(task, pass);
    for (std::uint32_t i = pass.first_sample; i < pass.end_sample; ++i) {
      const Sample& sample = draft.analysis.samples[i];
      constexpr double inside = 1e-7;
      const double place =
          std::max(task.centre.distances[sample.move],
                   std::min(sample.distance, task.centre.distances[sample.move + 1] - inside));
      while (next != plan.steps.end() && next->distance <= place) ++next;
      const float feed = next == plan.steps.begin() ? 0 : next[-1].feed;
      const float programmed = task.centre.path->moves[sample.move].feed;
      plan.factors[i] = (feed > 0 && programmed > 0 ? feed / programmed : 1) / ratio;
    }
  }
}

}  // namespace

void write_feeds(Draft& draft, FeedPlan& plan) {
  if (!draft.task.setup.feeds.keep) {
    FeedWriter writer(draft, plan.steps);
    for (const Pass& pass : draft.analysis.passes) writer.write(pass, draft.steps(pass));
  }
  plan.factors.assign(draft.analysis.samples.size(), 1);
  read_factors(draft, plan);
}

}  // namespace gcfix::post::feeds
