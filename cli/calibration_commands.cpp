#include <cstdio>
#include <memory>
#include <utility>

#include "base/append.hpp"
#include "base/os/os.hpp"
#include "base/text.hpp"
#include "cli/job_arguments.hpp"
#include "shop/calibration/calibrate.hpp"
#include "shop/fitting/models.hpp"
#include "shop/lobes/stability_chart.hpp"
#include "shop/monitoring/monitor.hpp"

namespace gcfix::cli {
namespace {

using namespace shop;

template <class Request>
struct State {
  Request request;
  std::string json;
};

/// Flushed, so that a live watch can be piped on.
void print(const std::string& text) {
  os::print(stdout, valid_utf8(text));
  std::fflush(stdout);
}

void warn(const Diagnostic& warning) { os::print(stderr, valid_utf8(warning.text()) + "\n"); }

void deliver(const Answer& answer, const std::string& json) {
  answer.save(json);
  for (const Diagnostic& warning : answer.warnings) warn(warning);
  print(answer.text);
}

void require_positive(const std::optional<double>& value, const std::string& option) {
  if (value && *value <= 0) throw WrongUsage{option + " must be above zero"};
}

std::vector<Argument> with_table_arguments(std::vector<Argument> arguments, TableOptions& table,
                                           std::string& json) {
  append(arguments,
         {{"--where", "COLUMN=TEXT", "Use only the rows of the table that match; repeatable", &table.where},
          {"--decimal",
           "MARK",
           "The table's decimal mark; default: found from its numbers",
           &table.decimal,
           false,
           {"point", "comma"}},
          {"--json", "FILE", "Write the result as JSON", &json}});
  return arguments;
}

std::vector<Argument> log_arguments(LogOptions& log) {
  return {{"--idle", "POWER", "Idle power, as 400 (W), 0.4kW or 5%; default: the readings in air", &log.idle},
          {"--rated-power", "KW", "The power that the load meter shows as 100% at this speed", &log.rated_kw},
          {"--start", "SECONDS", "For a log without lines: its time at the program's start", &log.start}};
}

Command power_command() {
  const auto state = std::make_shared<State<PowerRequest>>();
  PowerRequest& cut = state->request;
  return {"power",
          "Effective power from forces and speeds, or from an empirical model\n"
          "Without a force, the model is --model or the published one for finish turning of steel.",
          with_table_arguments(
              {{"--pz", "N", "The cutting force", &cut.pz},
               {"--px", "N", "The feed force", &cut.px},
               {"--torque", "NMM", "The torque in N·mm, in place of --pz", &cut.torque},
               {"--speed", "M/MIN", "The cutting speed", &cut.speed},
               {"--rpm", "RPM", "The spindle speed", &cut.rpm},
               {"--diameter", "MM", "Of the work or the mill; links --speed and --rpm", &cut.diameter},
               {"--feed", "MM", "The feed per turn", &cut.feed},
               {"--feed-rate", "MM/MIN", "In place of --feed", &cut.feed_rate},
               {"--depth", "MM", "The depth of cut", &cut.depth},
               {"--hardness", "HB", "Of the work", &cut.hardness},
               {"--model", "FILE", "A model from `gcfix fit`", &cut.model},
               {"--set", "NAME=VALUE", "An input of the model; repeatable", &cut.values},
               {"--data", "FILE.csv", "Compare the model with each row of a table", &cut.data}},
              cut.table, state->json),
          [state] {
            try {
              deliver(effective_power(state->request), state->json);
            } catch (const IncompleteRequest& incomplete) {
              throw WrongUsage{incomplete.message};
            }
          }};
}

Command fit_command() {
  struct FitState : State<FitRequest> {
    std::string criterion;
    std::optional<int> max_terms;
  };
  const auto state = std::make_shared<FitState>();
  FitRequest& fit = state->request;
  return {"fit", "Find a formula for one column of a table",
          with_table_arguments(
              {{"DATA", "", "The table", &fit.data, true},
               {"--target", "COLUMN", "The column to predict", &fit.target, true},
               {"--inputs", "A,B,...", "The columns to predict it from; default: all others with numbers",
                &fit.inputs},
               {"--criterion",
                "NAME",
                "How formulas are judged; default: left-out",
                &state->criterion,
                false,
                {"left-out", "bias"}},
               {"--max-terms", "N", "With the constant; default: 5", &state->max_terms},
               {"-o,--output", "FILE", "Save the best formula, for `gcfix power --model`", &fit.output}},
              fit.table, state->json),
          [state] {
            physics::SearchOptions& search = state->request.search;
            search.max_terms = state->max_terms.value_or(search.max_terms);
            if (search.max_terms < 1 || search.max_terms > 12)
              throw WrongUsage{"--max-terms must be from 1 to 12"};
            if (state->criterion == "bias") search.criterion = physics::Criterion::bias;
            deliver(fit_table(state->request), state->json);
          }};
}

/// A command about one tool also takes its bare name, as in --tool T2.
void check_one_tool_arguments(Request job) {
  std::erase_if(job.tools, [](const std::string& tool) { return tool.find('=') == std::string::npos; });
  check_setup_arguments(job);
}

void check_usage(const CalibrateRequest& request) {
  int sources = 0;
  for (const std::string* path : {&request.slots, &request.log.file, &request.deflections, &request.errors,
                                  &request.test_cut, &request.load_test, &request.tap}) {
    sources += !path->empty();
  }
  if (sources != 1)
    throw WrongUsage{
        "give one of --tap, --slots, --power-log, --deflection, --errors, --test-cut and --load-test"};
  const bool of_program = !request.log.file.empty() || !request.errors.empty();
  const bool writes_program = !request.test_cut.empty() || !request.load_test.empty();
  if (of_program && request.job.input.empty()) throw WrongUsage{"give the PROGRAM that was run"};
  if (request.as_corrected && request.errors.empty()) throw WrongUsage{"--as-corrected goes with --errors"};
  if (request.job.keep_feeds && !request.as_corrected)
    throw WrongUsage{"--keep-feeds goes with --as-corrected"};
  if ((request.rpm || request.feed) && !writes_program)
    throw WrongUsage{"--rpm and --feed go with --test-cut or --load-test"};
  if (writes_program && !request.output.empty())
    throw WrongUsage{"a test program is named by its own option, not by --output"};
  if (request.tap.empty() && (request.near || !request.tap_y.empty() || !request.svg.empty()))
    throw WrongUsage{"--tap-y, --near and --svg go with --tap"};
  require_positive(request.near, "--near");
  require_positive(request.gauge, "--gauge");
  require_positive(request.log.rated_kw, "--rated-power");
  of_program ? check_setup_arguments(request.job) : check_one_tool_arguments(request.job);
}

Command calibrate_command() {
  const auto state = std::make_shared<State<CalibrateRequest>>();
  CalibrateRequest& request = state->request;
  std::vector<Argument> arguments{
      {"PROGRAM", "", "The program that was run; for the other uses, a source of the tool's size and speed",
       &request.job.input},
      {"--tap", "FILE", "A recording of taps on --tool, or its response as CSV or UFF 58: its modes",
       &request.tap},
      {"--tap-y", "FILE", "The response along Y; --tap is then that along X", &request.tap_y},
      {"--near", "HZ", "Of several peaks in a recording, take the one nearest to this", &request.near},
      {"--svg", "FILE", "The drawing of a tap test's fit; default: beside the output", &request.svg},
      {"--test-cut", "FILE.nc", "Write a test cut for --tool, with the points to measure", &request.test_cut},
      {"--errors", "FILE.csv",
       "Errors at points of the part (x, y, z, error): a scale on each tool's deflection", &request.errors},
      {"--load-test", "FILE.nc", "Write slots for --tool, with the lines at which to read the load meter",
       &request.load_test},
      {"--power-log", "FILE.csv", "Spindle power or load by line, block or time: ktc and kte",
       &request.log.file},
      {"--deflection", "FILE.csv", "Load and deflection at the tip of --tool: its stiffness",
       &request.deflections},
      {"--slots", "FILE.csv", "Mean forces of full slots at several feeds: all six coefficients",
       &request.slots},
      {"-o,--output", "FILE", "The file for a job to include; default: calibration.toml", &request.output},
      {"--rpm", "RPM", "Of a test program", &request.rpm},
      {"--feed", "MM/MIN", "Of a test program", &request.feed},
      {"--gauge", "MM", "The standard error of one reading; default: 0.002", &request.gauge},
      {"--scale-only", "", "Fit one scale on the material's coefficients", &request.scale_only},
      {"--as-corrected", "", "The part was cut with what gcfix made of PROGRAM under this job",
       &request.as_corrected},
      {"--keep-feeds", "", "And that run had --keep-feeds", &request.job.keep_feeds}};
  append(arguments, log_arguments(request.log));
  append(arguments, setup_arguments(request.job));
  return {"calibrate", "Turn measurements on your machine into a file that a job can include",
          with_table_arguments(arguments, request.log.table, state->json), [state] {
            check_usage(state->request);
            deliver(calibrate(state->request), state->json);
          }};
}

void check_usage(const LobesRequest& request) {
  check_one_tool_arguments(request.job);
  for (const auto& [value, option] :
       {std::pair(request.width, "--width"), {request.depth, "--depth"}, {request.feed_per_tooth, "--fz"}}) {
    if (value && !(*value >= 1e-4 && *value <= 1000))
      throw WrongUsage{std::string(option) + " must be from 0.0001 to 1000 mm"};
  }
  for (const auto& [value, option] :
       {std::pair(request.rpm, "--rpm"), {request.min_rpm, "--min-rpm"}, {request.max_rpm, "--max-rpm"}}) {
    if (value && !(*value >= 10 && *value <= 1e6))
      throw WrongUsage{std::string(option) + " must be from 10 to 1,000,000"};
  }
  if (request.slope_deg && !(*request.slope_deg >= 0 && *request.slope_deg < 90))
    throw WrongUsage{"--slope must be from 0 to under 90; for a wall, give --width alone"};
  if (request.slope_deg > 0 && !request.width) throw WrongUsage{"--slope needs the stepover, as --width"};
}

Command lobes_command() {
  const auto state = std::make_shared<State<LobesRequest>>();
  LobesRequest& request = state->request;
  std::vector<Argument> arguments{
      {"PROGRAM", "", "A source of the tool, its speed and feed, and the job file", &request.job.input},
      {"--width", "MM", "The width of the cut, or the stepover; default: a slot", &request.width},
      {"--slope", "DEGREES", "Of the surface; the depth then counts along its normal", &request.slope_deg},
      {"--conventional", "", "Conventional milling; default: climb", &request.conventional},
      {"--fz", "MM", "The feed per tooth, on which a catalogue's forces depend", &request.feed_per_tooth},
      {"--depth", "MM", "With --rpm or a program: mark this cut, and give its stability", &request.depth},
      {"--rpm", "RPM", "Of that cut", &request.rpm},
      {"--min-rpm", "RPM", "Of the chart; default: a quarter of the highest", &request.min_rpm},
      {"--max-rpm", "RPM", "Of the chart; default: the machine's, or 20000", &request.max_rpm},
      {"-o,--output,--svg", "FILE", "The chart; default: lobes.svg", &request.svg},
      {"--json", "FILE", "Write the chart's points as JSON", &state->json}};
  append(arguments, setup_arguments(request.job));
  return {"lobes", "Draw how deep one tool may cut at each speed before it chatters", arguments, [state] {
            check_usage(state->request);
            deliver(stability_chart(state->request), state->json);
          }};
}

/// Ends at LF, CR or both, without waiting for what follows.
bool next_input_line(std::string& line, bool& after_return) {
  constexpr std::size_t longest = 1U << 16U;
  line.clear();
  for (int letter = 0; line.size() < longest && (letter = std::getchar()) != EOF;) {
    if (letter == 0 || (std::exchange(after_return, letter == '\r') && letter == '\n')) continue;
    if (letter == '\n' || letter == '\r') return true;
    line += static_cast<char>(letter);
  }
  return !line.empty();
}

void run_monitor(MonitorRequest request, const std::string& json) {
  check_setup_arguments(request.job);
  require_positive(request.drift, "--drift");
  require_positive(request.log.rated_kw, "--rated-power");
  request.tell = [](const std::string& finding) { print(finding + "\n"); };
  request.warn = warn;
  if (request.log.file.empty() || request.log.file == "-") {
    request.log.file = "standard input";
    request.next_line = [after_return = false](std::string& line) mutable {
      return next_input_line(line, after_return);
    };
  }
  const Answer answer = monitor(request);
  answer.save(json);
  print(answer.text);
}

Command monitor_command() {
  const auto state = std::make_shared<State<MonitorRequest>>();
  MonitorRequest& request = state->request;
  std::vector<Argument> arguments{
      {"PROGRAM", "", "The program that runs", &request.job.input, true},
      {"LOG", "", "Spindle power or load by line, block or time; default: standard input, live",
       &request.log.file},
      {"--target", "POWER", "The cutting power to hold; default: what the tool took at its start",
       &request.target},
      {"--limit", "POWER", "The cutting power that is an overload; default: the job's machine",
       &request.limit},
      {"--drift", "PERCENT", "The rise that is reported as wear; default: 10", &request.drift}};
  append(arguments, log_arguments(request.log));
  append(arguments, setup_arguments(request.job));
  return {"monitor", "Watch a power log for wear, breakage and overload",
          with_table_arguments(arguments, request.log.table, state->json),
          [state] { run_monitor(state->request, state->json); }};
}

}  // namespace

std::vector<Command> calibration_commands() {
  return {power_command(), fit_command(), calibrate_command(), lobes_command(), monitor_command()};
}

}  // namespace gcfix::cli
