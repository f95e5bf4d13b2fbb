#include "post/drilling/plots.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "post/drilling/chart.hpp"
#include "post/drilling/wording.hpp"

namespace gcfix::post {
namespace {

using drilling::Limit;
using drilling::Mode;

struct Curve {
  std::string label;
  std::vector<ChartPoint> points;
};

std::vector<ChartPoint> points_of(const std::vector<Mode>& modes) {
  std::vector<ChartPoint> points;
  points.reserve(modes.size());
  for (const Mode mode : modes) points.push_back({mode.rpm, mode.feed});
  return points;
}

bool names(const drilling::Optimum& optimum, const Limit& limit) {
  return std::find(optimum.limits.begin(), optimum.limits.end(), limit.name) != optimum.limits.end();
}

struct Window {
  Mode low, high;

  void widen(Mode mode, double margin) {
    low = {std::min(low.rpm, mode.rpm / margin), std::min(low.feed, mode.feed / margin)};
    high = {std::max(high.rpm, mode.rpm * margin), std::max(high.feed, mode.feed * margin)};
  }
};

/// Round the modes, and wide enough to show every limit that binds or conflicts.
Window window_for(const drilling::Operation& operation, const drilling::Optimum& optimum,
                  std::optional<Mode> programmed) {
  const Mode typical{drilling::rpm_for(operation.diameter, 15), 0.015 * operation.diameter};
  const Mode centre = optimum.mode.value_or(typical);
  Window window{{centre.rpm / 8, centre.feed / 4}, {centre.rpm * 4, centre.feed * 6}};
  if (programmed) window.widen(*programmed, 1.4);
  for (const Limit& limit : optimum.region.limits) {
    if (!names(optimum, limit)) continue;
    const double a = limit.rpm_exponent, b = limit.feed_exponent;
    const double away =
        (limit.right_side - a * std::log(centre.rpm) - b * std::log(centre.feed)) / (a * a + b * b);
    const double shift = std::clamp(away, -30.0, 30.0);
    window.widen({centre.rpm * std::exp(a * shift), centre.feed * std::exp(b * shift)}, 2);
  }
  return window;
}

void mark_steps(Chart& chart, const drilling::Region& region, const Window& window) {
  if (region.rpm_steps.size() * region.feed_steps.size() > 2000) return;
  std::string_view label = "machine steps";
  for (const double rpm : region.rpm_steps) {
    for (const double feed : region.feed_steps) {
      if (rpm < window.low.rpm || rpm > window.high.rpm || feed < window.low.feed || feed > window.high.feed)
        continue;
      chart.mark({rpm, feed}, std::exchange(label, ""), Chart::Mark::speck);
    }
  }
}

std::string mode_label(std::string_view what, Mode mode) {
  return fmt::format("{} {:.0f} rpm, {:.4g} mm", what, mode.rpm, mode.feed);
}

Chart curve_chart(std::string title, ChartAxis x, ChartAxis y, const std::vector<Curve>& curves,
                  Chart::Stroke stroke) {
  x.least = y.least = HUGE_VAL;
  x.most = y.most = -HUGE_VAL;
  for (const Curve& curve : curves) {
    for (const ChartPoint point : curve.points) {
      x.least = std::min(x.least, point.x * 0.95);
      x.most = std::max(x.most, point.x * 1.05);
      y.least = std::min(y.least, point.y * 0.96 - 0.002);
      y.most = std::max(y.most, point.y * 1.04 + 0.002);
    }
  }
  Chart chart(std::move(title), std::move(x), std::move(y));
  for (const Curve& curve : curves) chart.line(curve.points, curve.label, stroke);
  return chart;
}

std::vector<Curve> gain_curves(const std::vector<FluidResult>& fluids, GainCurve FluidResult::*gains) {
  std::vector<Curve> curves;
  for (const FluidResult& result : fluids) {
    if ((result.*gains).empty()) continue;
    curves.push_back({result.fluid.name});
    for (const auto& [x, gain] : result.*gains) curves.back().points.push_back({x, gain});
  }
  return curves;
}

}  // namespace

std::string region_plot(const std::string& name, const drilling::Operation& operation,
                        const drilling::Optimum& optimum, std::optional<Mode> programmed) {
  const Window window = window_for(operation, optimum, programmed);
  Chart chart(name + (optimum.mode ? ": admissible modes" : ": no admissible mode"),
              {"spindle speed n, rpm (scale of ln n)", window.low.rpm, window.high.rpm, true},
              {"feed s, mm/rev (scale of ln s)", window.low.feed, window.high.feed, true});
  std::string_view label = "within all limits";
  for (const drilling::Region& piece : operation.pieces()) {
    const auto corners = points_of(drilling::corners(piece.limits, window.low, window.high));
    if (!corners.empty()) chart.area(corners, std::exchange(label, ""));
  }
  for (const Limit& limit : optimum.region.limits) {
    const Limit reverse{"", -limit.rpm_exponent, -limit.feed_exponent, -limit.right_side};
    auto ends = points_of(drilling::corners({limit, reverse}, window.low, window.high));
    if (ends.empty()) continue;
    const auto [first, last] = std::minmax_element(ends.begin(), ends.end(), [](ChartPoint a, ChartPoint b) {
      return std::log(a.x) - std::log(a.y) < std::log(b.x) - std::log(b.y);
    });
    const bool named = names(optimum, limit);
    const std::string_view role = !named ? "" : optimum.mode ? " (binds)" : " (conflicts)";
    chart.line({*first, *last}, limit_label(limit.name).append(role),
               named ? Chart::Stroke::bold : Chart::Stroke::thin);
  }
  mark_steps(chart, optimum.region, window);
  if (programmed)
    chart.mark({programmed->rpm, programmed->feed}, mode_label("program", *programmed), Chart::Mark::hollow);
  if (const auto mode = optimum.mode)
    chart.mark({mode->rpm, mode->feed}, mode_label("optimum", *mode), Chart::Mark::chosen);
  return Chart::svg({chart});
}

std::string fluid_plot(const std::string& name, const std::vector<FluidResult>& fluids) {
  const auto by_diameter = gain_curves(fluids, &FluidResult::by_diameter);
  const auto by_life = gain_curves(fluids, &FluidResult::by_life);
  const ChartAxis gain{"optimum n·s over that of dry cutting"};
  std::vector<Chart> charts;
  if (!by_diameter.empty()) {
    charts.push_back(curve_chart(name + ": gain of each fluid against diameter",
                                 {.title = "diameter, mm", .logarithmic = true}, gain, by_diameter,
                                 Chart::Stroke::bold));
  }
  if (!by_life.empty()) {
    charts.push_back(curve_chart(name + ": gain of each fluid against tool life",
                                 {.title = "tool life, min", .logarithmic = true}, gain, by_life,
                                 Chart::Stroke::bold));
  }
  return charts.empty() ? "" : Chart::svg(charts);
}

std::string variation_plot(const std::string& name, const std::vector<drilling::Node>& nodes) {
  if (nodes.empty()) return "";
  std::map<double, std::map<double, double>> by_feed;
  for (const drilling::Node& node : nodes) by_feed[node.feed][node.speed] = node.life_var;
  std::vector<Curve> curves;
  for (const auto& [feed, by_speed] : by_feed) {
    curves.push_back({fmt::format("feed {:g} mm/rev", feed)});
    for (const auto& [speed, variation] : by_speed) curves.back().points.push_back({speed, variation});
  }
  return Chart::svg(
      {curve_chart(name + ": variation of tool life", {"cutting speed, m/min"},
                   {"standard deviation of life over its mean"}, curves, Chart::Stroke::with_points)});
}

}  // namespace gcfix::post
