#include "post/folder_run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <map>
#include <utility>

#include "base/append.hpp"
#include "base/check_outputs.hpp"
#include "base/files.hpp"
#include "base/os/os.hpp"
#include "base/parallel.hpp"
#include "gcode/reading/limits.hpp"
#include "job/folder_blank.hpp"
#include "job/linking.hpp"
#include "job/sequence.hpp"
#include "job/shared_inputs.hpp"
#include "report/folder_summary.hpp"
#include "report/html/report.hpp"
#include "report/outputs.hpp"
#include "report/probed_points.hpp"
#include "simulation/blank_trial.hpp"
#include "simulation/later_cuts.hpp"
#include "simulation/prior_bends.hpp"
#include "simulation/track_builder.hpp"

namespace gcfix {
namespace {

/// "trace.csv" becomes "trace-rough.nc.csv": each program has one of its own.
std::string file_for(const std::string& path, const std::string& program) {
  if (path.empty()) return path;
  const std::string name = os::file_name(path);
  const std::size_t dot = name.rfind('.');
  const std::string extension = dot == 0 || dot == std::string::npos ? "" : name.substr(dot);
  return fmt::format("{}-{}{}", path.substr(0, path.size() - extension.size()), os::file_name(program),
                     extension);
}

bool runs_unrefused(const std::function<void()>& step) try {
  step();
  return true;
} catch (const Refusal&) {
  return false;
}

/// One pass through the programs, on one blank.
class FolderRun {
 public:
  FolderRun(const Folder& folder, const Request& request, FoundBlank blank, const std::string& blank_text)
      : folder_(folder),
        request_(request),
        blank_(std::move(blank)),
        summary_(folder, blank_text, request.output),
        report_(os::file_name(os::resolved(folder.path)), folder.programs.size()) {}

  /// Stops, and returns why, if the first cuts do not suit a blank that was only found.
  std::optional<Diagnostic> run() {
    for (const std::string& program : folder_.programs) {
      linked_.reset();
      try {
        linked_ = LinkedProgram::link(program, folder_);
        if (auto doubt = take_turn(program)) return doubt;
      } catch (const Refusal& refusal) {
        if (!blank_.mesh.empty() && refusal.diagnostic.file == blank_.mesh) return refusal.diagnostic;
        const Diagnostic cause = linked_ ? linked_->located(refusal.diagnostic) : refusal.diagnostic;
        report_last();
        summary_.add_refused(program, output_for(program), cause);
        report_.add_refused(program, cause.text());
        keep_cuts_of_refused(program);
      }
      sequence_.add(program);
    }
    report_last();
    for (const Companion& companion : folder_.companions)
      summary_.add_companion(companion, changed_.contains(companion.path));
    for (const auto& [key, origin] : expected_tools_) {
      if (!shared_.used_tools.contains(key))
        summary_.add_warning(
            {origin.file, 0, fmt::format("no program has a tool \"{}\"", key), "check its name"});
    }
    return std::nullopt;
  }

  const FolderSummary& summary() const { return summary_; }
  /// Each program's own summary, if they were asked for.
  const std::string& details() const { return details_; }

  void warn(const Diagnostic& warning) {
    summary_.add_warning(warning);
    report_.add_warning(warning);
  }

  void write() {
    std::vector<std::string> files = folder_.programs,
                             outputs = {request_.report, request_.json, request_.surface};
    for (const Companion& companion : folder_.companions) files.push_back(companion.path);
    for (const std::string& file : files) outputs.push_back(output_for(file));
    append(inputs_, files);
    check_outputs(outputs, inputs_);
    if (request_.progress) request_.progress("writing", 0);
    if (!request_.report.empty()) write_file(request_.report, report_.html());
    if (!request_.json.empty()) write_file(request_.json, summary_.json());
    if (!request_.surface.empty()) write_surface(surface_, tolerance_, request_.surface);
    if (request_.output.empty()) return;
    for (const std::string& file : files) {
      if (const auto changed = changed_.find(file); changed != changed_.end()) {
        write_file(output_for(file), changed->second);
      } else {
        copy_as_it_is(file);
      }
    }
  }

 private:
  std::string output_for(const std::string& file) const {
    return request_.output.empty() ? "" : request_.output + os::file_name(file);
  }

  void copy_as_it_is(const std::string& file) {
    std::string bytes;
    try {
      bytes = read_file(file, "program", gcode::limits::file_bytes);
    } catch (const Refusal& refusal) {
      // An output of an earlier run must not pass for this one's.
      os::remove_file(output_for(file));
      return summary_.add_warning(
          {file, 0, "not copied: " + refusal.diagnostic.problem, refusal.diagnostic.remedy});
    }
    write_file(output_for(file), bytes);
  }

  Request request_for(const std::string& program) const {
    Request request = request_;
    request.input = program;
    request.output = output_for(program);
    request.trace = file_for(request_.trace, program);
    if (!request_.progress) return request;
    request.progress = [this, name = os::file_name(program)](std::string_view, double share) {
      request_.progress(name, (static_cast<double>(sequence_.size()) + share) /
                                  static_cast<double>(folder_.programs.size()));
    };
    return request;
  }

  /// Also tells the messages about called files where they belong.
  std::map<std::string, std::string> changed_files(Result& result) const {
    const gcode::Rewritten& rewritten = result.rewritten;
    const bool changed = rewritten.changed_blocks + rewritten.inserted_blocks > 0;
    using Files = std::map<std::string, std::string>;
    if (!linked_) return changed ? Files{{result.program.file, rewritten.bytes}} : Files{};
    for (Diagnostic& warning : result.summary.warnings) warning = linked_->located(warning);
    result.summary.warnings.push_back({result.program.file, 0, "in the report, " + linked_->line_key()});
    return changed ? linked_->taken_apart(rewritten.bytes, rewritten.new_lines) : Files{};
  }

  /// A program on its own, read only for where it cuts.
  Job load_alone(const std::string& program) {
    Request request = request_;
    request.input = program;
    request.output.clear();
    Settings settings = settings_for(program, folder_, request);
    blank_.apply_to(settings);
    settings.prior.clear();
    settings.strategy = Strategy::none;
    settings.keep_feeds = true;
    settings.reading.will_edit = false;
    const std::optional<LinkedProgram> linked = LinkedProgram::link(program, folder_);
    if (linked) request.program = linked->text();
    return load_job(request, settings, shared_);
  }

  /// It runs on the machine all the same, and most refusals leave no doubt about where it cuts.
  void keep_cuts_of_refused(const std::string& program) {
    const bool is_kept = runs_unrefused([&] {
      Job job = load_alone(program);
      lay_out(job.task());  // What is too long to simulate must not stop the later programs.
      shared_.add_program({std::move(job.program), std::move(job.setup.tools)}, job.job_file);
    });
    if (!is_kept) shared_.add_refused(program);
  }

  /// Returns whether nothing is left of it.
  bool trim_surface(Result& result) {
    if (result.surface.points.empty()) return false;
    const std::size_t place = sequence_.size();
    if (!later_cuts_) {
      later_cuts_.emplace();
      for (std::size_t i = place + 1; i < folder_.programs.size(); ++i)
        runs_unrefused([&] { later_cuts_->add(i, load_alone(folder_.programs[i]).task()); });
    }
    later_cuts_->trim(place, result.task(), result.analysis, result.surface);
    return result.surface.points.empty();
  }

  void report_last() {
    if (const auto [result, output] = std::exchange(unreported_, {}); result) report_.add(*result, output);
  }

  /// The last program's report needs only one core.
  void plan_beside_report(Result& result, const Progress& progress) {
    std::exception_ptr failure;  // Thrown at once, it would cancel the report half done.
    side_by_side(
        [&] {
          try {
            plan_job(result, progress);
          } catch (const Refusal&) {
            failure = std::current_exception();
          }
        },
        [&] { report_last(); });
    if (failure) std::rethrow_exception(failure);
  }

  std::optional<Diagnostic> take_turn(const std::string& program) {
    Request request = request_for(program);
    Settings settings = settings_for(program, folder_, request);
    if (linked_) request.program = linked_->text();
    if (linked_ && linked_->shares_files()) {
      settings.strategy = Strategy::none;
      settings.keep_feeds = true;
      settings.write_best_speed = false;
      settings.warnings.push_back({program, 0,
                                   "it calls a file that another calls too, so it is checked but not changed",
                                   "give each program its own copy"});
    }
    const bool on_trial = blank_.apply_to(settings) && !blank_proven_;
    sequence_.give_prior(program, settings);
    for (ToolEntry& entry : settings.tools.entries) {
      if (std::exchange(entry.expected, false)) expected_tools_.emplace(entry.key, entry.origin);
    }
    std::unique_ptr<Result> turn(new Result{{load_job(request, settings, shared_)}});
    Result& result = *turn;
    result.setup.stock.laid = laid_;
    if (on_trial) {
      if (auto doubt = misses_blank(result.task())) return doubt;
      if (auto doubt = crashes_into_blank(result.task())) return doubt;
    }
    plan_beside_report(result, request.progress);
    if (on_trial) {
      if (auto doubt = contradicts_blank(result.task(), result.analysis)) return doubt;
      blank_proven_ = !result.analysis.passes.empty();
    }
    check_outputs({request.trace}, result.inputs);
    if (!request.trace.empty()) write_trace(result, request.trace);
    const bool cut_again = trim_surface(result);
    result.summary = summarise(result);
    std::map<std::string, std::string> changed = changed_files(result);
    summary_.add(result, request.output, cut_again);
    tolerance_ = result.setup.tolerance;
    if (!request.surface.empty()) append(surface_, probed_points(result));
    if (request.verbose) details_ += summary_text(result, request.output, true) + '\n';
    for (const std::string& input : result.inputs) {
      if (std::find(inputs_.begin(), inputs_.end(), input) == inputs_.end()) inputs_.push_back(input);
    }
    changed_.merge(changed);
    auto bends = bends_of(result.task(), result.analysis, result.feeds.factors);
    shared_.add_program({result.program, result.setup.tools, std::move(bends)}, result.job_file);
    if (!request.report.empty()) unreported_ = {std::move(turn), request.output};
    return std::nullopt;
  }

  const Folder& folder_;
  const Request& request_;
  FoundBlank blank_;
  bool blank_proven_ = false;
  SharedInputs shared_;
  std::shared_ptr<LaidPriors> laid_ = std::make_shared<LaidPriors>();
  Sequence sequence_;
  std::optional<LinkedProgram> linked_;  ///< The program whose turn it is, if it calls files.
  std::optional<LaterCuts> later_cuts_;  ///< Found when the first program makes a surface.
  std::vector<ProbedPoint> surface_;     ///< That all programs leave.
  double tolerance_ = 0;
  std::string details_;
  FolderSummary summary_;
  Report report_;
  std::pair<std::unique_ptr<Result>, std::string> unreported_;  ///< With the name of its output.
  std::vector<std::string> inputs_;
  std::map<std::string, std::string> changed_;
  std::map<std::string, Diagnostic> expected_tools_;
};

/// Also names the report, which a run that writes always has.
void make_output_folder(const Folder& folder, Request& request) {
  if (request.output.empty()) return;
  if (same_file(request.output, folder.path))
    throw Refusal({request.output, 0, "the output would replace the input", "name another folder"});
  make_folder(request.output, "name another folder");
  if (!os::file_name(request.output).empty()) request.output += '/';
  if (request.report.empty()) request.report = request.output + "report.html";
}

bool job_gives_stock(const Folder& folder, const Request& request) try {
  return gives_stock(settings_for(folder.programs.front(), {}, request));
} catch (const Refusal&) {
  return false;
}

FolderOutcome correct_folder(Request request) {
  check_surface_name(request.surface);
  const Folder folder = survey_folder(request);
  make_output_folder(folder, request);
  check_outputs({request.report, request.json, request.surface}, folder.programs);
  const bool given = job_gives_stock(folder, request);
  std::vector<FoundBlank> blanks = given ? std::vector<FoundBlank>{} : blanks_in(folder, request);
  std::vector<Diagnostic> doubts;
  // The last is no blank, against which nothing can speak.
  blanks.emplace_back();
  for (std::size_t i = 0;; ++i) {
    const FoundBlank& blank = blanks.at(i);
    FolderRun run(folder, request, blank,
                  given                  ? "from the job file"
                  : blank.source.empty() ? "not known"
                                         : blank.source);
    if (const auto doubt = run.run()) {
      doubts.push_back({doubt->file, doubt->line,
                        fmt::format("the blank ({}) is not used: {}", blank.source, doubt->problem),
                        "give [stock] box or model, and any programs that ran before, in gcfix.toml"});
      continue;
    }
    for (const Diagnostic& doubt : doubts) run.warn(doubt);
    run.write();
    FolderOutcome outcome{run.details() + run.summary().text(request.report), run.summary().warnings()};
    for (const Diagnostic& refusal : run.summary().refusals())
      outcome.refusals.push_back(valid_utf8(refusal.text()));
    return outcome;
  }
}

}  // namespace

FolderOutcome run_folder(const Request& request) {
  FolderOutcome outcome;
  with_threads(request.threads, [&] { outcome = correct_folder(request); });
  return outcome;
}

}  // namespace gcfix
