#include "simulation/blank_trial.hpp"

#include "simulation/rapids.hpp"

namespace gcfix {

std::optional<Diagnostic> misses_blank(const Task& task) {
  const StockSetup& stock = task.setup.stock;
  const Box blank = stock.model ? stock.model->bounds() : stock.box.value_or(Box{});
  // Of the length at feed. It is low, since every tool feeds through air on its way in.
  constexpr double least_share = 0.1;
  const gcode::Path& path = *task.centre.path;
  double length = 0, inside = 0;
  std::uint32_t first_line = 0;
  for (std::size_t i = 0; i < path.moves.size(); ++i) {
    const gcode::Move& move = path.moves[i];
    const ToolSetup& tool = task.setup.tools[task.program.states[move.state].tool];
    if (move.kind == gcode::MoveKind::rapid || !move.known || tool.kind == gcode::ToolKind::probe) continue;
    if (first_line == 0) first_line = move.line;
    const auto reaches_blank = [&](Vec3 tip) {
      const double reach = tool.cutter.radius;
      return tip.x > blank.low.x - reach && tip.x < blank.high.x + reach && tip.y > blank.low.y - reach &&
             tip.y < blank.high.y + reach && tip.z <= blank.high.z && tip.z > blank.low.z - 2 * reach;
    };
    length += path.length(i);
    if (reaches_blank(move.to) || reaches_blank(path.point(i, 0.5))) inside += path.length(i);
  }
  if (inside >= least_share * length) return std::nullopt;
  return Diagnostic{task.program.file, first_line, "the first cuts miss it"};
}

std::optional<Diagnostic> crashes_into_blank(const Task& task) {
  const Layout layout = lay_out(task);
  Analysis found;
  check_rapids(
      {.task = task, .layout = layout, .stock_implausible = std::vector<bool>(task.setup.tools.size())},
      found);
  if (found.hazards.empty()) return std::nullopt;
  return Diagnostic{task.program.file, found.hazards[0].first_line,
                    "a rapid move of the first programs runs through it"};
}

std::optional<Diagnostic> contradicts_blank(const Task& task, const Analysis& analysis) {
  for (const Pass& pass : analysis.passes) {
    if (pass.doubt.find("stock") == std::string::npos) continue;
    return Diagnostic{task.program.file, task.centre.path->moves[pass.first_move].line,
                      "the first cuts are not those of a raw blank"};
  }
  return std::nullopt;
}

}  // namespace gcfix
