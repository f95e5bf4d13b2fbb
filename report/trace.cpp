#include "report/trace.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "base/angles.hpp"
#include "simulation/overviews.hpp"
#include "surface/contact/envelope.hpp"

namespace gcfix {
namespace {

using gcode::Move;
using gcode::MoveKind;

/// The cut at a sample or between two, on the workpiece.
struct CutState {
  Vec3 force, normal;
  double peak = 0, torque = 0, dn = 0, correction = 0;
  Vec3 axis{0, 0, 1};
  double stability = 0;
};

/// Makes the rows of consecutive moves.
class Tracer {
 public:
  Tracer(const Result& result, const Analysis& in_full, const std::function<void(const TraceRow&)>& take,
         std::size_t first_move)
      : result_(result), in_full_(in_full), path_(*result.centre.path), take_(take) {
    if (result.setup.model) model_.emplace(*result.setup.model);
    const std::vector<gcode::FeedStep>& steps = result.feeds.steps;
    const double start = result.centre.distances[first_move];
    next_step_ = std::ranges::lower_bound(steps, start, {}, &gcode::FeedStep::distance) - steps.begin();
  }

  void add_move(std::size_t move) {
    if (path_.moves[move].kind == MoveKind::rapid) return;
    const double start = result_.centre.distances[move], end = result_.centre.distances[move + 1];
    const Pass* pass = pass_of(move);
    if (pass == nullptr)
      return add_row(move, 1, planned_feed(move, end), 0, {.axis = path_.tool_axis(move, 1)});

    if (pass != std::exchange(pass_, pass)) {
      samples_ = (has_overview(*pass) ? in_full_ : result_.analysis).samples;
      next_sample_ = std::ranges::lower_bound(samples_, move, {}, &Sample::move) - samples_.begin();
    }
    std::size_t& index = next_sample_;
    const double programmed = path_.moves[move].feed,
                 rpm = result_.program.states[path_.moves[move].state].rpm;
    const double speed_ratio = rpm > 0 && pass->rpm > 0 ? pass->rpm / rpm : 1;
    const auto add_at = [&](double distance, std::size_t before, std::size_t after) {
      const double feed = planned_feed(move, distance);
      const float factor = programmed > 0 ? feed / programmed / speed_ratio : 1;
      const double fraction = distance < end ? std::max(0.0, distance - start) / (end - start) : 1;
      CutState cut = between(before, after, distance, factor);
      cut.normal = true_normal(move, fraction, cut.normal);
      add_row(move, fraction, feed, pass->rpm, cut);
    };
    bool at_end = false;
    for (; index < pass->end_sample && samples_[index].move == move; ++index) {
      at_end = samples_[index].distance > end - same_place;
      add_at(at_end ? end : samples_[index].distance, index, index);
    }
    if (!at_end)
      add_at(end, std::max<std::size_t>(index, pass->first_sample + 1) - 1,
             std::min<std::size_t>(index, pass->end_sample - 1));
  }

 private:
  static constexpr double same_place = 1e-6;

  const Pass* pass_of(std::size_t move) const {
    const auto& passes = result_.analysis.passes;
    const auto pass =
        std::partition_point(passes.begin(), passes.end(), [&](const Pass& p) { return p.end_move <= move; });
    if (pass == passes.end() || pass->first_move > move || pass->first_sample == pass->end_sample)
      return nullptr;
    return has_overview(*pass) ? &in_full_.passes[pass - passes.begin()] : &*pass;
  }

  bool has_overview(const Pass& pass) const { return result_.analysis.operations[pass.operation].overview; }

  /// The feed at which the tool reaches this point of the move, or leaves the move's start.
  double planned_feed(std::size_t index, double distance) {
    const Move& move = path_.moves[index];
    if (move.in_cycle) {
      const std::uint32_t source = result_.centre.source(index);
      for (const gcode::CycleEdit& edit : result_.drilling.edits) {
        const gcode::Cycle& cycle = result_.program.cycles[edit.cycle];
        if (source >= cycle.first_move && source < cycle.end_move && cycle.feed > 0)
          return move.feed * edit.feed / cycle.feed;
      }
      return move.feed;
    }
    const double place = std::max(distance - same_place, result_.centre.distances[index] + same_place);
    const auto& steps = result_.feeds.steps;
    while (next_step_ < steps.size() && steps[next_step_].distance < place) ++next_step_;
    const float feed = move.can_refeed && next_step_ > 0 ? steps[next_step_ - 1].feed : 0;
    return feed > 0 ? feed : move.feed;
  }

  CutState cut_at(std::size_t index, float factor) const {
    const Sample& sample = samples_[index];
    const physics::Load& load = sample.load;
    return {{load.fx.at(factor), load.fy.at(factor), load.fz.at(factor)},
            sample.normal.as<double>(),
            load.peak.at(factor),
            load.torque.at(factor),
            sample.finishing() ? load.dn.at(factor) : 0,
            has_overview(*pass_) ? 0 : result_.correction.amounts[index],
            sample.axis.as<double>(),
            sample.stability};
  }

  CutState between(std::size_t before, std::size_t after, double distance, float factor) const {
    const CutState a = cut_at(before, factor);
    const double span = samples_[after].distance - samples_[before].distance;
    if (span <= 0) return a;
    const CutState b = cut_at(after, factor);
    const double share = std::clamp((distance - samples_[before].distance) / span, 0.0, 1.0);
    const auto blend = [&](double first, double second) { return first + (second - first) * share; };
    // Across an edge of the part, a blend of two normals would belong to neither face.
    const bool one_face = dot(a.normal, b.normal) > 0.8;
    const CutState& nearer = share < 0.5 ? a : b;
    return {mix(a.force, b.force, share),
            one_face ? unit(mix(a.normal, b.normal, share)) : nearer.normal,
            blend(a.peak, b.peak),
            blend(a.torque, b.torque),
            one_face ? blend(a.dn, b.dn) : nearer.dn,
            blend(a.correction, b.correction),
            unit(mix(a.axis, b.axis, share)),
            nearer.stability};
  }

  /// The model's own normal at a point of a move, where it has one near the interpolated normal.
  Vec3 true_normal(std::size_t index, double fraction, Vec3 interpolated) {
    const Move& move = path_.moves[index];
    const gcode::State& state = result_.program.states[move.state];
    const ToolSetup& tool = result_.setup.tools[state.tool];
    if (!model_ || state.workpiece != 0 || interpolated == Vec3{} || !path_.upright(index) ||
        tool.cutter.profile)
      return interpolated;
    Vec3 nearest = interpolated;
    double alignment = std::cos(radians(15));
    for (const surface::Contact& contact : model_->contacts(
             tool.cutter, tool.beam.stickout(), path_.point(index, fraction), surface::touching_gap)) {
      const Vec3 normal = contact.normal.as<double>();
      if (contact.gap < -2 * surface::touching_gap || dot(normal, interpolated) <= alignment) continue;
      alignment = dot(normal, interpolated);
      nearest = normal;
    }
    return nearest;
  }

  void add_row(std::size_t index, double fraction, double feed, double rpm, const CutState& cut) const {
    const Move& move = path_.moves[index];
    const gcode::State& state = result_.program.states[move.state];
    const gcode::Frame turn{.rotation = state.frame.rotation};
    const Vec3 normal = turn.to_programmed(cut.normal);
    const double feed_force = cut.torque > 0 ? -dot(cut.force, path_.direction(index, fraction)) : 0;
    // An upright wall has no finite slope; it is written as a very large one.
    const double rise = std::abs(normal.z) < 1e-6 ? 1e-6 : normal.z;
    take_({.line = move.line,
           .tool = state.tool,
           .position = state.frame.to_programmed(fraction < 1 ? path_.point(index, fraction) : move.to),
           .feed_in = move.feed,
           .feed_out = feed,
           .force = turn.to_programmed(cut.force),
           .peak = cut.peak,
           .torque = cut.torque,
           .power = (cut.torque * 2 * pi * rpm + feed_force * feed) / 60e3,
           .normal = normal,
           .dzdx = -normal.x / rise,
           .dzdy = -normal.y / rise,
           .dn = cut.dn,
           .correction = cut.correction,
           .axis = cut.axis,
           .stability = cut.stability});
  }

  const Result& result_;
  const Analysis& in_full_;
  const Pass* pass_ = nullptr;       ///< Of the last move, in the analysis that has all its samples.
  std::span<const Sample> samples_;  ///< Of that analysis.
  const gcode::Path& path_;
  const std::function<void(const TraceRow&)>& take_;
  std::optional<surface::Model::Probe> model_;
  std::size_t next_sample_ = 0, next_step_ = 0;
};

}  // namespace

Trace::Trace(const Result& result) : result_(result) {
  if (std::ranges::any_of(result.analysis.operations, &Operation::overview))
    in_full_ = analyse_in_full(result.task(), result.speeds);
}

void Trace::of_moves(std::size_t first, std::size_t end,
                     const std::function<void(const TraceRow&)>& take) const {
  if (first == end) return;
  Tracer tracer(result_, in_full_, take, first);
  for (std::size_t move = first; move < end; ++move) tracer.add_move(move);
}

}  // namespace gcfix
