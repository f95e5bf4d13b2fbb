#include <fmt/core.h>

#include <cstdio>
#include <memory>

#include "base/append.hpp"
#include "base/files.hpp"
#include "base/os/os.hpp"
#include "cli/job_arguments.hpp"
#include "cli/progress_bar.hpp"
#include "job/settings.hpp"
#include "post/folder_run.hpp"
#include "post/pipeline.hpp"
#include "report/folder_summary.hpp"
#include "report/outputs.hpp"

namespace gcfix::cli {
namespace {

struct JobState {
  Request options;
  std::optional<int> threads;
};

using os::print;

void print_warnings(const std::vector<std::string>& warnings) {
  constexpr std::size_t shown = 40;
  for (std::size_t i = 0; i < std::min(shown, warnings.size()); ++i) print(stderr, warnings[i] + '\n');
  if (warnings.size() > shown)
    print(stderr, fmt::format("gcfix: {} more warning(s); `gcfix check --json FILE` lists them all\n",
                              warnings.size() - shown));
}

void print_notes(const gcode::Program& program) {
  std::vector<std::string> notes;
  notes.reserve(program.warnings.size());
  for (const Diagnostic& warning : program.warnings) notes.push_back(valid_utf8(warning.text()));
  for (const LeftAloneGroup& group : group_by_reason(program.left_alone))
    notes.push_back(valid_utf8(group.diagnostic(program.file).text()));
  print_warnings(notes);
}

bool is_folder(const std::string& path) { return os::kind_of(path) == os::FileKind::folder; }

template <class Run>
auto with_progress(Run run, Request options) {
  ProgressBar bar;
  options.progress = [&bar](std::string_view stage, double share) { bar.show(stage, share); };
  return run(options);
}

void run_on_folder(const Request& options) {
  const FolderOutcome outcome = with_progress(run_folder, options);
  print_warnings(outcome.warnings);
  print(stdout, outcome.table);
  if (outcome.refusals.empty()) return;
  for (const std::string& refusal : outcome.refusals) print(stderr, refusal + '\n');
  throw Refusal({options.input, 0,
                 counted(outcome.refusals.size(), "program") + " of this folder could not be corrected",
                 "mend the cause, or run the original"});
}

void run_job(JobState& state) {
  check_setup_arguments(state.options);
  if (state.threads && (*state.threads < 0 || *state.threads > 1024))
    throw WrongUsage{"--threads needs a count from 1 to 1024, or 0 for one per core"};
  state.options.threads = state.threads.value_or(0);
  if (is_folder(state.options.input)) return run_on_folder(state.options);
  const Outcome outcome = with_progress(run_pipeline, state.options);
  print_warnings(outcome.warnings);
  print_warnings(outcome.left_alone);
  print(stdout, outcome.summary);
}

Argument input_argument(Request& options) { return {"IN", "", "The program to read", &options.input, true}; }
Argument job_argument(Request& options) {
  return {"--job", "FILE", "Job file; default: IN with the extension .toml, else gcfix.toml beside it",
          &options.job};
}
Argument dialect_argument(Request& options) {
  return {"--dialect",
          "NAME",
          "The control; default: detected",
          &options.dialect,
          false,
          {"fanuc", "haas", "siemens", "heidenhain", "linuxcnc", "grbl", "mach3", "apt"}};
}

Command job_command(std::string name, std::string help) {
  const auto state = std::make_shared<JobState>();
  Request& options = state->options;
  std::vector<Argument> arguments = {input_argument(options)};
  arguments[0].help = "The program to read, or a folder of programs for one set-up";
  if (name.empty())
    arguments.push_back({"OUT", "", "The corrected program to write, or a folder", &options.output, true});
  append(arguments, setup_arguments(options));
  append(
      arguments,
      {{"--strategy",
        "NAME",
        "How to correct; auto (the default) is radius for G41/G42 contours and path elsewhere",
        &options.strategy,
        false,
        {"auto", "path", "radius", "none"}},
       {"--keep-feeds", "", "Leave every F and S as it is", &options.keep_feeds},
       {"--offset-in-control", "", "Put a contour's constant into the control's own radius compensation",
        &options.offset_in_control},
       {"--write-best-speed", "",
        "Write for each operation a speed that is stable and leaves the least form error",
        &options.write_best_speed},
       {"--verbose", "", "Print every operation, tool, hazard and assumption", &options.verbose},
       {"--threads", "N", "Use at most N threads; default: one per core", &state->threads},
       {"--trace", "FILE.csv", "Write force, deflection and correction along the path", &options.trace},
       {"--surface", "FILE", "Write the surface that is left, as .csv or a coloured .ply", &options.surface},
       {"--report", "FILE.html", "Write a report with a 3D view", &options.report},
       {"--json", "FILE", "Write the summary as JSON", &options.json}});
  return {std::move(name), std::move(help), std::move(arguments), [state] { run_job(*state); }};
}

gcode::Program read_without_editing(const Request& options) {
  gcode::ReadOptions reading = read_settings(options).reading;
  reading.will_edit = false;
  return gcode::load_program(options.input, reading);
}

Command moves_command() {
  const auto options = std::make_shared<Request>();
  return {"moves",
          "List the end point of every move as CSV, in mm and mm/min",
          {input_argument(*options), job_argument(*options), dialect_argument(*options)},
          [options] {
            const gcode::Program program = read_without_editing(*options);
            print_notes(program);
            print(stdout, moves_csv(program));
          }};
}

void run_init(Request options) {
  const bool of_folder = is_folder(options.input);
  const std::string target =
      !options.job.empty() ? options.job
      : of_folder ? shared_job_path(options.input + (os::file_name(options.input).empty() ? "" : "/"))
                  : own_job_path(options.input);
  if (os::exists(target))
    throw Refusal({target, 0, "the job file already exists", "edit it, or name a new one with --job"});
  if (of_folder) {
    options.job.clear();
    const Folder folder = survey_folder(options);
    write_file(target, folder_template(folder, options, target));
    return print(stdout, fmt::format("Wrote {} for {}. Fill in the lines marked MISSING.\n", target,
                                     counted(folder.programs.size(), "program")));
  }
  const std::string shared = shared_job_path(options.input);
  const bool builds_on_shared = os::exists(shared) && same_file(shared, shared_job_path(target));
  options.job.clear();
  const gcode::Program program = read_without_editing(options);
  print_notes(program);
  write_file(target, job_template(program, builds_on_shared ? "gcfix.toml" : ""));
  print(stdout, fmt::format("Wrote {} for a {} program. Fill in the lines marked MISSING.\n", target,
                            name_of(program.dialect)));
}

Command init_command() {
  const auto options = std::make_shared<Request>();
  return {"init",
          "Write a job file with what the program tells and what it lacks",
          {input_argument(*options),
           {"--job", "FILE", "The file to write; default: IN with the extension .toml", &options->job},
           dialect_argument(*options)},
          [options] { run_init(*options); }};
}

Command materials_command() {
  return {"materials", "List the materials of the library", {}, [] {
            for (const std::string& name : physics::material_names()) print(stdout, name + '\n');
          }};
}

}  // namespace

std::vector<Argument> setup_arguments(Request& options) {
  return {
      job_argument(options),
      {"--model", "FILE", "The finished part: STEP, IGES, BREP or STL", &options.model},
      {"--material", "NAME", "The work material, such as P20, 1.2344 or \"H13 52HRC\"", &options.material},
      {"--tool", "T3:d=6,r=3,z=2,l=45",
       "Diameter, corner radius, flutes, stick-out, or any tool key of the job file; repeatable",
       &options.tools},
      {"--tools", "FILE", "A tool library of Vericut, Fusion, FreeCAD, Heidenhain or LinuxCNC; repeatable",
       &options.tool_files},
      dialect_argument(options),
      {"--response",
       "NAME",
       "How the tool bends; default: dynamic",
       &options.response,
       false,
       {"dynamic", "static"}},
      {"--tolerance", "MM", "Full width of the form tolerance; default: 0.02", &options.tolerance}};
}

void check_setup_arguments(const Request& options) {
  if (options.tolerance && *options.tolerance <= 0) throw WrongUsage{"--tolerance needs millimetres above 0"};
  for (const std::string& tool : options.tools) {
    try {
      ToolSources unused;
      read_tool_option(tool, unused);
    } catch (const Refusal& refusal) {
      if (!refusal.diagnostic.file.starts_with("--tool")) throw;
      throw WrongUsage{refusal.what()};
    }
  }
}

std::vector<Command> job_commands() {
  return {job_command("", "Correct a milling program for tool deflection, and rewrite its feeds"),
          job_command("check", "Analyse and report, but write no program"),
          init_command(),
          moves_command(),
          mill_command(),
          materials_command()};
}

}  // namespace gcfix::cli
