#include "gcfix/gcfix.hpp"

#include <fmt/core.h>

#include "base/files.hpp"
#include "base/parallel.hpp"
#include "post/output/outputs.hpp"
#include "post/report/report.hpp"

namespace gcfix {
namespace {

Outcome outcome_of(const post::Result& result, const Options& options) {
  const post::Summary& summary = result.summary;
  Outcome outcome{.changed_blocks = result.rewritten.changed_blocks,
                  .covers_all = summary.covers_all,
                  .time_before_s = summary.time_before_s,
                  .time_after_s = summary.time_after_s,
                  .summary = post::summary_text(result, options.output)};
  if (summary.verdict != post::Verdict::nothing_finished)
    outcome.within_tolerance = summary.verdict != post::Verdict::outside;
  for (const post::ToolSummary& tool : summary.tools) {
    const post::ToolFeeds& feeds = result.feeds.tools[tool.tool];
    outcome.tools.push_back({result.setup.tools[tool.tool].label, tool.before.rms, tool.after.rms,
                             tool.before.worst(), tool.after.worst(), feeds.time_before_s,
                             feeds.time_after_s});
  }
  for (const post::Assumption& assumed : summary.assumptions)
    outcome.assumptions.push_back(fmt::format("{}: {} ({})", assumed.what, assumed.value, assumed.setting));
  for (const Diagnostic& warning : summary.warnings) outcome.warnings.push_back(valid_utf8(warning.text()));
  for (const post::LeftAloneGroup& group : summary.left_alone)
    outcome.left_alone.push_back(valid_utf8(group.diagnostic(result.program.file).text()));
  return outcome;
}

/// The program comes last, so that it is never there after a refusal.
void write_outputs(const post::Result& result, const Options& options) {
  if (options.progress) options.progress("writing", 0);
  if (!options.trace.empty()) post::write_trace(result, options.trace);
  if (!options.report.empty()) write_file(options.report, post::render_report(result, options.output));
  if (!options.json.empty()) write_file(options.json, post::summary_json(result, options.output));
  if (!options.output.empty()) write_file(options.output, result.rewritten.bytes);
}

}  // namespace

Outcome correct(const Options& options) {
  Outcome outcome;
  with_threads(options.threads, [&] {
    const std::vector<std::string> outputs = {options.output, options.trace, options.report, options.json};
    if (options.progress) options.progress("reading", 0);
    post::Result result = post::load_job(options);
    post::check_outputs(outputs, result.inputs);
    post::plan_job(result, options.progress);
    outcome = outcome_of(result, options);
    write_outputs(result, options);
  });
  return outcome;
}

}  // namespace gcfix
