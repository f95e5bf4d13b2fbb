#include <fmt/core.h>

#include <cmath>
#include <cstdio>
#include <memory>

#include "base/files.hpp"
#include "base/os/os.hpp"
#include "cli/command.hpp"
#include "shop/drilling/drill_case.hpp"

namespace gcfix::cli {
namespace {

struct DrillOptions {
  std::string case_file;
  std::string diameter, depth, stickout, material, tool, fluid;
  std::optional<double> tool_life, reliability, max_rpm, power_kw;
  std::vector<std::string> where;
  std::string minimize, maximize;
  std::string json, csv, svg;

  bool describes_a_hole() const {
    return !(diameter + depth + stickout + material + tool + fluid).empty() || tool_life || reliability ||
           max_rpm || power_kw;
  }
};

constexpr const char* command_name = "gcfix drill";

std::optional<double> checked(std::optional<double> value, std::string_view option, Range range) {
  if (value && !range.holds(*value))
    throw Refusal(
        {command_name, 0, fmt::format("{} is {:g}", option, *value), "give a value " + range.text()});
  return value;
}

double length(const std::string& text, std::string_view option, Range range) {
  const auto value = parse_length(text);
  if (!value)
    throw WrongUsage{
        fmt::format(R"({} needs millimetres or a length such as "0.25 in", not "{}")", option, text)};
  return *checked(value, option, range);
}

CaseDrill quick_drill(const DrillOptions& options) {
  CaseDrill drill;
  DrillFacts& facts = drill.facts;
  facts.diameter = length(options.diameter, "--diameter", drill_diameter_range);
  facts.depth = length(options.depth, "--depth", hole_length_range);
  if (!options.stickout.empty())
    facts.stickout = length(options.stickout, "--stickout", {facts.depth, hole_length_range.most});
  facts.carbide = options.tool == "carbide";
  facts.name = fmt::format("{:g} mm {} drill", facts.diameter, facts.carbide ? "carbide" : "HSS");
  drill.keys.tool_life = checked(options.tool_life, "--tool-life", life_range);
  if (!options.fluid.empty()) {
    drill.keys.fluid = fluid_named(options.fluid, {});
    if (!drill.keys.fluid)
      throw Refusal(
          {command_name, 0, fmt::format("unknown fluid \"{}\"", options.fluid), "use " + fluid_names({})});
  }
  if (const auto p = checked(options.reliability, "--reliability", probability_range))
    drill.study = drilling::Study{.reliabilities = {*p}};
  return drill;
}

DrillCase quick_case(const DrillOptions& options) {
  if (options.diameter.empty() || options.depth.empty() || options.material.empty())
    throw WrongUsage{"give a case file, or --diameter, --depth and --material"};
  DrillCase input{.file = command_name,
                  .from_options = true,
                  .work = work_material(options.material, command_name, 0),
                  .drills = {quick_drill(options)}};
  input.machine.rpm.most = checked(options.max_rpm, "--max-rpm", rpm_range).value_or(HUGE_VAL);
  if (checked(options.power_kw, "--power-kw", {1e-3, 1e3})) input.machine.power = 1000 * *options.power_kw;
  if (options.tool.empty()) input.assumptions.push_back({"drill material", "HSS", "--tool"});
  if (options.reliability) {
    const drilling::Economics usual;
    input.assumptions.push_back(
        {"economics",
         fmt::format("eps {:g}, t_change {:g}, shift_cost {:g}, drill_cost {:g}", usual.eps,
                     usual.change_time, usual.shift_cost, usual.drill_cost),
         "[reliability]"});
  }
  return input;
}

void add_query(const DrillOptions& options, DrillCase& input) {
  const std::string objective = options.minimize + options.maximize;
  if (options.where.empty() && objective.empty()) return;
  if (!options.minimize.empty() && !options.maximize.empty())
    throw WrongUsage{"give either --minimize or --maximize"};
  drilling::Query query{.objective = column_named(objective), .maximise = !options.maximize.empty()};
  if (!objective.empty() && query.objective == nullptr)
    throw WrongUsage{fmt::format("unknown column \"{}\"; use one of {}", objective, column_names())};
  for (const std::string& text : options.where) {
    const auto condition = parse_condition(text);
    if (!condition) {
      throw WrongUsage{
          fmt::format("--where cannot read \"{}\"; write COLUMN>=A, COLUMN<=B or COLUMN=A..B with one of {}",
                      text, column_names())};
    }
    query.conditions.push_back(*condition);
  }
  input.queries = {query};
}

void write_outputs(const DrillOptions& options, const CaseResult& result) {
  std::vector<std::pair<std::string, std::string>> files;
  if (!options.svg.empty()) {
    for (auto& [name, svg] : case_plots(result)) files.emplace_back(options.svg + "/" + name, std::move(svg));
  }
  if (!options.json.empty()) files.emplace_back(options.json, case_json(result));
  if (!options.csv.empty()) files.emplace_back(options.csv, nodes_csv(result));
  for (const auto& file : files) {
    if (same_file(file.first, options.case_file))
      throw Refusal({file.first, 0, "the output would replace the case file", "choose another name"});
  }
  if (!options.svg.empty()) make_folder(options.svg, "choose another place for --svg");
  for (const auto& [path, bytes] : files) write_file(path, bytes);
}

void run_drill(const DrillOptions& options) {
  if (!options.case_file.empty() && options.describes_a_hole())
    throw WrongUsage{"a case file describes the hole and the machine itself; drop the file or those options"};
  if (!options.csv.empty() && (options.csv == options.json || same_file(options.csv, options.json)))
    throw WrongUsage{"--csv and --json name the same file"};
  DrillCase input = options.case_file.empty()
                        ? quick_case(options)
                        : read_drill_case(TomlTable::load(options.case_file, "drilling case"));
  add_query(options, input);
  if (!input.drills.front().study && (!input.queries.empty() || !options.csv.empty())) {
    throw Refusal({input.file, 0, "there is no node table to query or to write as CSV",
                   input.from_options ? "give --reliability" : "add a [reliability] table"});
  }
  const CaseResult result = solve_case(input);
  write_outputs(options, result);
  os::print(stdout, case_text(result));
  for (const Diagnostic& warning : result.warnings) os::print(stderr, warning.text() + "\n");
}

}  // namespace

std::vector<Command> drill_commands() {
  const auto options = std::make_shared<DrillOptions>();
  return {
      {"drill",
       "Find the fastest safe drilling mode, or the mode for a required reliability\n"
       "Give a case file, or describe one hole: --diameter 8.3 --depth 40 --material 12Kh18N9T --tool hss",
       {{"CASE", "", "The case file (TOML)", &options->case_file},
        {"--diameter", "MM", "The drill's diameter", &options->diameter},
        {"--depth", "MM", "The hole's depth", &options->depth},
        {"--material", "NAME", "The work material", &options->material},
        {"--tool", "", "The drill's material (default hss)", &options->tool, false, {"hss", "carbide"}},
        {"--stickout", "MM", "The drill's free length", &options->stickout},
        {"--fluid", "NAME", "dry (default), IY-2, NGL-205, SDMu, or wet for any other", &options->fluid},
        {"--tool-life", "MIN", "The mean tool life to aim for (default 15)", &options->tool_life},
        {"--reliability", "P", "Tabulate modes at this reliability, such as 0.92", &options->reliability},
        {"--max-rpm", "RPM", "The spindle's top speed", &options->max_rpm},
        {"--power-kw", "KW", "The power available at the drill", &options->power_kw},
        {"--where", "RANGE", "Keep the nodes with 'holes_p>=15' or t_main=1.3..1.75; repeatable",
         &options->where},
        {"--minimize", "COLUMN", "Choose the node with the least value", &options->minimize},
        {"--maximize", "COLUMN", "Choose the node with the greatest value", &options->maximize},
        {"--json", "FILE", "Write all results as JSON", &options->json},
        {"--csv", "FILE", "Write the node table as CSV", &options->csv},
        {"--svg", "FOLDER", "Write the plots into this folder", &options->svg}},
       [options] { run_drill(*options); }}};
}

}  // namespace gcfix::cli
