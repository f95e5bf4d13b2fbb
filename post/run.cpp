#include "post/run.hpp"

#include <algorithm>

namespace gcfix::post {
namespace {

std::vector<gcode::SpeedEdit> best_speeds(Result& result) {
  std::vector<gcode::SpeedEdit> speeds;
  if (!result.setup.write_best_speed) return speeds;
  for (std::uint32_t tool = 0; tool < result.analysis.tools.size(); ++tool) {
    const auto& advice = result.analysis.tools[tool].speed;
    if (!advice || advice->best_error >= advice->error || std::round(advice->best_rpm) == advice->rpm)
      continue;
    speeds.push_back({tool, advice->rpm, std::round(advice->best_rpm)});
  }
  if (result.setup.feeds.keep) {
    result.warnings.push_back({result.program.file, 0,
                               "the best speed is not written, because feeds and speeds are to be kept",
                               "drop --keep-feeds"});
    return {};
  }
  if (speeds.empty()) {
    result.warnings.push_back(
        {result.program.file, 0, "no better speed was found to write",
         "a speed is chosen only for a finishing tool with a measured natural_frequency"});
  }
  return speeds;
}

/// The advice stays that for the programmed speeds, because it is what explains the change.
void analyse_at_new_speeds(Result& result, const Progress& progress) {
  const std::vector<ToolAnalysis> as_programmed = std::move(result.analysis.tools);
  result.analysis = {};
  result.analysis = analyse(result.task(), progress, result.speeds);
  for (std::size_t tool = 0; tool < as_programmed.size(); ++tool)
    result.analysis.tools[tool].speed = as_programmed[tool].speed;
}

/// The summary must not claim a correction that the writer declined. A line that runs more than once keeps
/// the least that any of its runs asked for.
void drop_unwritten_corrections(Result& result) {
  if (result.rewritten.left_alone.empty()) return;
  std::vector<bool> declined(result.program.line_starts.size() + 1);
  for (const gcode::LeftAlone& stretch : result.rewritten.left_alone) {
    for (std::size_t line = stretch.first_line; line <= stretch.last_line && line < declined.size(); ++line)
      declined[line] = true;
  }
  const std::vector<Sample>& samples = result.analysis.samples;
  const std::vector<gcode::Move>& moves = result.centre.path->moves;
  std::vector<float>& amounts = result.correction.amounts;
  std::vector<float> kept(declined.size(), HUGE_VALF);
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const gcode::Move& move = moves[samples[i].move];
    kept[move.line] = std::min(kept[move.line], move.repeated ? amounts[i] : 0);
  }
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const std::uint32_t line = moves[samples[i].move].line;
    if (declined[line]) amounts[i] = kept[line];
  }
}

}  // namespace

void plan_job(Result& result, const Progress& progress) {
  const auto announce = [&](std::string_view stage) {
    if (progress) progress(stage, 0);
  };
  const Task task = result.task();
  result.analysis = analyse(task, progress);
  result.speeds = best_speeds(result);
  std::vector<ErrorRange> at_old_speeds;
  if (!result.speeds.empty()) {
    at_old_speeds = errors_as_programmed(result.analysis);
    analyse_at_new_speeds(result, progress);
  }

  announce("planning");
  result.drilling = plan_drilling(result.program, result.setup, result.drilling_setup);
  result.feeds = plan_feeds(task, result.analysis, result.drilling.edits);
  result.correction = plan_correction(task, result.analysis, result.feeds);

  announce("rewriting");
  const gcode::Edits edits{.shifts = result.correction.shifts,
                           .feeds = result.feeds.steps,
                           .cycles = result.drilling.edits,
                           .speeds = result.speeds,
                           .offsets = result.correction.offsets};
  result.rewritten = gcode::rewrite(result.program, result.centre, edits);

  drop_unwritten_corrections(result);
  drop_unwritten_feeds(task, result.analysis, result.drilling.edits, result.rewritten.feeds_kept,
                       result.feeds);

  result.summary = summarise(result);
  for (ToolSummary& tool : result.summary.tools) {
    if (!at_old_speeds.empty()) tool.before = at_old_speeds[tool.tool];
  }
}

}  // namespace gcfix::post
