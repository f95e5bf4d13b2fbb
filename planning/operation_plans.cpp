#include "planning/operation_plans.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/append.hpp"
#include "planning/as_written.hpp"
#include "planning/block_budget.hpp"
#include "planning/judgement.hpp"
#include "simulation/gouges.hpp"
#include "simulation/prior_bends.hpp"
#include "simulation/surface_errors.hpp"

namespace gcfix {
namespace {

class OperationPlanner {
 public:
  explicit OperationPlanner(PlannedJob& job)
      : job_(job),
        task_(job.task()),
        analysis_(job.analysis),
        surface_(job.surface),
        count_(analysis_.operations.size()),
        no_faster_(count_),
        no_slower_(count_),
        failed_as_written_(count_),
        declined_(count_) {}

  void map() {
    job_.surface = map_surface(task_, analysis_);
    find_approaches(task_, analysis_, job_.surface);
    left_.programmed = steel_left(analysis_, surface_, {}, {});
    for (std::size_t i = 0; i < left_.programmed.size(); ++i)
      job_.surface.points[i].before = left_.programmed[i];
    if (!task_.setup.feeds.keep || task_.setup.strategy != Strategy::none)
      freedom_ = gcode::freedom_of(task_.program, task_.centre);
  }

  /// Every round takes back the path, the raised feeds or the slowing of one operation at least, so this
  /// ends.
  void plan_and_write(const Progress& progress) {
    do plan_once();
    while (forbid_harmful_rises());
    try_slowing_at_jumps();
    while (forbid_bad_feeds()) plan_once();
    if (progress) progress("rewriting", 0);
    while (!write()) {
      while (forbid_bad_feeds()) plan_once();
    }
  }

 private:
  /// False if the output shows that something has to be taken back.
  bool write() {
    job_.rewritten = gcode::rewrite(task_.program, task_.centre,
                                    {.shifts = job_.correction.shifts,
                                     .feeds = job_.feeds.steps,
                                     .cycles = job_.drilling.edits,
                                     .speeds = job_.speeds,
                                     .offsets = job_.correction.offsets});
    drop_unwritten_feeds(task_, analysis_, job_.drilling.edits, job_.rewritten.feeds_kept, job_.feeds);
    const AsWritten output(task_, job_.rewritten, shifts_any());
    job_.correction.amounts = output.corrections(analysis_);
    if (take_back_paths(&output) || !harmful_rises().empty() || !idle_slowings().empty()) return false;
    record(output);
    return true;
  }

  bool is_corrected(std::size_t operation) const {
    return analysis_.operations[operation].is_judged() && task_.setup.strategy != Strategy::none &&
           declined_[operation].empty();
  }

  bool shifts_any() const {
    return std::ranges::any_of(job_.correction.shifts,
                               [](const gcode::ShiftKnot& knot) { return knot.shift != Vec3f{}; });
  }

  /// Per operation, whether its feeds are as they were, so that its correction need not be found again.
  std::vector<bool> has_same_feeds(const FeedPlan& earlier) const {
    std::vector<bool> same(count_);
    const FeedPlan& now = job_.feeds;
    const auto same_contour = [](const HeldContour& a, const HeldContour& b) {
      return a.first_sample == b.first_sample && a.constant == b.constant;
    };
    if (earlier.factors.empty() || !std::ranges::equal(earlier.held, now.held, same_contour)) return same;
    for (std::size_t i = 0; i < count_; ++i) {
      const auto [first, end] = analysis_.samples_of(i);
      const Operation& operation = analysis_.operations[i];
      same[i] =
          std::equal(now.factors.begin() + first, now.factors.begin() + end,
                     earlier.factors.begin() + first) &&
          std::ranges::equal(steps_of(task_, operation, now.steps), steps_of(task_, operation, earlier.steps),
                             {}, &gcode::FeedStep::distance, &gcode::FeedStep::distance);
    }
    return same;
  }

  void plan_once() {
    const FeedPlan earlier =
        std::exchange(job_.feeds, plan_feeds(task_, analysis_, job_.drilling.edits,
                                             {&surface_, freedom_, no_faster_, followed_, no_slower_}));
    const std::vector<bool> settled = has_same_feeds(earlier);
    job_.correction =
        plan_correction(task_, analysis_, surface_, job_.feeds, freedom_, job_.correction, settled);
    for (std::size_t i = 0; i < count_; ++i) {
      if (failed_as_written_[i]) job_.correction.withdraw(task_, analysis_, i);
      if (!failed_as_written_[i] && !settled[i]) declined_[i].clear();
    }
    take_back_paths(nullptr);
  }

  /// Where the smooth correction leaves steel out of tolerance, a lower feed may. It stays where that pays.
  void try_slowing_at_jumps() {
    if (task_.setup.feeds.keep) return;
    std::vector<std::size_t> tried;
    for (std::size_t operation = 0; operation < count_; ++operation) {
      if (is_corrected(operation) && note_jumps(operation)) tried.push_back(operation);
    }
    if (tried.empty()) return;
    const std::vector<float> without = left_.corrected;
    plan_once();
    std::erase_if(tried, [&](std::size_t it) {
      return pays(task_, analysis_, surface_, it, without, left_.corrected) &&
             !is_worse(analysis_, surface_, it, without, left_.corrected);
    });
    for (const std::size_t operation : tried) {
      const auto [first, end] = analysis_.samples_of(operation);
      std::fill(followed_.begin() + first, followed_.begin() + end, HUGE_VALF);
    }
    if (!tried.empty()) plan_once();
  }

  bool note_jumps(std::size_t operation) {
    if (analysis_.tools[analysis_.operations[operation].tool].data_assumed) return false;
    const auto lag_at = [&](std::size_t point) {
      return std::min(job_.correction.shortfalls[surface_.points[point].sample], left_.corrected[point]);
    };
    const auto [first, end] = surface_.points_of(analysis_.samples_of(operation));
    float worst = 0;
    for (std::size_t point = first; point < end; ++point) worst = std::max(worst, lag_at(point));
    if (worst < task_.setup.tolerance / 2) return false;
    for (std::size_t point = first; point < end; ++point) {
      const std::uint32_t i = surface_.points[point].sample;
      const float lag = lag_at(point);
      if (lag < task_.setup.tolerance / 4) continue;
      followed_.resize(analysis_.samples.size(), HUGE_VALF);
      followed_[i] = analysis_.samples[i].load.dn.at(job_.feeds.factors[i]) - lag;
    }
    return true;
  }

  /// Judges the plan, or the output if there is one. Returns whether any path was taken back.
  bool take_back_paths(const AsWritten* output) {
    left_.feeds_only = steel_left(analysis_, surface_, job_.feeds.factors, {});
    left_.corrected = steel_left(analysis_, surface_, job_.feeds.factors, job_.correction.amounts);
    bool any = false;
    for (std::size_t i = 0; i < count_; ++i) {
      if (!is_corrected(i)) continue;
      std::optional<std::string> why = why_not_corrected(task_, analysis_, surface_, i, left_);
      if (!why && output != nullptr)
        why = output->broken_rule(analysis_.operations[i],
                                  analysis_.tools[analysis_.operations[i].tool].stock_assumed);
      if (!why) continue;
      declined_[i] = std::move(*why);
      job_.correction.withdraw(task_, analysis_, i);
      failed_as_written_[i] = output != nullptr;
      any = true;
    }
    if (any) left_.corrected = steel_left(analysis_, surface_, job_.feeds.factors, job_.correction.amounts);
    return any;
  }

  /// Time is not bought with form: the operations whose raised feeds leave a worse surface.
  std::vector<std::size_t> harmful_rises() const {
    std::vector<std::size_t> harmful;
    for (std::size_t i = 0; i < count_; ++i) {
      const auto [first, end] = analysis_.samples_of(i);
      const auto factors = std::span(job_.feeds.factors).subspan(first, end - first);
      if (!no_faster_[i] && std::ranges::any_of(factors, [](float factor) { return factor > 1; }) &&
          is_worse(analysis_, surface_, i, left_.programmed, left_.corrected))
        harmful.push_back(i);
    }
    return harmful;
  }

  bool forbid_harmful_rises() {
    const std::vector<std::size_t> harmful = harmful_rises();
    for (const std::size_t operation : harmful) no_faster_[operation] = true;
    return !harmful.empty();
  }

  /// Slowing for accuracy narrows the range of the error, which is of no use if the surface is then left as
  /// it was.
  std::vector<std::size_t> idle_slowings() const {
    std::vector<std::size_t> idle;
    for (std::size_t i = 0; i < count_; ++i) {
      bool slowed = false;
      for (auto [sample, end] = analysis_.samples_of(i); sample < end && !slowed; ++sample)
        slowed = job_.feeds.limits[sample] == FeedLimit::accuracy && job_.feeds.factors[sample] < 1;
      if (slowed && !no_slower_[i] &&
          !is_better(task_, analysis_, surface_, i, left_.programmed, left_.corrected))
        idle.push_back(i);
    }
    return idle;
  }

  /// Returns whether there were any.
  bool forbid_bad_feeds() {
    const std::vector<std::size_t> idle = idle_slowings();
    for (const std::size_t operation : idle) no_slower_[operation] = true;
    return forbid_harmful_rises() || !idle.empty();
  }

  bool edits_feeds(const Operation& operation) const {
    const auto sets_feed = [](const gcode::FeedStep& step) { return step.feed > 0; };
    if (std::ranges::any_of(steps_of(task_, operation, job_.feeds.steps), sets_feed)) return true;
    return std::ranges::any_of(job_.drilling.edits, [&](const gcode::CycleEdit& edit) {
      const std::uint32_t line = task_.program.cycles[edit.cycle].last_line;
      return line >= operation.first_line && line <= operation.last_line;
    });
  }

  std::string why(std::size_t index, bool path_edited) const {
    const Operation& operation = analysis_.operations[index];
    if (!operation.not_judged.empty()) return "not judged: " + operation.not_judged;
    if (operation.role == OperationRole::drill) return operation.reason;
    if (operation.evidence == Evidence::none && analysis_.passes_of(index).empty())
      return "not judged: its loads are not simulated";
    const std::string if_it_finishes = R"(; if it finishes, set role = "finish" under [[operations]])";
    if (operation.evidence == Evidence::none) return "nothing shows that it finishes" + if_it_finishes;
    if (operation.role != OperationRole::finish)
      return operation.reason + ", so its path stays" +
             (operation.evidence == Evidence::geometry ? if_it_finishes : "");
    if (path_edited) return operation.reason + ", and the correction pays";
    const auto is_free = [](const gcode::MoveFreedom& move) { return move.shifts; };
    if (!freedom_.empty() &&
        std::none_of(freedom_.begin() + operation.first_move, freedom_.begin() + operation.end_move, is_free))
      return operation.reason + ", but its moves are a cycle's, or else cannot be edited";
    for (const auto* stretches : {&analysis_.left_alone, &std::as_const(job_.correction.left_alone)}) {
      for (const gcode::LeftAlone& stretch : *stretches) {
        const double shared = 1.0 + std::min(stretch.last_line, operation.last_line) -
                              std::max(stretch.first_line, operation.first_line);
        if (shared > (operation.last_line - operation.first_line) / 2.0)
          return operation.reason + ", but it is left alone: " + stretch.reason;
      }
    }
    return operation.reason + ", but " +
           (declined_[index].empty() ? "the strategy is none" : declined_[index]);
  }

  /// "Left alone" means that lines keep their bytes. Where a feed has changed, the same is a warning.
  void sort_out_left_alone(const AsWritten& output) {
    for (const auto* stretches :
         {&task_.program.left_alone, &task_.centre.left_alone, &analysis_.left_alone,
          &std::as_const(job_.correction.left_alone), &std::as_const(job_.rewritten.left_alone)}) {
      for (const gcode::LeftAlone& stretch : *stretches) {
        bool kept = true;
        for (std::uint32_t line = stretch.first_line; line <= stretch.last_line && kept; ++line)
          kept = output.keeps_line(line);
        (kept ? job_.left_alone : job_.not_corrected).push_back(stretch);
      }
    }
  }

  void record(const AsWritten& output) {
    for (std::size_t i = 0; i < left_.corrected.size(); ++i)
      job_.surface.points[i].after = left_.corrected[i];
    const bool any_shift = shifts_any();
    for (std::size_t i = 0; i < count_; ++i) {
      const bool path_edited = any_shift && is_corrected(i);
      job_.outcomes.push_back({path_edited, edits_feeds(analysis_.operations[i]), why(i, path_edited)});
      if (analysis_.operations[i].overview) job_.outcomes.back().why += "; its loads were only spot-checked";
    }
    add_prior_bends(task_, job_.surface, job_.analysis.warnings);
    append(job_.analysis.hazards, gouge_hazards(task_, analysis_, surface_, job_.feeds.factors));
    sort_out_left_alone(output);
  }

  PlannedJob& job_;
  Task task_;
  const Analysis& analysis_;
  const LeftSurface& surface_;
  std::size_t count_;
  std::vector<gcode::MoveFreedom> freedom_;
  std::vector<bool> no_faster_;          ///< Per operation.
  std::vector<bool> no_slower_;          ///< Likewise.
  std::vector<bool> failed_as_written_;  ///< Per operation: its path stays, whatever a later plan promises.
  std::vector<std::string> declined_;    ///< Per operation: why its path stays, if a correction was planned.
  std::vector<float> followed_;          ///< See `FeedContext`.
  Alternatives left_;
};

}  // namespace

void plan_and_write(PlannedJob& job, const Progress& progress) {
  OperationPlanner planner(job);
  planner.map();
  planner.plan_and_write(progress);
}

}  // namespace gcfix
