#pragma once

#include <algorithm>
#include <span>
#include <string>

#include "base/progress.hpp"
#include "gcode/rewrite.hpp"
#include "job/operations.hpp"
#include "physics/milling/load.hpp"
#include "physics/milling/scatter.hpp"
#include "simulation/hazard.hpp"
#include "simulation/tool_motion.hpp"
#include "surface/contact/contact.hpp"

namespace gcfix {

/// The cut at one point of the centre path.
struct Sample {
  double distance = 0;
  std::uint32_t move = 0;  ///< Of the centre path.
  Vec3f tip, direction;
  Vec3f normal;           ///< Out of the part; zero where no finished surface is made.
  float gap = 0;          ///< From the rigid cutter to that surface, if a model tells.
  float line_height = 0;  ///< Of the line along which the flank makes an upright wall.
  surface::Obstacles obstacles;
  physics::Load load;   ///< From the upper stock: all that may still be there.
  Vec3f axis{0, 0, 1};  ///< From the tip to the spindle. Like every vector here, in the workpiece frame.
  /// The factor on the cutting coefficients at which the cut starts to chatter; 0 where it was not found.
  float stability = 0;
  std::uint32_t cut_class = 0;  ///< Cuts of one class differ only in size; see `ToolMotion`.
  bool cutting : 1 = false;
  bool clear : 1 = false;        ///< In air, and at least `air_margin` from the upper stock.
  bool stock_known : 1 = false;  ///< Simulated from a box or model, and not in doubt here.
  /// The lower stock differs from the upper here, so the real load may be anything up to `load`: no feed may
  /// rise, and no deflection may be counted on.
  bool load_in_doubt : 1 = false;

  bool chatters() const { return stability > 0 && stability < 1; }
  bool finishing() const { return normal != Vec3f{}; }
  /// The sine of the surface's slope, as the tool sees it: 0 on a floor, and where none is made.
  float slope() const { return norm(cross(normal, axis)); }
};

inline constexpr double air_margin = 1;

/// An unbroken run of feed moves of one mill at one speed. Its samples include both its ends, and lie close
/// enough that loads between them may be interpolated, unless its operation has an overview.
struct Pass {
  std::uint32_t first_move = 0, end_move = 0;
  std::uint32_t first_sample = 0, end_sample = 0;
  std::uint32_t tool = 0;
  double rpm = 0;
  std::string doubt;  ///< Empty, or why no feed of this pass may rise and its path may not move.
  std::uint32_t operation = 0;
  Role role = Role::found;  ///< Of its operation: `finish` only where the job says so.
};

/// A spindle speed near the programmed one, and the form error that it would leave.
struct SpeedAdvice {
  double rpm = 0, best_rpm = 0;
  double error = 0, best_error = 0;          ///< RMS after correction, mm.
  double stability = 0, best_stability = 0;  ///< The least; 0 where it was not found.
  std::uint32_t tool = 0, first_line = 0, last_line = 0;
};

/// The least stick-out with which a tool's holder clears the stock and the fixture on every move.
struct ShortestStickout {
  double length = 0;
  /// The deflection at the tip, and so the form error, over that of the tool as it is.
  double deflection_share = 1;
};

/// Bores of one size that one tool makes in a row, by a cycle whose path is known.
struct Bores {
  std::uint32_t tool = 0, first_line = 0, last_line = 0, count = 0;
  double diameter = 0;
  double dn = 0;       ///< Typical of their walls; positive leaves them too small.
  double sure_dn = 0;  ///< As much of that as may be offset without risking an overcut.
};

struct ToolAnalysis {
  physics::Coefficients coefficients;  ///< As used.
  physics::Scatter scatter;            ///< Of those, beyond `uncertainty`; see simulation/ranges.hpp.
  ToolMotion motion;
  double uncertainty = 1;            ///< As used: given, or by the quality of the data.
  double best_uncertainty = 1;       ///< What it would be if nothing were assumed.
  bool stock_assumed = false;        ///< None was given, or the given one was implausible.
  bool data_assumed = false;         ///< Stiffness, material or stock is assumed.
  bool too_short = false;            ///< For the depth of its cuts.
  double natural_frequency = 0;      ///< As used; the middle of the band if it is estimated.
  std::optional<SpeedAdvice> speed;  ///< Only for a finishing tool with a measured frequency.
  std::optional<ShortestStickout> shortest_stickout;  ///< Only with a holder, and a stock or a fixture.
};

struct Analysis {
  std::vector<Sample> samples;  ///< By distance.
  std::vector<Pass> passes;
  std::vector<Operation> operations;
  std::vector<ToolAnalysis> tools;  ///< One for each of `Program::tools`.
  std::vector<Hazard> hazards;
  std::vector<Bores> bores;
  std::vector<SpeedAdvice> speeds;  ///< For each operation whose tool has measured modes.
  std::vector<Assumption> assumptions;
  std::vector<Diagnostic> warnings;
  std::vector<gcode::LeftAlone> left_alone;

  bool is_judged(const Pass& pass) const { return operations[pass.operation].is_judged(); }
  std::span<const Pass> passes_of(std::size_t operation) const {
    return {std::ranges::lower_bound(passes, operation, {}, &Pass::operation),
            std::ranges::upper_bound(passes, operation, {}, &Pass::operation)};
  }
  /// The first sample of an operation, and one past its last.
  std::pair<std::size_t, std::size_t> samples_of(std::size_t operation) const {
    const std::span<const Pass> own = passes_of(operation);
    if (own.empty()) return {0, 0};
    return {own.front().first_sample, own.back().end_sample};
  }
};

/// In mm at factor 1; 0 when the spindle speed is not known.
inline double feed_per_tooth(const Task& task, const Sample& sample) {
  const gcode::Move& move = task.centre.path->moves[sample.move];
  const gcode::State& state = task.program.states[move.state];
  return state.rpm > 0 ? move.feed / (state.rpm * task.setup.tools[state.tool].flutes) : 0;
}

/// Simulates the cut. Loads are those at the programmed speeds, unless `speeds` replaces them; the feed
/// per tooth at factor 1 is the programmed one either way.
Analysis analyse(const Task& task, const Progress& progress = {},
                 std::span<const gcode::SpeedEdit> speeds = {});

}  // namespace gcfix
