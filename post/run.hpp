#pragma once

#include "gcfix/gcfix.hpp"
#include "post/drilling/cycle_plan.hpp"
#include "post/summary.hpp"

namespace gcfix::post {

/// All that the stages of a job produce, in their order.
struct Result {
  std::string job_file;             ///< Empty when there is none.
  std::vector<std::string> inputs;  ///< Every file that was read; no output may replace one.
  gcode::Program program;
  Setup setup;
  DrillingSetup drilling_setup;
  gcode::CentrePath centre;
  std::vector<Diagnostic> warnings;  ///< Of the setup; `summary.warnings` has those of all stages.

  Analysis analysis;  ///< At the speeds of the output.
  std::vector<gcode::SpeedEdit> speeds;
  DrillingPlan drilling;
  FeedPlan feeds;
  Correction correction;
  gcode::Rewritten rewritten;
  Summary summary;

  Task task() const { return {program, centre, setup}; }

  /// The predicted form error at a sample, at the programmed feed and as corrected; 0 unless it is finishing.
  double error_before(std::size_t sample) const {
    return analysis.samples[sample].finishing() ? analysis.samples[sample].load.dn.at(1) : 0;
  }
  double error_after(std::size_t sample) const {
    const Sample& at = analysis.samples[sample];
    return at.finishing() ? at.load.dn.at(feeds.factors[sample]) - correction.amounts[sample] : 0;
  }
};

/// Reads the program, the job file and all that they name, and follows the tool's centre: fills the result
/// up to `warnings`, which is enough for `analyse(result.task())`. Throws `Refusal`.
Result load_job(const Options& options);

/// Fills the rest of a loaded job: analysis, plans, the new program and the summary. Writes no file.
void plan_job(Result& result, const Progress& progress = {});

}  // namespace gcfix::post
