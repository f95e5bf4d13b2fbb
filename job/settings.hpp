#pragma once

#include "job/material_table.hpp"
#include "job/request.hpp"
#include "job/tool_facts.hpp"

namespace gcfix {

/// What the job file, the files that it includes and the request say, before the program is seen.
struct Settings {
  std::string job_file;
  std::vector<std::string> files;  ///< Job files and included files.
  std::vector<Diagnostic> warnings;
  std::string shop_file;                ///< Empty when there is none.
  std::vector<Assumption> passed_over;  ///< What the shop file holds for other jobs than this.

  Strategy strategy = Strategy::automatic;
  Response response = Response::dynamic;
  bool offset_in_control = false, write_best_speed = false, keep_feeds = false;
  std::optional<double> tolerance, max_correction, uncertainty;
  bool uncertainty_calibrated = false;
  std::optional<MaterialChoice> material;

  std::string model, stock_model, fixture;
  surface::Placement placement;
  std::optional<Vec3> stock_offset, stock_rotation;      ///< By default those of the model.
  std::optional<Vec3> fixture_offset, fixture_rotation;  ///< By default those of the stock.
  std::optional<Box> box;
  std::optional<double> allowance;
  std::vector<std::string> prior;
  bool prior_stated = false;

  gcode::ReadOptions reading;
  MachineSetup machine;
  std::optional<double> rapid_feed, acceleration, min_factor, max_factor, max_slowdown;
  std::optional<gcode::Units> tool_table_units;
  ToolSources tools;
  DrillData drilling;
  std::vector<GivenRole> given_roles;

  /// Whether the program could come out changed.
  bool edits() const { return strategy != Strategy::none || !keep_feeds; }
};

/// `IN` with the extension `.toml`, and `gcfix.toml` beside `IN`.
std::string own_job_path(const std::string& program);
std::string shared_job_path(const std::string& program);

gcode::Dialect dialect_called(const std::string& name, const Diagnostic& origin);

/// `found_tool_files` lie under the job file. Throws `Refusal`.
Settings read_settings(const Request& request, const std::vector<std::string>& found_tool_files = {});

}  // namespace gcfix
