#include "planning/feeds/feed_plan.hpp"

#include <algorithm>

#include "planning/block_budget.hpp"
#include "planning/feeds/cycle_time.hpp"
#include "planning/feeds/feed_words.hpp"
#include "planning/feeds/holding.hpp"
#include "planning/feeds/rising.hpp"
#include "planning/feeds/slowing.hpp"
#include "simulation/sample_loops.hpp"

namespace gcfix {
namespace {

using feeds::Draft;

constexpr std::array<std::string_view, 15> limit_names{
    "programmed feed", "chip thickness",      "force",       "stress",     "deflection",
    "power",           "machine feed",        "max_factor",  "min_factor", "accuracy",
    "load spike",      "constant deflection", "steady load", "feed marks", "gouge"};

/// The time of an operation's feed moves around its slowing for accuracy, in seconds.
struct Slowing {
  double before = 0, after = 0;
};

Slowing plan_operation(Draft& draft, const feeds::OperationCuts& operation,
                       std::span<const feeds::Contour> contours, const FeedContext& context,
                       double slowdown) {
  const std::uint32_t index = operation.passes.front().operation;
  const Operation& described = draft.analysis.operations[index];
  const bool assumed = draft.analysis.tools[operation.tool()].data_assumed;
  const bool understood = described.not_judged.empty() && described.role != OperationRole::other;
  if (!understood || (!context.no_faster.empty() && context.no_faster[index]))
    feeds::forbid_rises(draft, operation);
  if (!understood) return {};
  if (assumed || feeds::counts_on_thin_chips(draft, operation)) feeds::keep_to_steady_load(draft, operation);
  if (context.surface != nullptr) {
    feeds::limit_feed_marks(draft, operation, *context.surface);
    if (described.role == OperationRole::rough) feeds::avoid_gouges(draft, operation, *context.surface);
  }
  if (described.role != OperationRole::finish) {
    if (assumed) feeds::even_out(draft, operation);
    return {};
  }
  feeds::keep_accuracy(draft, operation);
  if (assumed) return {};
  const double before = draft.seconds(operation), allowed = before * (1 + slowdown);
  if (!context.followed.empty()) feeds::slow_at_jumps(draft, operation, context.followed, allowed);
  feeds::slow_for_accuracy(draft, operation, allowed);
  feeds::hold_deflection(draft, operation, contours, allowed);
  return {before, draft.seconds(operation)};
}

/// A sample well below its own bound is held by the tightest one of its step.
void name_limits(const Draft& draft, const Pass& pass, FeedPlan& plan) {
  for (std::uint32_t first = pass.first_sample, end = first; first < pass.end_sample; first = end) {
    const float factor = plan.factors[first];
    feeds::Bound tightest;
    for (; end < pass.end_sample && plan.factors[end] == factor; ++end)
      tightest.lower_to(draft.bounds[end].factor, draft.bounds[end].limit);
    if (factor == 1 && std::abs(tightest.factor - 1) > 0.1F) tightest.limit = FeedLimit::programmed;
    for (std::uint32_t i = first; i < end; ++i) {
      const feeds::Bound& own = draft.bounds[i];
      plan.limits[i] = std::abs(own.factor - factor) < 0.1F * factor ? own.limit : tightest.limit;
    }
  }
}

void share_out_limits(const Draft& draft, FeedPlan& plan) {
  std::vector<std::array<double, limit_names.size()>> lengths(plan.tools.size());
  for (const Pass& pass : draft.analysis.passes)
    for (std::uint32_t i = pass.first_sample; i < pass.end_sample; ++i)
      if (draft.points[i].cutting)
        lengths[pass.tool][static_cast<std::size_t>(plan.limits[i])] += draft.points[i].length;
  for (std::size_t tool = 0; tool < lengths.size(); ++tool) {
    double total = 0;
    for (const double length : lengths[tool]) total += length;
    auto& binding = plan.tools[tool].binding;
    binding.clear();
    for (std::size_t limit = 0; limit < limit_names.size(); ++limit)
      if (lengths[tool][limit] > 0)
        binding.emplace_back(static_cast<FeedLimit>(limit), lengths[tool][limit] / total);
    std::stable_sort(binding.begin(), binding.end(),
                     [](const auto& a, const auto& b) { return a.second > b.second; });
  }
}

/// Fills in what follows from the steps. `explain` sets `plan.limits` once `plan.factors` are known.
void assess(const Draft& draft, std::span<const gcode::CycleEdit> cycles, FeedPlan& plan,
            const std::function<void()>& explain) {
  side_by_side(
      [&] {
        feeds::read_factors(draft, plan);
        explain();
        share_out_limits(draft, plan);
        plan.warnings = feeds::unmet_limits(draft.task, draft.analysis, draft.limits.needed, plan.factors);
      },
      [&] {
        plan.operations = feeds::cycle_times(draft.task, draft.analysis.operations, plan.steps, cycles);
      });
  for (ToolFeeds& tool : plan.tools) tool.time_before_s = tool.time_after_s = 0;
  for (std::size_t i = 0; i < plan.operations.size(); ++i) {
    ToolFeeds& tool = plan.tools[draft.analysis.operations[i].tool];
    tool.time_before_s += plan.operations[i].before_s;
    tool.time_after_s += plan.operations[i].after_s;
  }
}

/// A slow place takes its whole block with it where the budget of blocks forbids a split.
bool overruns(const Draft& draft, const feeds::OperationCuts& operation, const FeedPlan& plan,
              Slowing slowing) {
  if (slowing.after <= slowing.before) return false;
  double minutes = 0;
  for (std::uint32_t i = operation.first_sample(); i < operation.end_sample(); ++i) {
    if (draft.points[i].feed > 0)
      minutes += draft.points[i].length / (draft.points[i].feed * plan.factors[i]);
  }
  constexpr double rounding = 0.01;
  return 60 * minutes / feeds::speed_ratio(draft.task, operation.passes.front()) >
         slowing.before * (1 + draft.task.setup.feeds.max_slowdown + rounding);
}

/// `slowdowns` are the shares of their time that operations may spend on accuracy; that of one which overruns
/// it is set to 0.
FeedPlan plan_with(const Task& task, const Analysis& analysis, std::span<const gcode::CycleEdit> cycles,
                   const FeedContext& context, std::vector<double>& slowdowns) {
  FeedPlan plan;
  plan.tools.resize(task.program.tools.size());
  Draft draft(task, analysis);
  std::vector<feeds::OperationCuts> operations;
  for (std::size_t i = 0; i < analysis.operations.size(); ++i) {
    if (!analysis.passes_of(i).empty()) operations.push_back({analysis.passes_of(i)});
  }
  std::vector<std::vector<feeds::Contour>> own_contours(operations.size());
  std::vector<Slowing> slowings(operations.size());
  for_chunks(operations.size(), 1, [&](std::size_t i, std::size_t) {
    own_contours[i] = feeds::find_contours(draft, operations[i]);
    if (!task.setup.feeds.keep)
      slowings[i] = plan_operation(draft, operations[i], own_contours[i], context,
                                   slowdowns[operations[i].passes.front().operation]);
  });
  std::vector<feeds::Contour> contours;
  for (std::size_t i = 0; i < operations.size(); ++i) {
    plan.tools[operations[i].tool()].accuracy_cost_s += std::max(0.0, slowings[i].after - slowings[i].before);
    append(contours, own_contours[i]);
  }
  feeds::write_feeds(draft, plan);
  if (!context.freedom.empty()) fit_feeds_to_budget(task, analysis, context.freedom, plan.steps);
  assess(draft, cycles, plan, [&] {
    feeds::choose_constants(draft, contours, plan);
    plan.limits.assign(analysis.samples.size(), FeedLimit::programmed);
    for (const Pass& pass : analysis.passes) name_limits(draft, pass, plan);
  });
  for (std::size_t i = 0; i < operations.size(); ++i) {
    if (overruns(draft, operations[i], plan, slowings[i]))
      slowdowns[operations[i].passes.front().operation] = 0;
  }
  return plan;
}

}  // namespace

std::string_view name_of(FeedLimit limit) { return limit_names[static_cast<std::size_t>(limit)]; }

FeedPlan plan_feeds(const Task& task, const Analysis& analysis, std::span<const gcode::CycleEdit> cycles,
                    const FeedContext& context) {
  std::vector<double> allowed(analysis.operations.size(), task.setup.feeds.max_slowdown);
  for (std::size_t i = 0; i < context.no_slower.size(); ++i)
    allowed[i] = context.no_slower[i] ? 0 : allowed[i];
  std::vector<double> slowdowns = allowed;
  FeedPlan plan = plan_with(task, analysis, cycles, context, slowdowns);
  if (slowdowns != allowed) plan = plan_with(task, analysis, cycles, context, slowdowns);
  return plan;
}

void drop_unwritten_feeds(const Task& task, const Analysis& analysis,
                          std::span<const gcode::CycleEdit> cycles, std::span<const std::uint32_t> kept,
                          FeedPlan& plan) {
  auto steps = feeds::steps_without(task.centre, plan.steps, kept);
  if (!steps) return;
  plan.steps = std::move(*steps);
  const std::vector<float> planned = plan.factors;
  assess(Draft(task, analysis), cycles, plan, [&] {
    for (std::size_t i = 0; i < planned.size(); ++i)
      if (plan.factors[i] != planned[i]) plan.limits[i] = FeedLimit::programmed;
  });
}

}  // namespace gcfix
