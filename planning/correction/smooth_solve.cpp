#include "planning/correction/smooth_solve.hpp"

#include <algorithm>

#include "base/angles.hpp"
#include "base/parallel.hpp"
#include "planning/block_budget.hpp"
#include "planning/correction/least_error.hpp"
#include "surface/contact/envelope.hpp"

namespace gcfix::correction {
namespace {

/// In spans. The overlap on both sides together is longer than any ramp.
constexpr std::size_t window_size = 120, window_overlap = 12;
/// Of the 1° by which a kink may grow; the rest is for the solve's slack, and for fitting arcs.
constexpr double kink_growth_between_lines = radians(0.95), kink_growth_at_arcs = radians(0.85);
/// Noise in the demand that is shorter than about this is smoothed out, mm.
constexpr double smoothing_length = 0.15;

/// Weights per millimetre of path, against 1 for the error.
constexpr double for_neighbours = 0.15;  ///< An error that is shared with the next pass leaves no step.
constexpr double for_sliding = 0.004;    ///< A shift that does nothing for the surface is a needless edit,
constexpr double for_straying = 0.05;    ///< and more so across the path.
constexpr double for_staying = 1e-7;     ///< Per knot, so that every shift is determined.
constexpr double for_ties = 1e5;

/// A surface whose normal is within this sine of square to the feed lies beside the path, and not ahead.
constexpr float beside_sine = 0.25F;
/// Normals within 10° belong to one smooth surface.
constexpr float smooth_cosine = 0.985F;
/// On a wall steeper than this, a level pass stays level.
constexpr float steep_wall = 0.3F;
/// Less than the program's own rounding, mm.
constexpr double harmless = 0.0003;

class Window {
 public:
  /// The spans from `first` to before `end` may move, but for their outer knots.
  Window(PassCurve& pass, std::size_t first, std::size_t end)
      : pass_(pass),
        curve_(pass.curve),
        samples_(pass.view.samples),
        first_(first),
        end_(end),
        first_knot_(curve_.spans[first == 0 ? 0 : first - 1].first_knot),
        end_knot_(curve_.spans[std::min(end, curve_.spans.size() - 1)].last_knot() + 1),
        problem_(first_knot_, std::span(curve_.shifts).subspan(first_knot_, end_knot_ - first_knot_),
                 reach()) {}

  void solve() {
    bool any_free = false;
    for (std::uint32_t knot = first_knot_; knot < end_knot_; ++knot) {
      if (!is_free(knot)) problem_.hold(knot);
      problem_.prefer_staying(knot, for_staying);
      any_free = any_free || is_free(knot);
    }
    if (!any_free) return;
    std::size_t sample =
        std::ranges::lower_bound(samples_, curve_.spans[first_].from, {}, &Sample::distance) -
        samples_.begin();
    for (std::size_t index = first_; index < end_; ++index) {
      const Span& span = curve_.spans[index];
      add_shape(span);
      add_kink(index);
      if (sample > 0 && sample < samples_.size()) add_joint(span, sample);
      for (; sample < samples_.size() && samples_[sample].distance <= span.to; ++sample)
        add_sample(span, sample);
    }
    add_kink(end_);
    const std::span<const Vec3> shifts = problem_.solve();
    for (std::uint32_t knot = first_knot_; knot < end_knot_; ++knot) {
      if (is_free(knot)) curve_.shifts[knot] = shifts[knot - first_knot_];
    }
  }

 private:
  bool is_free(std::uint32_t knot) const {
    return !curve_.pinned[knot] && knot > curve_.spans[first_].first_knot &&
           knot < curve_.spans[end_ - 1].last_knot();
  }

  /// A kink depends on the knots of two spans.
  int reach() const {
    const auto first = curve_.spans.begin() + (first_ == 0 ? 0 : first_ - 1),
               end = curve_.spans.begin() + std::min(end_ + 1, curve_.spans.size());
    return std::any_of(first, end, [](const Span& span) { return span.is_arc(); }) ? 5 : 3;
  }

  static Form change_between(const Place& start, Vec3 from, const Place& end, Vec3 to) {
    Form change = end.along(to);
    change.add(start.along(from), -1);
    return change;
  }

  void add_shape(const Span& span) {
    const double weight = smoothing_length * smoothing_length / (span.to - span.from);
    if (!span.is_arc()) {
      Vec3 weights;
      for (int axis = 0; axis < 3; ++axis)
        weights[axis] = span.keeps_upright && std::abs(span.start_direction[axis]) < 0.5 ? for_ties : weight;
      return problem_.prefer_parallel(span.first_knot, weights);
    }
    const Place start = span.at(0), middle = span.at(0.5), end = span.at(1);
    problem_.prefer(change_between(start, start.radial, middle, middle.radial), 0, 2 * weight);
    problem_.prefer(change_between(middle, middle.radial, end, end.radial), 0, 2 * weight);
    problem_.prefer(change_between(start, start.axis, end, end.axis), 0,
                    span.arc->keeps_plane ? for_ties : weight);
    problem_.prefer(
        change_between(start, span.start_direction.as<double>(), end, span.end_direction.as<double>()), 0,
        weight);
    problem_.limit(middle.along(-middle.radial), span.arc->radius / 2);
  }

  /// Where the span with this index starts.
  void add_kink(std::size_t index) {
    const Tangent before =
        index > 0 ? problem_.tangent_of(curve_.spans[index - 1], 1) : Tangent{curve_.arriving};
    const Tangent after = index < curve_.spans.size()
                              ? problem_.tangent_of(curve_.spans[index], 0)
                              : Tangent{curve_.leaving, static_cast<std::uint32_t>(curve_.shifts.size() - 1)};
    const auto is_arc = [&](std::size_t span) {
      return span < curve_.spans.size() && curve_.spans[span].is_arc();
    };
    if (before.direction != Vec3{} && after.direction != Vec3{})
      problem_.limit_kink(
          before, after,
          is_arc(index - 1) || is_arc(index) ? kink_growth_at_arcs : kink_growth_between_lines);
  }

  /// How far the pass itself may go into a surface that it makes within a tool's radius of this sample.
  std::optional<float> own_bound_on(Vec3f normal, std::size_t index) const {
    const double reach = pass_.view.task.setup.tools[pass_.view.pass.tool].cutter.radius;
    const auto in_reach = [&](std::size_t i) {
      return i < samples_.size() && std::abs(samples_[i].distance - samples_[index].distance) < reach;
    };
    for (std::size_t step = 0; in_reach(index + step) || in_reach(index - step); ++step) {
      for (const std::size_t i : {index + step, index - step}) {
        if (in_reach(i) && dot(samples_[i].normal, normal) > 0.95F) return pass_.view.demands[i].most;
      }
    }
    return std::nullopt;
  }

  /// Returns whether the cutter makes a second surface as it goes, which then has to stay where it is.
  bool add_obstacles(const Place& place, std::size_t index, double length) {
    const Sample& sample = samples_[index];
    bool makes_another = false;
    for (const surface::Obstacle& obstacle : sample.obstacles) {
      if (obstacle.gap > 2 * pass_.view.task.setup.max_correction) continue;
      const Form entering = place.along(-obstacle.normal.as<double>());
      const bool beside = std::abs(dot(obstacle.normal, sample.direction)) < beside_sine;
      const std::optional<float> own = own_bound_on(obstacle.normal, index);
      problem_.limit(entering, std::max(obstacle.gap, 0.0F) + own.value_or(0) + harmless);
      const bool goes_on = own && norm(cross(obstacle.normal, sample.axis)) > 0;
      if (!beside || goes_on || obstacle.gap > surface::touching_gap / 2 || !sample.finishing()) continue;
      problem_.prefer(entering, 0, length);
      makes_another = true;
    }
    return makes_another;
  }

  /// Joints may lie closer than samples. The start of a span obeys the samples on its two sides, so that the
  /// curve cannot swing out between them.
  void add_joint(const Span& span, std::size_t next) {
    const Sample &before = samples_[next - 1], &after = samples_[next];
    if (dot(before.normal, after.normal) < smooth_cosine ||
        after.distance - before.distance < shortest_new_block)
      return;
    const auto share = static_cast<float>((span.from - before.distance) / (after.distance - before.distance));
    const Demand first = pass_.view.demands[next - 1], second = pass_.view.demands[next];
    const Form correction = span.at(0).along(-unit(mix(before.normal, after.normal, share)).as<double>());
    problem_.limit(correction, std::lerp(first.most, second.most, share));
    problem_.prefer(correction, std::lerp(first.wanted, second.wanted, share),
                    std::min(share, 1 - share) * shortest_new_block);
  }

  void add_sample(const Span& span, std::size_t index) {
    const Sample& sample = samples_[index];
    const Place place = span.at(span.share_at(sample.distance));
    const double length = (samples_[std::min(index + 1, samples_.size() - 1)].distance -
                           samples_[index == 0 ? 0 : index - 1].distance) /
                          2;
    const bool makes_another = add_obstacles(place, index, length);
    if (!sample.finishing()) return;
    const Demand demand = pass_.view.demands[index];
    const Vec3 normal = sample.normal.as<double>(), up = sample.axis.as<double>();
    const Form correction = place.along(-normal);
    const double goal = demand.wanted - pass_.lags[index] * for_neighbours / (1 + for_neighbours);
    problem_.prefer(correction, goal, length);
    problem_.limit(correction, demand.most);
    if (demand.least > -pass_.view.task.setup.tolerance / 2)
      problem_.limit(place.along(normal), -demand.least);

    // Over a floor the shift just passes from one slope to the next.
    if (norm(cross(normal, up)) == 0) return;
    const Vec3 across = unit(cross(normal, sample.direction.as<double>()));
    const bool stays_level =
        std::abs(dot(normal, up)) < steep_wall && std::abs(dot(sample.direction, sample.axis)) < 1e-3F;
    problem_.prefer(place.along(cross(across, normal)), 0, for_sliding * length);
    problem_.prefer(place.along(stays_level ? up : across), 0,
                    (stays_level     ? 1
                     : makes_another ? for_sliding
                                     : for_straying) *
                        length);
  }

  PassCurve& pass_;
  ShiftCurve& curve_;
  std::span<const Sample> samples_;
  std::size_t first_, end_;
  std::uint32_t first_knot_, end_knot_;
  LeastError problem_;
};

/// Whether the neighbours move a goal on these spans by a notable amount.
bool has_lags(const PassCurve& pass, std::size_t first, std::size_t end) {
  const std::span<const Sample> samples = pass.view.samples;
  const auto lag_at = [&](double distance) {
    return pass.lags.begin() +
           (std::ranges::lower_bound(samples, distance, {}, &Sample::distance) - samples.begin());
  };
  return std::any_of(lag_at(pass.curve.spans[first].from), lag_at(pass.curve.spans[end - 1].to),
                     [](float lag) { return lag * for_neighbours / (1 + for_neighbours) > harmless / 2; });
}

}  // namespace

void solve_curves(std::span<PassCurve> curves) {
  for (const std::size_t parity : {0, 1}) {
    std::vector<std::pair<PassCurve*, std::size_t>> windows;
    for (PassCurve& pass : curves) {
      for (std::size_t first = parity * window_size; first < pass.curve.spans.size();
           first += 2 * window_size)
        windows.emplace_back(&pass, first);
    }
    for_chunks(windows.size(), 1, [&](std::size_t i, std::size_t) {
      PassCurve& pass = *windows[i].first;
      const std::size_t first = windows[i].second - std::min(windows[i].second, window_overlap),
                        end = std::min(windows[i].second + window_size + window_overlap,
                                       pass.curve.spans.size());
      if (!pass.solved || has_lags(pass, first, end)) Window(pass, first, end).solve();
    });
  }
  for (PassCurve& pass : curves) pass.solved = true;
}

}  // namespace gcfix::correction
