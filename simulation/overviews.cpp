#include "simulation/overviews.hpp"

#include <algorithm>

#include "simulation/part_estimate.hpp"
#include "simulation/roles.hpp"
#include "simulation/sampling.hpp"
#include "simulation/station_layout.hpp"

namespace gcfix {
namespace {

/// Whether its loads bear on its feeds or speed, or on a hazard that is no guess, whatever its role.
bool needs_every_load(const Task& task, const Layout& layout, const Analysis& analysis,
                      std::span<const Pass> passes) {
  const auto is_placed = [&](const Pass& pass) {
    const Run& run = layout.runs[&pass - analysis.passes.data()];
    return run.moment.stock != StockState::absent || layout.workpieces[run.workpiece].model != nullptr;
  };
  const std::uint32_t tool = passes.front().tool;
  return has_given_limits(task.setup, tool) || task.setup.tools[tool].natural_frequency ||
         std::ranges::any_of(passes, is_placed);
}

}  // namespace

bool has_given_limits(const Setup& setup, std::uint32_t tool) {
  const ToolSetup& it = setup.tools[tool];
  return it.max_chip || it.max_force || it.max_stress || it.max_deflection || setup.machine.max_torque ||
         !setup.machine.power_curve.empty();
}

std::vector<Station> choose_overviews(const Task& task, Layout& layout, Analysis& analysis) {
  std::vector<Operation>& operations = analysis.operations;
  for (std::size_t i = 0; i < operations.size(); ++i) {
    const std::span<const Pass> passes = analysis.passes_of(i);
    operations[i].overview = is_long(task, passes) && !needs_every_load(task, layout, analysis, passes);
  }
  std::vector<Station> stations = place_overviews(task, layout, operations);
  if (stations.empty()) return stations;
  find_contacts(task, layout, stations, {});
  // The part's top is only provisional, so the walls above it are dropped from a copy.
  std::vector<Station> below_top = stations;
  estimate_part(task, layout, below_top);
  std::vector<Operation> settled = operations;
  settle_roles(task, layout, below_top, settled, true);
  for (SceneKey& scene : layout.scenes) scene.top = {};
  for (std::size_t i = 0; i < operations.size(); ++i) {
    if (settled[i].is_judged() && !task.program.seems_misread) {
      operations[i].overview = false;
    } else {
      operations[i] = settled[i];
    }
  }
  std::erase_if(stations,
                [&](const Station& it) { return !operations[layout.passes[it.pass].operation].overview; });
  return stations;
}

}  // namespace gcfix
