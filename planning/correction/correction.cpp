#include "planning/correction/correction.hpp"

#include <algorithm>

#include "planning/block_budget.hpp"
#include "planning/correction/smooth_solve.hpp"
#include "simulation/sample_loops.hpp"

namespace gcfix {
namespace {

using namespace correction;

/// A block is added only to follow the correction better by this share of the tolerance; twice that while the
/// stock is assumed.
constexpr double joint_tolerance_share = 0.075;
constexpr float rounding_room = 0.001F;
/// Less along every axis is the slack of the solve, and would edit only a fourth decimal, mm.
constexpr double least_shift = 0.0005;
/// A constant below this is not worth a change in the control, mm.
constexpr float least_control_offset = 0.001F;

/// What is reported as left alone does not move.
std::vector<gcode::MoveFreedom> without_left_alone(const Task& task,
                                                   std::span<const gcode::MoveFreedom> freedom,
                                                   std::span<const gcode::LeftAlone> stretches) {
  std::vector<bool> left(task.program.line_starts.size() + 1);
  for (const gcode::LeftAlone& stretch : stretches)
    std::fill(left.begin() + stretch.first_line, left.begin() + stretch.last_line + 1, true);
  std::vector<gcode::MoveFreedom> result(freedom.begin(), freedom.end());
  for (std::size_t m = 0; m < result.size(); ++m) {
    if (left[task.centre.path->moves[m].line]) result[m].shifts = false;
  }
  return result;
}

/// The index of an operation's first knot, and one past its last.
std::pair<std::size_t, std::size_t> knots_of(const Task& task, const Operation& operation,
                                             std::span<const gcode::ShiftKnot> knots) {
  const std::vector<double>& starts = task.centre.distances;
  // Knots at its very ends are 0, whichever operation they belong to.
  return {std::ranges::lower_bound(knots, starts[operation.first_move], {}, &gcode::ShiftKnot::distance) -
              knots.begin(),
          std::ranges::upper_bound(knots, starts[operation.end_move], {}, &gcode::ShiftKnot::distance) -
              knots.begin()};
}

bool belongs_to(const Operation& operation, const gcode::OffsetEdit& edit) {
  return edit.first_move >= operation.first_move && edit.first_move < operation.end_move;
}

class Planner {
 public:
  Planner(const Task& task, const Analysis& analysis, const LeftSurface& surface, const FeedPlan& feeds,
          const Correction& earlier, const std::vector<bool>& settled)
      : task_(task),
        analysis_(analysis),
        surface_(surface),
        feeds_(feeds),
        earlier_(earlier),
        settled_(settled),
        demands_(analysis.samples.size()),
        lags_(analysis.samples.size()) {
    result_.amounts.resize(analysis.samples.size());
  }

  Correction plan(std::span<const gcode::MoveFreedom> freedom) && {
    gather_demands();
    std::vector<gcode::LeftAlone> fixed = analysis_.left_alone;
    append(fixed, result_.left_alone);
    const std::vector<gcode::MoveFreedom> left_free = without_left_alone(task_, freedom, fixed);
    each_curve([&](PassCurve& pass) {
      pass.curve =
          ShiftCurve(task_.program, task_.centre, possible_joints(pass.view, left_free, feeds_.steps));
    });
    // First with every joint that could be, to see which are worth a block and where passes fall short.
    solve_curves(curves_);
    read_amounts();
    find_lags();
    for (auto first = curves_.begin(), end = first; first != curves_.end(); first = end) {
      while (end != curves_.end() && end->view.pass.operation == first->view.pass.operation) ++end;
      thin({first, end});
    }
    solve_curves(curves_);
    each_curve([](PassCurve& pass) {
      for (Vec3& shift : pass.curve.shifts) {
        if (std::max({std::abs(shift.x), std::abs(shift.y), std::abs(shift.z)}) < least_shift) shift = {};
      }
    });
    read_amounts();
    result_.shortfalls.resize(demands_.size());
    for (const Pass& pass : analysis_.passes) {
      for (std::size_t i = pass.first_sample; i < pass.end_sample; ++i)
        result_.shortfalls[i] =
            is_settled(pass.operation) ? earlier_.shortfalls[i] : demands_[i].wanted - result_.amounts[i];
    }
    auto pass = curves_.begin();
    for (std::size_t operation = 0; operation < analysis_.operations.size(); ++operation) {
      if (is_settled(operation)) write_earlier(analysis_.operations[operation]);
      for (; pass != curves_.end() && pass->view.pass.operation == operation; ++pass) {
        pass->curve.write(result_.shifts);
        if (task_.setup.offset_in_control) hand_to_control(pass->view);
      }
    }
    return std::move(result_);
  }

 private:
  bool is_settled(std::size_t operation) const { return !settled_.empty() && settled_[operation]; }

  void write_earlier(const Operation& operation) {
    for (auto [knot, end] = knots_of(task_, operation, earlier_.shifts); knot < end; ++knot) {
      if (result_.shifts.empty() || result_.shifts.back().distance < earlier_.shifts[knot].distance)
        result_.shifts.push_back(earlier_.shifts[knot]);
    }
    std::ranges::copy_if(earlier_.offsets, std::back_inserter(result_.offsets),
                         [&](const gcode::OffsetEdit& edit) { return belongs_to(operation, edit); });
  }

  void each_curve(const std::function<void(PassCurve&)>& work) {
    for_chunks(curves_.size(), 1, [&](std::size_t i, std::size_t) { work(curves_[i]); });
  }

  /// Per operation, the worst error of the program as it stands.
  std::vector<float> worst_errors() const {
    std::vector<float> worst(analysis_.operations.size());
    for (std::size_t i = 0; i < worst.size(); ++i) {
      for (auto [point, end] = surface_.points_of(analysis_.samples_of(i)); point < end; ++point)
        worst[i] = std::max(worst[i], std::abs(surface_.points[point].before));
    }
    return worst;
  }

  /// No place may end up worse than the worst one was.
  void keep_within(const Pass& pass, float worst) {
    const float room = worst - rounding_room;
    for (auto [point, end] = surface_.points_of({pass.first_sample, pass.end_sample}); point < end; ++point) {
      const std::uint32_t i = surface_.points[point].sample;
      const float error =
          surface_.surroundings[point].clearance + analysis_.samples[i].load.dn.at(feeds_.factors[i]);
      Demand& demand = demands_[i];
      demand.most = std::min(demand.most, std::max(error + room, 0.0F));
      demand.least = std::min(error - room, 0.0F);
      demand.wanted = std::clamp(demand.wanted, demand.least, demand.most);
    }
  }

  void gather_demands() {
    const std::vector<float> worst = worst_errors();
    for (const Pass& pass : analysis_.passes) {
      if (!analysis_.is_judged(pass) || !pass.doubt.empty() || task_.setup.strategy == Strategy::none)
        continue;
      const std::size_t count = pass.end_sample - pass.first_sample;
      const auto demands = std::span(demands_).subspan(pass.first_sample, count);
      find_demands(task_, analysis_, feeds_, pass, demands, result_.left_alone);
      keep_within(pass, worst[pass.operation]);
      if (is_settled(pass.operation)) {
        std::copy_n(earlier_.amounts.begin() + pass.first_sample, count,
                    result_.amounts.begin() + pass.first_sample);
        continue;
      }
      if (std::ranges::all_of(demands, [](Demand demand) { return demand.wanted == 0; })) continue;
      curves_.push_back(
          {{task_, pass, std::span(analysis_.samples).subspan(pass.first_sample, count), demands},
           {},
           std::span(lags_).subspan(pass.first_sample, count)});
    }
  }

  void read_amounts() {
    each_curve([&](PassCurve& pass) {
      const std::span<const Sample> samples = pass.view.samples;
      for_chunks(samples.size(), samples_per_task, [&](std::size_t begin, std::size_t end) {
        std::size_t span = pass.curve.spans.empty() ? 0 : pass.curve.span_at(samples[begin].distance);
        for (std::size_t i = begin; i < end; ++i) {
          result_.amounts[pass.view.pass.first_sample + i] =
              0 - dot(pass.curve.shift(samples[i].distance, span).as<float>(), samples[i].normal);
        }
      });
    });
  }

  void find_lags() {
    for_indices(0, surface_.points.size(), [&](std::size_t point) {
      float sum = 0, count = 0;
      for (const Recut& beside : surface_.surroundings[point].recuts) {
        if (!beside.exists()) continue;
        sum += demands_[beside.sample].wanted - result_.amounts[beside.sample];
        ++count;
      }
      // A neighbour that went too deep is no reason to follow it.
      lags_[surface_.points[point].sample] = count > 0 ? std::max(sum / count, 0.0F) : 0;
    });
  }

  /// Keeps the joints of one operation that gain most, as far as its budget of blocks goes.
  void thin(std::span<PassCurve> passes) {
    const Pass& first = passes.front().view.pass;
    const double tolerance =
        joint_tolerance_share * task_.setup.tolerance * (analysis_.tools[first.tool].stock_assumed ? 2 : 1);
    const Operation& operation = analysis_.operations[first.operation];
    int budget = block_budget(analysis_, first.operation) - blocks_added(task_, operation, feeds_.steps);
    std::vector<std::vector<double>> gains;
    std::vector<std::pair<double, int>> offers;
    for (const PassCurve& pass : passes) {
      gains.push_back(gains_of_joints(pass.curve, tolerance));
      for (std::size_t i = 0; i + 1 < gains.back().size(); ++i) {
        const Joint& joint = pass.curve.joints[i];
        const bool adds_block =
            joint.distance > task_.centre.distances[joint.move] &&
            !std::ranges::binary_search(feeds_.steps, joint.distance, {}, &gcode::FeedStep::distance);
        if (adds_block && gains.back()[i] > 0)
          offers.emplace_back(gains.back()[i], blocks_per_split(task_, joint.move));
      }
    }
    std::ranges::sort(offers, std::greater());
    const auto too_many =
        std::ranges::find_if(offers, [&](const auto& offer) { return (budget -= offer.second) < 0; });
    const double least_gain = too_many == offers.end() ? 0 : too_many->first;
    for_chunks(passes.size(), 1, [&](std::size_t p, std::size_t) {
      const ShiftCurve& fine = passes[p].curve;
      std::vector<Joint> kept;
      for (std::size_t i = 0; i < fine.joints.size(); ++i) {
        if (!fine.joints[i].optional || gains[p][i] > least_gain) kept.push_back(fine.joints[i]);
      }
      if (kept.size() == fine.joints.size()) return;
      ShiftCurve thinned(task_.program, task_.centre, std::move(kept));
      thinned.follow(fine);
      passes[p].curve = std::move(thinned);
      passes[p].solved = false;
    });
  }

  /// The control takes each contour's usual correction, and the coordinates keep the rest.
  void hand_to_control(const PassView& view) {
    const std::vector<gcode::Move>& moves = task_.centre.path->moves;
    const auto compensated = [&](std::size_t m) {
      return m < moves.size() && task_.program.states[moves[m].state].compensation != gcode::Side::none;
    };
    for (std::uint32_t entry = std::max(view.pass.first_move, 1U) - 1; entry < view.pass.end_move; ++entry) {
      if (!compensated(entry) || compensated(entry - std::size_t{1})) continue;
      std::uint32_t exit = entry;
      while (compensated(exit)) ++exit;
      if (exit > view.pass.end_move || exit == moves.size()) continue;
      std::vector<float> amounts;
      for (auto sample = std::ranges::upper_bound(view.samples, entry, {}, &Sample::move);
           sample != view.samples.end() && sample->move < exit; ++sample) {
        if (sample->cutting && sample->finishing())
          amounts.push_back(result_.amounts[&*sample - analysis_.samples.data()]);
      }
      if (amounts.empty()) continue;
      const auto median = amounts.begin() + amounts.size() / 2;
      std::ranges::nth_element(amounts, median);
      if (*median >= least_control_offset) result_.offsets.push_back({entry, exit, *median, true});
    }
  }

  const Task& task_;
  const Analysis& analysis_;
  const LeftSurface& surface_;
  const FeedPlan& feeds_;
  const Correction& earlier_;
  const std::vector<bool>& settled_;
  std::vector<Demand> demands_;
  std::vector<float> lags_;
  std::vector<PassCurve> curves_;
  Correction result_;
};

}  // namespace

void Correction::withdraw(const Task& task, const Analysis& analysis, std::size_t operation) {
  const Operation& it = analysis.operations[operation];
  for (auto [knot, end] = knots_of(task, it, shifts); knot < end; ++knot) shifts[knot].shift = {};
  std::erase_if(offsets, [&](const gcode::OffsetEdit& edit) { return belongs_to(it, edit); });
  const auto [first, end] = analysis.samples_of(operation);
  std::fill(amounts.begin() + first, amounts.begin() + end, 0.0F);
}

Correction plan_correction(const Task& task, const Analysis& analysis, const LeftSurface& surface,
                           const FeedPlan& feeds, std::span<const gcode::MoveFreedom> freedom,
                           const Correction& earlier, const std::vector<bool>& settled) {
  return Planner(task, analysis, surface, feeds, earlier, settled).plan(freedom);
}

}  // namespace gcfix
