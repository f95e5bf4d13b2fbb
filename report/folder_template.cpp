#include <fmt/core.h>

#include <algorithm>

#include "base/files.hpp"
#include "base/os/os.hpp"
#include "job/folder_blank.hpp"
#include "job/tool_merging.hpp"
#include "job/tool_setup.hpp"
#include "report/folder_summary.hpp"
#include "report/json.hpp"
#include "report/template_lines.hpp"

namespace gcfix {
namespace {

using gcode::ToolKind;

/// The questions about each tool, once for all programs.
class ToolQuestions {
 public:
  void add(const gcode::Program& program, const Settings& settings) {
    const std::vector<ToolUse> uses = tool_uses(program);
    const ResolvedTools resolved = resolve_tools(program, settings, {});
    for (std::size_t i = 0; i < uses.size(); ++i) {
      if (!uses[i].feeds()) continue;
      const ToolFacts facts = merge_tool(program, i, uses, settings).facts;
      const ToolSetup& tool = resolved.tools[i];
      const auto ask = [&](bool missing, const std::string& setting, std::string_view remark) {
        if (missing) add_question(program, i, example_line(setting, remark));
      };
      const bool cuts = tool.kind != ToolKind::tap && tool.kind != ToolKind::probe;
      ask(cuts && !facts.diameter, "diameter = 6", "MISSING: nothing is computed without it");
      lacks_drill_material_ |= tool.kind == ToolKind::drill && !facts.carbide;
      if (tool.kind != ToolKind::mill) continue;
      ask(!facts.corner_radius && !facts.ball, "corner_radius = 0", "MISSING: half the diameter for a ball");
      ask(!facts.flutes, "flutes = 2", "MISSING");
      ask(tool.stiffness_assumed, fmt::format("stickout = {:g}", 4 * facts.diameter.value_or(6)),
          "MISSING: from the holder to the tip; it matters most");
      ask(uses[i].first_compensated_line > 0 && !tool.register_radius, "compensation = \"control\"",
          "MISSING: \"control\" holds the radius, \"wear\" only the wear");
    }
  }

  std::string text() const {
    std::string text;
    if (lacks_drill_material_) {
      text = "\n[tools.default]\n" +
             example_line("material = \"carbide\"",
                          "of tools that do not say; without it, drills are only checked");
    }
    for (const Tool& tool : tools_) text += '\n' + setting_line(tool.table, tool.remark) + tool.questions;
    return text;
  }

 private:
  struct Tool {
    std::string table, remark, questions;
  };

  void add_question(const gcode::Program& program, std::size_t index, const std::string& question) {
    const std::string table = table_of(program.tools[index]);
    auto tool =
        std::find_if(tools_.begin(), tools_.end(), [&](const Tool& each) { return each.table == table; });
    if (tool == tools_.end())
      tool = tools_.insert(tool, {table, "first used in " + printable_name(program.file), ""});
    if (tool->questions.find(question.substr(0, question.find('='))) == std::string::npos)
      tool->questions += question;
  }

  std::vector<Tool> tools_;
  bool lacks_drill_material_ = false;
};

}  // namespace

std::string folder_template(const Folder& folder, const Request& request, const std::string& target) {
  // A JSON string is a TOML string too.
  const auto quoted = [&](const std::string& file) {
    const bool beside = same_file(os::folder_of(os::absolute(target)), folder.path);
    return Json(valid_utf8(beside ? os::file_name(file) : os::absolute(file))).dump();
  };
  std::string text =
      "# gcfix job file for a folder. Lengths are in mm, or strings such as \"0.25 in\".\n"
      "# A line that starts with # is a question: put in your value and remove the #.\n\nversion = 1\n";
  if (!folder.libraries.empty()) {
    std::string files;
    for (const std::string& library : folder.libraries)
      files += (files.empty() ? "" : ", ") + quoted(library);
    text += fmt::format("tool_files = [{}]\n", files);
  }
  if (!folder.part_model.empty())
    text += example_line("model = " + quoted(folder.part_model), "if this is the part");

  text += "\n[stock]\n";
  const std::vector<FoundBlank> blanks = blanks_in(folder, request);
  text += blanks.empty() ? example_line("box = [0, 0, -40, 100, 80, 0]",
                                        "MISSING: the blank's least X, Y, Z, then greatest")
                         : fmt::format("# The blank is found: {}.\n", printable_name(blanks[0].source));
  if (!folder.fixture_mesh.empty())
    text += example_line("fixture = " + quoted(folder.fixture_mesh), "if it is in the programs' coordinates");
  text += setting_line("prior = [", "check the order in which the programs run");
  ToolQuestions questions;
  bool has_material = false;
  for (const std::string& file : folder.programs) {
    try {
      Settings settings = settings_for(file, folder, request);
      settings.reading.will_edit = false;
      has_material |= settings.material.has_value();
      questions.add(gcode::load_program(file, settings.reading), settings);
      text += fmt::format("  {},\n", quoted(file));
    } catch (const Refusal& refusal) {
      text += setting_line(fmt::format("  {},", quoted(file)),
                           "refused: " + printable_text(refusal.diagnostic.problem));
    }
  }
  text += "]\n";
  if (!has_material)
    text += "\n[material]\n" + example_line("name = \"P20\"", "MISSING: `gcfix materials` lists the names");
  return text + questions.text();
}

}  // namespace gcfix
