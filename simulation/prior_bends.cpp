#include "simulation/prior_bends.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "simulation/gouges.hpp"
#include "simulation/ranges.hpp"
#include "surface/contact/envelope.hpp"
#include "surface/contact/point_tree.hpp"

namespace gcfix {
namespace {

bool stiffness_is_known(const ToolSetup& tool) { return tool.cutter.radius > 0 && !tool.stiffness_assumed; }

std::shared_ptr<const PriorBends> simulate(const Setup& job, std::size_t index) {
  const PriorProgram& prior = job.stock.prior[index];
  if (std::ranges::none_of(prior.tools, stiffness_is_known) || prior.program.path->moves.empty())
    return std::make_shared<PriorBends>();
  Setup setup = job;
  setup.stock.prior.resize(index);
  setup.stock.laid.reset();
  setup.tools = prior.tools;
  setup.given_roles.clear();
  const gcode::CentrePath centre = centre_path_of(prior.program, prior.tools);
  const Task task{prior.program, centre, setup};
  std::vector<Diagnostic> unused;
  const auto drills = [](const Operation& operation) { return operation.role == OperationRole::drill; };
  if (std::ranges::all_of(find_operations(task, unused), drills)) return std::make_shared<PriorBends>();
  return bends_of(task, analyse(task), {});
}

/// Returns the depth by which the cut goes below the design in gcfix's output.
float lower_points(const PriorBends::Cut& cut, const ToolAnalysis& tool, const surface::Cutter& cutter,
                   const surface::PointTree& tree, LeftSurface& surface) {
  const Sample& sample = cut.sample;
  const float given = sideways_swing(sample, tool, 1).likely,
              planned = sideways_swing(sample, tool, cut.planned_factor).likely;
  float deepest = 0;
  visit_points_near(tree, sample, cutter, std::max(given, planned),
                    [&](std::uint32_t index, float clearance) {
                      if (clearance <= surface::touching_gap) return;
                      SurfacePoint& point = surface.points[index];
                      const float share = share_of_swing_into(point.normal, sample, tool);
                      if (clearance < given * share)
                        point.before = std::min(point.before, clearance - given * share);
                      if (clearance >= planned * share) return;
                      point.after = std::min(point.after, clearance - planned * share);
                      point.gouged_before = true;
                      deepest = std::max(deepest, planned * share - clearance);
                    });
  return deepest;
}

}  // namespace

std::shared_ptr<const PriorBends> bends_of(const Task& task, const Analysis& analysis,
                                           std::span<const float> factors) {
  auto bends = std::make_shared<PriorBends>();
  bends->tools = analysis.tools;
  for (const Pass& pass : analysis.passes) {
    const Operation& operation = analysis.operations[pass.operation];
    if (operation.role != OperationRole::rough || !operation.not_judged.empty() ||
        !stiffness_is_known(task.setup.tools[pass.tool]))
      continue;
    for (std::uint32_t i = pass.first_sample; i < pass.end_sample; ++i) {
      const Sample& sample = analysis.samples[i];
      const float factor = factors.empty() ? 1 : factors[i];
      if (sample.cutting && sample.stock_known &&
          sideways_swing(sample, analysis.tools[pass.tool], std::max(factor, 1.0F)).likely >
              surface::touching_gap)
        bends->cuts.push_back({sample, pass.tool, task.centre.path->moves[sample.move].line, factor});
    }
  }
  return bends;
}

void add_prior_bends(const Task& task, LeftSurface& surface, std::vector<Diagnostic>& warnings) {
  const StockSetup& stock = task.setup.stock;
  if (surface.points.empty() || stock.prior.empty() || (!stock.box && !stock.model)) return;
  const surface::PointTree tree(surface.positions());
  for (std::size_t index = 0; index < stock.prior.size(); ++index) {
    const PriorProgram& prior = stock.prior[index];
    const auto bends = prior.bends ? prior.bends : simulate(task.setup, index);
    std::pair<float, const PriorBends::Cut*> worst(task.setup.tolerance / 2, nullptr);
    for (const PriorBends::Cut& cut : bends->cuts) {
      const float depth =
          lower_points(cut, bends->tools[cut.tool], prior.tools[cut.tool].cutter, tree, surface);
      if (depth > worst.first) worst = {depth, &cut};
    }
    if (worst.second == nullptr) continue;
    warnings.push_back({prior.program.file, worst.second->line,
                        fmt::format("{} bends {:.3f} mm into the surface that {} finishes",
                                    prior.tools[worst.second->tool].label, worst.first, task.program.file),
                        "use a shorter tool, or leave more stock"});
  }
}

}  // namespace gcfix
