#include "simulation/work_limit.hpp"

#include <fmt/core.h>

#include "base/angles.hpp"
#include "simulation/workpiece.hpp"

namespace gcfix {
namespace {

/// 22 km with a 6 mm ball: twice what finishes a square metre at a stepover of 0.1 mm.
constexpr double most_steps = 30e6;
/// Between the steps of a tool of unknown size, mm.
constexpr double unsized_spacing = 25;
/// No machine travels farther in one block, and no die is milled with a thinner tool, mm.
constexpr double longest_move = 10'000, thinnest_tool = 0.3;

/// What makes a move costly, the surest sign first.
enum class Cause : std::uint8_t { many_turns, long_move, wide_arc, thin_tool, none };

struct Tally {
  double steps = 0, most = 0;
  std::size_t worst = 0;  ///< The move with the most.
};

Cause cause_of(const gcode::Path& path, std::size_t index, double length, double radius) {
  const gcode::Move& move = path.moves[index];
  const double sweep = move.kind == gcode::MoveKind::arc ? std::abs(path.arcs[move.arc].sweep) : 0;
  return sweep > 4 * pi                             ? Cause::many_turns
         : sweep > pi                               ? Cause::wide_arc
         : length > longest_move                    ? Cause::long_move
         : radius > 0 && 2 * radius < thinnest_tool ? Cause::thin_tool
                                                    : Cause::none;
}

Diagnostic explained(const gcode::Program& program, const gcode::Path& path, const ToolSetup& tool,
                     Cause cause, std::size_t index, std::uint32_t last_line) {
  const gcode::Move& move = path.moves[index];
  const std::string limit =
      fmt::format("the cuts up to line {} pass the limit of {:g} million steps of simulation", last_line,
                  most_steps / 1e6);
  const auto because = [&](const std::string& sign, const char* remedy) {
    return Diagnostic{program.file, move.line, fmt::format("{}: {}", limit, sign), remedy};
  };
  const double metres = (move.known ? path.length(index) : norm(move.to - path.start(index))) / 1000;
  switch (cause) {
    case Cause::many_turns:
      return because(
          fmt::format("this helix makes {:.0f} turns", std::abs(path.arcs[move.arc].sweep) / (2 * pi)),
          "check its number of turns or its pitch");
    case Cause::wide_arc:
      return because(fmt::format("most are arcs of over half a turn, and this one is {:.3g} m long", metres),
                     "the arc centres may be misread: check [machine] absolute_arc_centres and units");
    case Cause::long_move:
      return because(fmt::format("this move is {:.0f} m long", metres),
                     "check its decimal points, and [machine] units and integers_are_whole_units");
    case Cause::thin_tool:
      return because(fmt::format("{} is only {:.3g} mm thick", tool.label, 2 * tool.cutter.radius),
                     "check its diameter, which is in mm unless it is written as \"0.25 in\"");
    case Cause::none:
      break;
  }
  return {program.file, last_line, limit, "check for a loop that runs too often, or split the program"};
}

}  // namespace

void refuse_endless_work(const gcode::Program& program, const gcode::CentrePath& centre,
                         std::span<const ToolSetup> tools) {
  const gcode::Path& path = *centre.path;
  const auto tool_of = [&](std::size_t move) -> const ToolSetup& {
    return tools[program.states[path.moves[move].state].tool];
  };
  std::array<Tally, static_cast<std::size_t>(Cause::none) + 1> tallies;
  const surface::SweepShape upright;
  double total = 0;
  for (std::size_t i = 0; i < path.moves.size(); ++i) {
    const gcode::Move& move = path.moves[i];
    if (move.kind == gcode::MoveKind::rapid) continue;
    const double radius = tool_of(i).cutter.radius,
                 length = move.lower_only ? norm(move.to - path.start(i))
                                          : centre.distances[i + 1] - centre.distances[i];
    double steps = length / (radius > 0 ? station_spacing(radius) : unsized_spacing);
    if (move.kind == gcode::MoveKind::arc && (move.known || move.lower_only))
      steps = std::max(steps, chords_of(path, upright, i));
    Tally& tally = tallies[static_cast<std::size_t>(cause_of(path, i, length, radius))];
    tally = steps > tally.most ? Tally{tally.steps + steps, steps, i}
                               : Tally{tally.steps + steps, tally.most, tally.worst};
    total += steps;
    if (total <= most_steps) continue;
    const auto* const greatest = std::ranges::max_element(tallies, {}, &Tally::steps);
    throw Refusal(explained(program, path, tool_of(greatest->worst),
                            static_cast<Cause>(greatest - tallies.data()), greatest->worst, move.line));
  }
}

}  // namespace gcfix
