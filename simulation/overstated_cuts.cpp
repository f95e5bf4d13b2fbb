#include "simulation/overstated_cuts.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "simulation/checks.hpp"
#include "simulation/sample_loops.hpp"

namespace gcfix {
namespace {

/// Of the radius. It keeps the points that are tested off a wall that the tool merely follows.
constexpr double tested_radius_share = 0.9;
constexpr int most_tested_heights = 8;

/// Whether the front of the cutter has steel above its flutes anywhere. Every sweep is looked at, but for
/// those that end within a radius of the last one that was.
bool goes_under_steel(const Workpiece& workpiece, const OverstatedCuts& cuts) {
  const surface::Cuts& all = *workpiece.cuts;
  const surface::Cutter& cutter = all.shape_of(cuts.sweeps.since).cutter;
  Vec3 last{HUGE_VAL, 0, 0};
  for (std::int32_t sweep = cuts.sweeps.since; sweep < cuts.sweeps.before; ++sweep) {
    if (all.track[sweep].ends_run) continue;
    const surface::Pose end = all.pose_at(sweep + 1);
    if (norm(end.tip - last) < cutter.radius) continue;
    last = end.tip;
    const Vec3 step = end.tip - all.pose_at(sweep).tip, ahead = unit(step - end.axis * dot(step, end.axis));
    const double margin = grazing_depth(cutter);
    const Vec3 point = end.tip + ahead * (cutter.radius - margin) + end.axis * (cuts.height + margin);
    if (surface::holds(workpiece.blank.box, point) &&
        all.covering(point.as<float>(), {sweep}) == surface::no_sweep &&
        (workpiece.blank.model == nullptr || workpiece.blank.model->contains(point)))
      return true;
  }
  return false;
}

std::vector<OverstatedCuts> all_overstated(const Simulation& simulation, const Analysis& analysis) {
  const Layout& layout = simulation.layout;
  std::vector<OverstatedCuts> all = layout.overstated;
  std::erase_if(all, [&](const OverstatedCuts& cuts) {
    return cuts.stands_above && !goes_under_steel(layout.workpieces[0], cuts);
  });
  for (std::size_t first = 0, end = 0; first < layout.runs.size(); first = end) {
    const Run& run = layout.runs[first];
    while (end < layout.runs.size() && layout.runs[end].scene == run.scene) ++end;
    const std::uint32_t index = layout.passes[first].tool;
    if (run.workpiece != 0 || !analysis.tools[index].too_short) continue;
    const ToolSetup& tool = simulation.task.setup.tools[index];
    all.push_back({{layout.runs[end - 1].end_sweep, run.first_sweep},
                   tool.label,
                   layout.workpieces[0].cuts->shape_of(run.first_sweep).frame.z,
                   usable_length(tool),
                   true});
  }
  return all;
}

bool may_stand(const Workpiece& workpiece, const OverstatedCuts& cuts, Vec3 point) {
  const auto is_swept = [&](Vec3 at) {
    return workpiece.cuts->covering(at.as<float>(), cuts.sweeps) != surface::no_sweep;
  };
  return surface::holds(workpiece.blank.box, point) && is_swept(point) &&
         is_swept(point - cuts.axis * cuts.height) == cuts.stands_above;
}

/// Tests the front and the sides of the cutter, at heights between which the part cannot hide.
bool passes_through(const Workpiece& workpiece, const OverstatedCuts& cuts, const surface::Cutter& cutter,
                    const Sample& sample) {
  const surface::Pose pose = pose_of(sample);
  const double depth = surface::depth_in(workpiece.blank.box, pose, cutter.reach());
  if (depth <= 0) return false;
  const Vec3 across = cross(pose.axis, sample.direction.as<double>()),
             left = norm(across) > 1e-3 ? unit(across) : surface::frame_along(pose.axis).y;
  const double radius = tested_radius_share * cutter.radius,
               lowest = std::min(std::max(cutter.corner_radius, grazing_depth(cutter)), depth / 2);
  const int heights =
      std::min(static_cast<int>(std::ceil((depth - lowest) / cuts.height)), most_tested_heights);
  for (int i = 0; i < heights; ++i) {
    const Vec3 centre = pose.tip + pose.axis * (lowest + (depth - lowest) * i / heights);
    for (const Vec3 side : {cross(left, pose.axis), left, -left}) {
      if (may_stand(workpiece, cuts, centre + side * radius)) return true;
    }
  }
  return may_stand(workpiece, cuts, pose.tip + pose.axis * grazing_depth(cutter));
}

}  // namespace

void doubt_overstated_cuts(const Simulation& simulation, Analysis& analysis) {
  if (analysis.passes.empty()) return;
  const Task& task = simulation.task;
  const Layout& layout = simulation.layout;
  std::vector<std::string> reported;
  for (const OverstatedCuts& cuts : all_overstated(simulation, analysis)) {
    const std::vector<std::uint32_t> lines = Sections(analysis.passes).map([&](const Section& section) {
      const Run& run = layout.runs[section.pass - analysis.passes.data()];
      const ToolSetup& tool = task.setup.tools[section.pass->tool];
      std::uint32_t first_line = UINT32_MAX;
      // Whatever its end is like, a tool fits its own cuts.
      if (run.workpiece != 0 || run.first_sweep < cuts.sweeps.before || tool.label == cuts.tool)
        return first_line;
      for (Sample& sample : std::span(analysis.samples).subspan(section.first, section.end - section.first)) {
        if (!sample.stock_known || !passes_through(layout.workpieces[0], cuts, tool.cutter, sample)) continue;
        sample.stock_known = sample.clear = false;
        first_line = std::min(first_line, task.centre.path->moves[sample.move].line);
      }
      return first_line;
    });
    const auto first = std::ranges::min_element(lines);
    if (first == lines.end() || *first == UINT32_MAX || std::ranges::count(reported, cuts.tool) > 0) continue;
    reported.push_back(cuts.tool);
    analysis.warnings.push_back(
        {task.program.file, *first,
         fmt::format("{} may have left steel here, as {}, so no feed is raised there", cuts.tool,
                     cuts.stands_above ? "it cut deeper than its flutes" : "its flat end is only a guess"),
         cuts.stands_above ? "give its type, if it undercuts" : "give its corner_radius or type"});
  }
}

}  // namespace gcfix
