#include "simulation/track_builder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/angles.hpp"
#include "base/memory.hpp"
#include "simulation/work_limit.hpp"

namespace gcfix {
namespace {

using gcode::Move;
using gcode::MoveKind;
using gcode::ToolKind;

/// The radius (mm) within which a tool of unknown size may cut: that of a large face mill, and of a large
/// drill.
constexpr double unsized_mill_radius = 40, unsized_drill_radius = 25;
/// Axes that differ by less (radians) move no point of a tool by a tenth of a micrometre.
constexpr double same_axis = 1e-6;
/// Swivelling runs share a frame while their mean axes are this near its own.
const double same_frame_cosine = std::cos(radians(40));
/// Under tip control, a cutter that keeps more axes than this is treated as swivelling, since each costs a
/// tree.
constexpr std::ptrdiff_t most_fixed_axes = 8;

bool is_mill(const ToolSetup& tool) { return tool.kind == ToolKind::mill || tool.kind == ToolKind::unknown; }

/// All that a tool might cut is within this of its axis. A tapered cutter of unknown angle has no such bound.
double widest_radius(const ToolSetup& tool, bool drills) {
  const bool is_bounded =
      tool.cutter.radius > 0 && (tool.cutter.profile || tool.shape.form != gcode::ToolForm::tapered);
  const bool is_drill = drills || tool.kind == ToolKind::drill || tool.kind == ToolKind::spot_drill;
  return is_bounded ? tool.cutter.reach() : is_drill ? unsized_drill_radius : unsized_mill_radius;
}

std::size_t end_of_run(const gcode::Program& program, std::span<const Move> moves, std::size_t first,
                       std::size_t limit) {
  const Move& start = moves[first];
  const gcode::State& state = program.states[start.state];
  const auto continues = [&](const Move& move) {
    if ((move.kind == MoveKind::rapid) != (start.kind == MoveKind::rapid) || move.known != start.known ||
        move.in_cycle != start.in_cycle || move.lower_only != start.lower_only ||
        move.stand_in != start.stand_in) {
      return false;
    }
    const gcode::State& now = program.states[move.state];
    return now.tool == state.tool && now.workpiece == state.workpiece && now.rpm == state.rpm &&
           now.spindle == state.spindle;
  };
  return std::find_if_not(moves.begin() + first, moves.begin() + limit, continues) - moves.begin();
}

/// The index of the shape for a run among those of its track, to which it is added if it is new.
std::uint16_t shape_for(const gcode::Path& path, MoveRange moves, const surface::Cutter& cutter,
                        bool tip_control, std::vector<surface::SweepShape>& shapes) {
  const Vec3 first = path.tool_axis(moves.first, 0);
  Vec3 sum = first;
  bool swivels = false;
  for (std::size_t i = moves.first; i < moves.end && path.tool_axes.size() > 1; ++i) {
    const Vec3 axis = path.tool_axes[path.moves[i].axis];
    swivels = swivels || norm(axis - first) > same_axis;
    sum += axis;
  }
  const Vec3 mean = swivels && norm(sum) > 0 ? unit(sum) : first;
  const auto is_same = [&](const surface::SweepShape& shape) {
    return shape.cutter == cutter && !shape.swivels && norm(shape.frame.z - first) <= same_axis;
  };
  const auto swivels_near = [&](const surface::SweepShape& shape) {
    return shape.cutter == cutter && shape.swivels && dot(shape.frame.z, mean) > same_frame_cosine;
  };
  // The passes of one ball make one surface, whether or not the axis happens to rest during some.
  if (!swivels && tip_control && std::ranges::none_of(shapes, is_same)) {
    swivels = (cutter.is_ball() && std::ranges::any_of(shapes, swivels_near)) ||
              std::ranges::count(shapes, cutter, &surface::SweepShape::cutter) >= most_fixed_axes;
  }
  const auto found =
      swivels ? std::ranges::find_if(shapes, swivels_near) : std::ranges::find_if(shapes, is_same);
  if (found != shapes.end()) return found - shapes.begin();
  const bool stays_upright =
      swivels ? mean.z > same_frame_cosine : norm(mean - surface::upright) <= same_axis;
  shapes.push_back({cutter, surface::frame_along(stays_upright ? surface::upright : mean), swivels});
  return shapes.size() - 1;
}

}  // namespace

TrackBuilder::TrackBuilder(const StockSetup& stock)
    : stock_(stock.box || stock.model ? StockState::known : StockState::absent),
      has_stock_(stock_ == StockState::known),
      has_allowance_(stock.allowance.has_value()) {}

TrackBuilder::Effect TrackBuilder::effect_of(const ToolSetup& tool, bool taps_or_bores) {
  const bool is_sized = tool.cutter.radius > 0;
  if (tool.kind == ToolKind::probe) return Effect::none;
  // These follow a hole, and take little from its wall.
  if (tool.kind == ToolKind::tap || tool.kind == ToolKind::reamer)
    return is_sized ? Effect::may_cut : Effect::none;
  const bool is_exact = is_sized && !(taps_or_bores && tool.kind == ToolKind::unknown) &&
                        (is_mill(tool) || tool.cutter.profile);
  return is_exact ? Effect::cuts : Effect::may_cut;
}

std::vector<TrackBuilder::Step> TrackBuilder::steps_of(const Source& source) const {
  const std::vector<Move>& moves = source.centre.path->moves;
  std::vector<bool> taps_or_bores(source.tools.size());
  for (const gcode::Cycle& cycle : source.program.cycles) {
    if (cycle.kind == gcode::CycleKind::tap || cycle.kind == gcode::CycleKind::bore)
      taps_or_bores[source.program.states[cycle.state].tool] = true;
  }
  std::span unknown = source.centre.unknown_cuts;
  std::span changes = source.centre.stock_changes;
  std::vector<Step> steps;
  for (std::size_t i = 0;;) {
    for (; !unknown.empty() && unknown.front().move <= i; unknown = unknown.subspan(1))
      steps.push_back({Effect::unknown_cut, {i, i}, &unknown.front()});
    for (; !changes.empty() && changes.front().move <= i; changes = changes.subspan(1))
      steps.push_back({Effect::stock_change, {i, i}});
    if (i == moves.size()) return steps;

    const std::size_t limit =
        std::min<std::size_t>({moves.size(), unknown.empty() ? moves.size() : unknown.front().move,
                               changes.empty() ? moves.size() : changes.front().move});
    const Move& move = moves[i];
    const gcode::State& state = source.state_of(i);
    Step step{effect_of(source.tools[state.tool], taps_or_bores[state.tool]),
              {i, end_of_run(source.program, moves, i, limit)}};
    i = step.moves.end;
    if ((!move.known && !move.lower_only) || (state.workpiece != 0 && !source.is_main)) continue;
    if (move.lower_only && step.effect == Effect::cuts) step.effect = Effect::may_cut;
    const bool has_lower_stock = has_stock_ && state.workpiece == 0;
    if (move.kind == MoveKind::rapid || (step.effect == Effect::may_cut && !has_lower_stock))
      step.effect = Effect::none;
    steps.push_back(step);
  }
}

surface::Track& TrackBuilder::track_of(const Source& source, const Step& step) {
  if (step.effect == Effect::may_cut) return possible_track_;
  const std::uint32_t workpiece = source.state_of(step.moves.first).workpiece;
  if (workpiece >= tracks_.size()) {
    tracks_.resize(workpiece + 1);
    since_.resize(workpiece + 1);
  }
  return tracks_[workpiece];
}

/// Another work offset may be another part, or the same one turned over.
bool TrackBuilder::changes_work_offset(const gcode::Program& program) {
  const auto feeds = [](const Move& move) { return move.kind != MoveKind::rapid; };
  if (program.work_offset == 0 || std::ranges::none_of(program.path->moves, feeds)) return false;
  const int earlier = std::exchange(work_offset_, program.work_offset);
  if (earlier == 0 || earlier == work_offset_) return false;
  warnings_.push_back({program.file, 0,
                       "it cuts in another work offset than the program before it, so earlier cuts no longer "
                       "count as air",
                       "keep the programs of each work offset apart"});
  return true;
}

/// Thins the runs side by side, then lays them down in order.
void TrackBuilder::add(const Source& source) {
  refuse_endless_work(source.program, source.centre, source.tools);
  const gcode::Path& path = *source.centre.path;
  std::vector<Step> steps = steps_of(source);
  if (changes_work_offset(source.program)) steps.insert(steps.begin(), {Effect::stock_change});
  std::vector<ShapedRun> runs;
  std::vector<bool> warned(source.tools.size());
  for (Step& step : steps) {
    if (step.effect != Effect::cuts && step.effect != Effect::may_cut) continue;
    const Move& move = path.moves[step.moves.first];
    const gcode::State& state = source.state_of(step.moves.first);
    const ToolSetup& tool = source.tools[state.tool];
    const bool has_shape =
        step.effect == Effect::cuts || (is_mill(tool) && tool.cutter.radius > 0 && !move.in_cycle);
    std::vector<surface::SweepShape>& shapes = track_of(source, step).shapes;
    step.shape = shape_for(path, step.moves,
                           has_shape ? tool.cutter : surface::Cutter{widest_radius(tool, move.in_cycle)},
                           state.tip_control, shapes);
    runs.push_back({step.moves, shapes[step.shape]});
    if (tool.kind == ToolKind::other && !tool.cutter.profile && !warned[state.tool]) {
      warned[state.tool] = true;
      warnings_.push_back(
          {source.program.file, move.line,
           fmt::format("the shape of {} is not known, so what it cuts still counts as steel", tool.label),
           "give its type and sizes, or its outline, in the job file"});
    }
  }
  const auto waypoints = waypoints_of(source.centre, runs);
  // Long sweeps are cut into pieces, so this is a low estimate.
  std::size_t points = tracks_[0].points.size();
  for (const auto& run : waypoints) points += run.size();
  reserve_resident(tracks_[0].points, points, points);

  auto next_run = waypoints.begin();
  for (const Step& step : steps) {
    if (step.effect == Effect::unknown_cut) {
      add_unknown_cut(source, *step.unknown);
    } else if (step.effect == Effect::stock_change) {
      for (std::size_t i = 0; i < tracks_.size(); ++i)
        since_[i] = static_cast<std::int32_t>(tracks_[i].points.size());
      stock_ = std::max(stock_, StockState::unplaced);
    } else {
      add_run(source, step, step.effect == Effect::none ? std::span<const surface::Waypoint>() : *next_run++);
    }
  }
}

Moment TrackBuilder::moment_of(std::uint32_t workpiece) const {
  if (workpiece != 0 || stock_ == StockState::absent) return {StockState::absent, since_[workpiece]};
  return {stock_, since_[0], {static_cast<std::int32_t>(possible_track_.points.size()), reaches_.size()}};
}

void TrackBuilder::add_run(const Source& source, const Step& step,
                           std::span<const surface::Waypoint> waypoints) {
  const Move& move = source.centre.path->moves[step.moves.first];
  const gcode::State& state = source.state_of(step.moves.first);
  const auto sweeps_so_far = static_cast<std::int32_t>(tracks_[0].points.size());
  Stretch stretch{step.moves, sweeps_so_far, sweeps_so_far, moment_of(0)};
  if (step.effect != Effect::none) {
    surface::Track& track = track_of(source, step);
    const auto first_sweep = static_cast<std::int32_t>(track.points.size());
    surface::append_run(waypoints, step.shape, track);
    const auto end_sweep = static_cast<std::int32_t>(track.points.size() - 1);
    if (step.effect == Effect::cuts) {
      stretch.end_sweep = end_sweep;
      if (state.workpiece == 0)
        note_overstated(source.tools[state.tool], !source.is_main, track.shapes[step.shape].frame.z,
                        {end_sweep, first_sweep});
      if (source.is_main && is_mill(source.tools[state.tool]) && !move.in_cycle && !move.stand_in &&
          end_sweep > first_sweep)
        add_pass(source, step, first_sweep, end_sweep);
    }
  }
  if (source.is_main && move.known && state.workpiece == 0) stretches_.push_back(stretch);
}

void TrackBuilder::note_overstated(const ToolSetup& tool, bool is_prior, Vec3 axis, surface::Period sweeps) {
  if (!has_stock_ || tool.cutter.profile) return;
  const auto note = [&](double height, bool stands_above) {
    const auto continued =
        std::find_if(overstated_.rbegin(), overstated_.rend(), [&](const OverstatedCuts& it) {
          return it.sweeps.before + 1 == sweeps.since && it.tool == tool.label && it.axis == axis &&
                 it.stands_above == stands_above;
        });
    if (continued == overstated_.rend())
      return overstated_.push_back({sweeps, tool.label, axis, height, stands_above});
    continued->sweeps.before = sweeps.before;
  };
  // A ball or a cone of 90° is as wide as a flat end from one radius up.
  if (tool.shape_guessed) note(tool.cutter.radius, false);
  // In the main program, the samples tell whether it cuts under steel.
  if (is_prior && tool.flute_length_stated && tool.flute_length < 2 * tool.cutter.radius)
    note(tool.flute_length, true);
}

void TrackBuilder::add_pass(const Source& source, const Step& step, std::int32_t first_sweep,
                            std::int32_t end_sweep) {
  const gcode::State& state = source.state_of(step.moves.first);
  const auto scene =
      static_cast<std::uint32_t>(std::ranges::find_if(scenes_,
                                                      [&](const SceneKey& key) {
                                                        return key.workpiece == state.workpiece &&
                                                               key.tool == state.tool &&
                                                               key.shape == step.shape;
                                                      }) -
                                 scenes_.begin());
  if (scene == scenes_.size()) {
    const Vec3 axis = tracks_[state.workpiece].shapes[step.shape].frame.z;
    scenes_.push_back({state.workpiece, state.tool, step.shape,
                       axis == surface::upright ? 0 : dot(state.frame.shift, axis)});
  }
  passes_.push_back({.first_move = static_cast<std::uint32_t>(step.moves.first),
                     .end_move = static_cast<std::uint32_t>(step.moves.end),
                     .tool = state.tool});
  runs_.push_back({state.workpiece, first_sweep, end_sweep, moment_of(state.workpiece), scene, state.rpm,
                   state.spindle != gcode::Spindle::anticlockwise});
}

void TrackBuilder::add_unknown_cut(const Source& source, const gcode::UnknownCut& cut) {
  if (!has_stock_ || is_lost_) return;
  const gcode::State& state = source.program.states[cut.state];
  if (cut.reach) {
    const ToolSetup& tool = source.tools[state.tool];
    if (state.workpiece == 0 && tool.kind != ToolKind::probe)
      reaches_.add(*cut.reach, cut.tool_axis, widest_radius(tool, false));
    return;
  }
  // What may cut anywhere may also have shifted the frame.
  is_lost_ = true;
  reaches_.add({{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL}, {HUGE_VAL, HUGE_VAL, HUGE_VAL}}, surface::upright, 0);
  stock_ = has_allowance_ ? StockState::absent : StockState::unplaced;
  warnings_.push_back(
      {source.program.file, cut.line,
       "a cut here could not be simulated and may lie anywhere, so the stock no longer counts as known",
       "keep such cuts in a later program"});
}

void TrackBuilder::add_prior(const PriorProgram& prior) {
  add({prior.program, centre_path_of(prior.program, prior.tools), prior.tools});
  has_prior_ = true;
}

void TrackBuilder::index() {
  surface::index_sweeps(tracks_[0]);
  surface::index_sweeps(possible_track_);
}

const TrackBuilder& LaidPriors::after(const StockSetup& stock) {
  const std::pair kind(stock.box || stock.model, stock.allowance.has_value());
  const auto path_of = [](const PriorProgram& prior) { return prior.program.path; };
  const auto known = std::span(stock.prior).first(std::min(programs_.size(), stock.prior.size()));
  // Taken out, so that a refusal leaves nothing half done.
  std::optional<TrackBuilder> builder = std::exchange(builder_, std::nullopt);
  if (!builder || kind != blank_and_allowance_ || !std::ranges::equal(programs_, known, {}, {}, path_of)) {
    builder.emplace(stock);
    programs_.clear();
    blank_and_allowance_ = kind;
  }
  for (const PriorProgram& prior : std::span(stock.prior).subspan(programs_.size())) {
    builder->add_prior(prior);
    programs_.push_back(path_of(prior));
  }
  builder->index();
  return builder_.emplace(std::move(*builder));
}

Layout TrackBuilder::finish(const Task& task) && {
  add({task.program, task.centre, task.setup.tools, true});
  Layout layout{{},
                std::move(passes_),
                std::move(runs_),
                std::move(scenes_),
                std::move(stretches_),
                std::move(warnings_),
                std::move(overstated_)};
  for (surface::Track& track : tracks_)
    layout.workpieces.push_back({std::make_unique<surface::Cuts>(std::move(track))});
  Workpiece& first = layout.workpieces[0];
  first.possible_cuts = std::make_unique<surface::PossibleCuts>(
      surface::PossibleCuts{surface::Cuts(std::move(possible_track_)), std::move(reaches_)});
  first.has_stock = has_stock_;
  first.has_prior = has_prior_;
  return layout;
}

}  // namespace gcfix
