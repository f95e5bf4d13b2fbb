#include "shop/calibration/calibrate.hpp"

#include <algorithm>

#include "base/files.hpp"
#include "base/os/os.hpp"
#include "shop/calibration/calibration.hpp"
#include "shop/calibration/test_cut.hpp"
#include "shop/tapping/tap_test.hpp"
#include "simulation/overviews.hpp"

namespace gcfix::shop {
namespace {

constexpr double default_gauge = 0.002;

Calibration of_slots(const CalibrateRequest& request, std::vector<std::string>& inputs) {
  const Settings settings = read_settings(request.job);
  inputs = settings.files;
  SlotRequest slots{.scale_only = request.scale_only};
  if (settings.material) slots.material = settings.material->material;
  if (!request.job.tools.empty()) {
    const ChosenTool tool = choose_tool(request.job);
    if (tool.setup.cutter.radius > 0) slots.corner_radius = tool.setup.cutter.corner_radius;
    if (tool.facts.flutes) slots.flutes = tool.setup.flutes;
  }
  return from_slots(Table::load(request.slots, request.log.table), slots);
}

Calibration of_program(const CalibrateRequest& request, std::vector<std::string>& inputs) {
  const Table table =
      Table::load(request.errors.empty() ? request.log.file : request.errors, request.log.table);
  Request options = request.job;
  if (!request.as_corrected) {
    options.strategy = "none";
    options.keep_feeds = true;
  }
  PlannedJob job{load_job(options)};
  inputs = job.inputs;
  if (request.as_corrected) {
    plan_job(job);
  } else {
    job.analysis = analyse_in_full(job.task());
  }
  Calibration calibration = request.errors.empty()
                                ? from_power_log(table, request.log, job, request.scale_only)
                                : from_errors(table, job, request.gauge.value_or(default_gauge));
  calibration.warnings.insert(calibration.warnings.begin(), job.warnings.begin(), job.warnings.end());
  return calibration;
}

/// Unasked, a calibration replaces only an earlier one of the same things.
void keep_other_calibration(const std::string& path, const std::string& content) {
  if (!os::exists(path)) return;
  const auto outline = [](const std::string& text) {
    std::string tables;
    for (std::size_t at = text.find("\n["); at != std::string::npos; at = text.find("\n[", at + 1)) {
      tables += text.substr(at, text.find(']', at) - at);
    }
    for (const char* kind : {"\nstiffness", "\"tap test\""})
      tables += text.find(kind) == std::string::npos ? "" : kind;
    return tables;
  };
  if (outline(read_file(path, "earlier calibration")) == outline(content)) return;
  throw Refusal(
      {path, 0, "the file holds something else", "name another with --output; a job may include several"});
}

/// By default beside the calibration.
void add_plot(const std::string& plot, std::string path, Answer& answer) {
  if (path.empty()) {
    const std::string toml = own_job_path(answer.files[0].first);
    path = toml.substr(0, toml.rfind('.')) + "-fit.svg";
  }
  answer.files.emplace_back(path, plot);
  answer.text += "The fit is drawn in " + path + ".\n";
}

}  // namespace

Answer calibrate(const CalibrateRequest& request) {
  std::vector<std::string> inputs;
  Answer answer;
  if (!request.test_cut.empty() || !request.load_test.empty()) {
    answer = write_test_cut(
        choose_tool(request.job),
        {request.test_cut + request.load_test, !request.load_test.empty(), request.rpm, request.feed});
  } else {
    Calibration calibration;
    if (!request.deflections.empty()) {
      const ChosenTool tool = choose_tool(request.job);
      inputs = tool.settings.files;
      calibration = from_deflections(Table::load(request.deflections, request.log.table), tool,
                                     request.gauge.value_or(default_gauge));
    } else if (!request.tap.empty()) {
      const ChosenTool tool = choose_tool(request.job);
      inputs = tool.settings.files;
      inputs.push_back(request.tap_y);
      calibration = from_taps({request.tap, request.tap_y, request.near}, tool, request.log.table);
    } else {
      calibration = request.slots.empty() ? of_program(request, inputs) : of_slots(request, inputs);
    }
    answer = answer_for(calibration, request.output.empty() ? "calibration.toml" : request.output);
    if (request.output.empty()) keep_other_calibration(answer.files[0].first, answer.files[0].second);
    if (!calibration.plot.empty()) add_plot(calibration.plot, request.svg, answer);
  }
  inputs.push_back(request.job.input);
  answer.inputs.insert(answer.inputs.end(), inputs.begin(), inputs.end());
  return answer;
}

}  // namespace gcfix::shop
