#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "gcode/rewrite.hpp"
#include "post/setup.hpp"
#include "post/toml_table.hpp"

namespace gcfix::post {

/// What one table of a job file says about drilling. A null pointer says nothing.
struct DrillKeys;
using DrillData = std::shared_ptr<const DrillKeys>;

/// The job file's `[drilling]` table.
DrillData read_drilling_table(const TomlTable& table);
/// The drill's own keys of a `[tools.N]` table; the keys that every tool has are not touched.
DrillData read_drill_keys(const TomlTable& tool);
/// Key by key; a life law and a catalogue point count as one key.
DrillData overlaid(const DrillData& weaker, const DrillData& stronger);

struct DrillingSetup {
  DrillData job;
  std::vector<DrillData> tools;  ///< One for each of `Program::tools`, or fewer.
};

/// One drill at one programmed speed and feed. Feeds are in mm/min.
struct DrillFinding {
  std::uint32_t tool = 0;  ///< Index into `Program::tools`.
  std::string label;
  std::uint32_t first_line = 0, last_line = 0;
  double diameter = 0, deepest = 0;  ///< A diameter of 0 is not known.
  std::size_t holes = 0;
  double old_rpm = 0, old_feed = 0;
  double new_rpm = 0, new_feed = 0;  ///< Written if `edited`, otherwise only advised.
  bool edited = false;
  std::string verdict;               ///< One sentence: what was done, or why nothing was.
  std::vector<std::string> binding;  ///< The limits that hold the new mode.
  double reliability = 0;
  std::size_t tool_holes = 0;          ///< All holes of this drill in the program.
  std::optional<double> holes_lasted;  ///< At the modes that will run; unknown without a life law.
  std::string life_law;                ///< Where the life law comes from; empty without one.
  std::string pecking;                 ///< Advice; empty if there is none.
  std::string region_svg;              ///< An `<svg>` element, fit for inline use; may be empty.
};

struct DrillingPlan {
  std::vector<gcode::CycleEdit> edits;
  std::vector<DrillFinding> findings;
  std::vector<Assumption> assumptions;
  std::vector<Diagnostic> warnings;
};

/// Honours `setup.feeds.keep`. Edits only tools whose kind is `drill`, with a diameter and a stated
/// material, in a work material that is not assumed.
DrillingPlan plan_drilling(const gcode::Program& program, const Setup& setup, const DrillingSetup& drilling);

/// Lines for the terminal; empty when the program drills nothing.
std::string drilling_summary(const DrillingPlan& plan);
/// The findings as the text of a JSON array.
std::string drilling_json(const DrillingPlan& plan);

}  // namespace gcfix::post
