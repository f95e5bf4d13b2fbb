#include "simulation/checks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "base/parallel.hpp"
#include "base/scattered.hpp"

namespace gcfix {
namespace {

constexpr std::size_t survey_size = 400;

Diagnostic too_short_warning(const Task& task, const ToolSetup& tool, const DeepCut& cut) {
  const double depth = usable_length(tool) + cut.excess;
  const bool meets_holder = tool.stickout_stated && depth > tool.beam.stickout();
  return {task.program.file, task.centre.path->moves[cut.move].line,
          fmt::format("{} cuts {:.1f} mm deep, more than its {} of {:g} mm, so its feeds are not raised",
                      tool.label, depth, meets_holder ? "stick-out" : "flute length",
                      meets_holder ? tool.beam.stickout() : tool.flute_length),
          "check the tool's lengths, which are in mm, and the stock"};
}

/// A relieved neck and a holder of known shape are left to the search for collisions.
std::optional<Hazard> hazard_of(const Task& task, std::uint32_t index, const DeepCut& cut) {
  const ToolSetup& tool = task.setup.tools[index];
  const double depth = usable_length(tool) + cut.excess;
  const bool meets_holder = tool.stickout_stated && depth > tool.beam.stickout() && tool.holder.empty();
  const bool is_relieved =
      tool.shape.neck_diameter.value_or(HUGE_VAL) < 2 * tool.cutter.radius || !tool.shape.outline.empty();
  if (!meets_holder && (is_relieved || !tool.flute_length_stated)) return std::nullopt;
  const std::uint32_t line = task.centre.path->moves[cut.move].line;
  return Hazard{
      HazardKind::collision,
      index,
      line,
      line,
      meets_holder ? depth - tool.beam.stickout() : cut.excess,
      cut.tip.as<double>(),
      meets_holder ? "the cut is deeper than the stick-out" : "steel meets the shank above the flutes",
      "use a longer tool, or cut in steps"};
}

}  // namespace

std::vector<const Station*> spread_over(std::span<const Station> stations,
                                        const std::function<double(const Station&)>& weight) {
  double total = 0;
  for (const Station& station : stations) total += weight(station);
  const double stride = std::max(1.0, total / survey_size);
  std::vector<const Station*> chosen;
  double next = 0, seen = 0;
  for (const Station& station : stations) {
    for (seen += weight(station); next < seen;) {
      chosen.push_back(&station);
      next = std::floor(stride * (chosen.size() + scattered(chosen.size())));
    }
  }
  return chosen;
}

bool is_buried(const Sample& sample, const Engagement& arcs, const ToolSetup& tool, bool after_other_cuts) {
  const double diameter = 2 * tool.cutter.radius;
  const Vec3 normal = sample.normal.as<double>(), contact = tool.cutter.touching_point(normal);
  double top = 0, thickness = 0, section = 0;
  for (const EngagedArc& arc : arcs) {
    top = std::max<double>(top, arc.height);
    const double azimuth = (arc.from + arc.to) / 2, cosine = std::cos(azimuth), sine = std::sin(azimuth);
    thickness =
        std::max(thickness, dot(Vec3{arc.radius * cosine, arc.radius * sine, arc.height} - contact, normal));
    section +=
        arc.width * arc.radius * (arc.to - arc.from) *
        dot(Vec3{arc.outward * cosine, arc.outward * sine, -arc.downward}, sample.direction.as<double>());
  }
  const double breaking_stress = tool.carbide ? 4000 : 3000;
  if (top > std::max(tool.beam.stickout(), 3 * diameter)) return true;
  if (!tool.stiffness_assumed && !tool.beam.stiffness &&
      sample.load.peak_sideways.at(1) * tool.beam.stress_per_newton(sample.load.height) > breaking_stress) {
    return true;
  }
  // Finishing takes a thin layer in narrow steps. A thick layer in narrow steps is stock that roughing has
  // removed.
  if (!sample.finishing() || tool.cutter.corner_radius == 0 || tool.cutter.profile || normal.z == 0)
    return false;
  return thickness > (after_other_cuts ? 0.4 : 0.18) * diameter && section < 0.15 * diameter * thickness;
}

Survey survey_tool(const Simulation& simulation, std::span<const Station> stations, std::uint32_t tool) {
  const Task& task = simulation.task;
  const Layout& layout = simulation.layout;
  // A station of an overview or a steady cut stands for all those that were left out before it.
  const double spacing = station_spacing(task.setup.tools[tool].cutter.radius);
  const auto chosen = spread_over(stations, [&](const Station& station) {
    if (layout.passes[station.pass].tool != tool) return 0.0;
    const Station& before = *(&station - (&station == stations.data() ? 0 : 1));
    return before.pass == station.pass
               ? std::max(1.0, std::round((station.distance - before.distance) / spacing))
               : 1;
  });
  std::vector<Reading> readings(chosen.size());
  for_chunks(chosen.size(), survey_size / 8, [&](std::size_t begin, std::size_t end) {
    Sampler sampler(simulation, true);
    for (std::size_t i = begin; i < end; ++i) readings[i] = sampler.read(*chosen[i]);
  });
  std::vector<double> chips, forces;
  std::vector<const Station*> buried;
  Survey survey;
  for (std::size_t i = 0; i < readings.size(); ++i) {
    if (!readings[i].sample.cutting) continue;
    chips.push_back(readings[i].sample.load.chip_share * readings[i].feed_per_tooth);
    forces.push_back(readings[i].sample.load.peak.at(1));
    if (readings[i].buried) buried.push_back(chosen[i]);
  }
  if (chips.empty()) return survey;
  const auto typical = [](std::vector<double>& values) {
    std::nth_element(values.begin(), values.begin() + values.size() * 3 / 4, values.end());
    return values[values.size() * 3 / 4];
  };
  survey.typical_chip = typical(chips);
  survey.typical_force = typical(forces);
  if (buried.size() > chips.size() / 8) {
    survey.implausible_stock = {
        task.program.file, task.centre.path->moves[buried.front()->move].line,
        fmt::format("the stock is implausible: {} would be buried in it on {}% of its cuts, "
                    "so no feed is raised and no path is moved",
                    task.setup.tools[tool].label, 100 * buried.size() / chips.size()),
        "list the programs that ran before under [stock] prior"};
  }
  return survey;
}

double usable_length(const ToolSetup& tool) {
  // A profile ends with its flutes, and what is above it is checked for collisions.
  if (tool.cutter.profile) return HUGE_VAL;
  return tool.flute_length_stated ? tool.flute_length
         : tool.stickout_stated   ? tool.beam.stickout()
                                  : HUGE_VAL;
}

void report_deep_cuts(const Task& task, std::span<const DeepCut> cuts, Analysis& analysis) {
  std::map<std::uint32_t, DeepCut> deepest;
  auto pass = analysis.passes.begin();
  for (const DeepCut& cut : cuts) {
    while (pass->end_move <= cut.move) ++pass;
    analysis.tools[pass->tool].too_short = true;
    DeepCut& worst = deepest[pass->tool];
    if (cut.excess > worst.excess) worst = cut;
    if (const auto hazard = hazard_of(task, pass->tool, cut)) {
      add_hazard(*hazard, analysis.hazards);
      if (pass->doubt.empty()) pass->doubt = "the tool is too short for the cut";
    }
  }
  for (const auto& [tool, cut] : deepest)
    analysis.warnings.push_back(too_short_warning(task, task.setup.tools[tool], cut));
}

void add_hazard(const Hazard& hazard, std::vector<Hazard>& hazards) {
  if (hazards.empty() || hazards.back().tool != hazard.tool || hazards.back().problem != hazard.problem ||
      !follows_closely(hazards.back().last_line, hazard.first_line)) {
    return hazards.push_back(hazard);
  }
  Hazard& last = hazards.back();
  last.last_line = hazard.last_line;
  if (hazard.size <= last.size) return;
  last.size = hazard.size;
  last.place = hazard.place;
}

}  // namespace gcfix
