#include "simulation/analysis.hpp"

#include "base/parallel.hpp"
#include "simulation/bores.hpp"
#include "simulation/chatter_hazards.hpp"
#include "simulation/collisions.hpp"
#include "simulation/doubts.hpp"
#include "simulation/model_checks.hpp"
#include "simulation/overviews.hpp"
#include "simulation/part_estimate.hpp"
#include "simulation/plausibility.hpp"
#include "simulation/rapids.hpp"
#include "simulation/regimes.hpp"
#include "simulation/roles.hpp"
#include "simulation/sampling.hpp"
#include "simulation/scenes.hpp"
#include "simulation/speed_choice.hpp"
#include "simulation/station_layout.hpp"
#include "simulation/tool_preparation.hpp"

namespace gcfix {
namespace {

Analysis simulate_cut(const Task& task, const Progress& progress, std::span<const gcode::SpeedEdit> speeds,
                      bool in_full) {
  Layout layout = lay_out(task);
  Analysis analysis;
  analysis.warnings = layout.warnings;
  analysis.operations = find_operations(task, analysis.warnings);
  assign_operations(analysis.operations, layout.passes);
  analysis.passes = layout.passes;
  analysis.tools.resize(task.setup.tools.size());

  const std::vector<Station> overviews = choose_overviews(task, layout, analysis);
  std::vector<Station> stations =
      in_full ? place_all_stations(task, layout) : place_other_stations(task, layout, analysis.operations);
  check_model_fit(task, layout, stations, analysis);
  find_contacts(task, layout, stations, progress);
  if (!in_full) merge_stations(stations, overviews);
  estimate_part(task, layout, stations);
  settle_roles(task, layout, stations, analysis.operations, false);
  assign_operations(analysis.operations, layout.passes);
  assign_operations(analysis.operations, analysis.passes);
  check_cuts_into_model(task, layout, stations, analysis);

  Simulation simulation{task, layout};
  simulation.mills.resize(analysis.tools.size());
  simulation.typical_forces.resize(analysis.tools.size());
  simulation.stock_implausible.resize(analysis.tools.size());
  set_scenes(simulation, stations);
  set_regimes(simulation, speeds, analysis);
  for (const Regime& regime : simulation.regimes) {
    if (!simulation.mills[regime.tool]) prepare_tool(simulation, stations, regime.tool, analysis);
  }

  const std::vector<SpeedTrial> trials = plan_speed_trials(simulation, stations, analysis);
  measure_bores(simulation, stations, analysis);
  ChatterSurvey survey(simulation);
  simulation.chatter = &survey;
  Collisions collisions;
  side_by_side([&] { take_samples(simulation, std::move(stations), progress, analysis); },
               [&] { collisions = find_collisions(simulation); });
  simulation.chatter = nullptr;
  survey.solve(analysis);
  choose_speeds(simulation, trials, survey, analysis);
  report_chatter(task, analysis);
  warn_of_resonance(simulation, analysis);
  raise_doubts(simulation, analysis);
  check_rapids(simulation, analysis);
  collisions.add_to(analysis);
  check_operations(task, analysis);
  return analysis;
}

}  // namespace

Analysis analyse(const Task& task, const Progress& progress, std::span<const gcode::SpeedEdit> speeds) {
  return simulate_cut(task, progress, speeds, false);
}

Analysis analyse_in_full(const Task& task, std::span<const gcode::SpeedEdit> speeds) {
  return simulate_cut(task, {}, speeds, true);
}

}  // namespace gcfix
