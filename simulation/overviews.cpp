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

/// Finds the contacts of the stations, and what they tell of the operations that have an overview.
std::vector<Operation> roles_by(const Task& task, Layout& layout, std::span<Station> stations,
                                std::vector<Operation> operations) {
  find_contacts(task, layout, stations, {});
  // The part's top is only provisional, so the walls above it are dropped from a copy.
  std::vector<Station> below_top(stations.begin(), stations.end());
  estimate_part(task, layout, below_top);
  settle_roles(task, layout, below_top, operations, true);
  for (SceneKey& scene : layout.scenes) scene.top = {};
  return operations;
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
  // Most finishing shows at a glance. To take roughing for it costs only time, since all its stations then
  // settle its role.
  constexpr std::size_t glance_stride = 11;
  std::vector<Station> stations = place_overviews(task, layout, operations), glance;
  for (std::size_t i = 0; i < stations.size(); i += glance_stride) glance.push_back(stations[i]);
  const auto keep_overviews = [&](std::span<const Operation> settled) {
    for (std::size_t i = 0; i < operations.size(); ++i)
      operations[i].overview =
          operations[i].overview && (!settled[i].is_judged() || task.program.seems_misread);
    std::erase_if(stations,
                  [&](const Station& it) { return !operations[layout.passes[it.pass].operation].overview; });
  };
  keep_overviews(roles_by(task, layout, glance, operations));
  const std::vector<Operation> settled = roles_by(task, layout, stations, operations);
  keep_overviews(settled);
  for (std::size_t i = 0; i < operations.size(); ++i) {
    if (operations[i].overview) operations[i] = settled[i];
  }
  return stations;
}

}  // namespace gcfix
