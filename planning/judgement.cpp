#include "planning/judgement.hpp"

#include <fmt/core.h>

#include "simulation/surface_errors.hpp"

namespace gcfix {
namespace {

/// Of the tolerance: what a correction has to take off the RMS error.
constexpr double least_gain_share = 0.05;
/// Or the share of the surface that it has to bring into tolerance. Less is within the simulation's noise.
constexpr double least_rescued_share = 0.01;
/// The RMS error is shown in tenths of a micrometre.
constexpr double unseen_rms = 0.00005;

ErrorSum sum_of(const Analysis& analysis, const LeftSurface& surface, std::size_t operation,
                std::span<const float> left) {
  ErrorSum sum;
  for (auto [point, end] = surface.points_of(analysis.samples_of(operation)); point < end; ++point)
    sum.add(left[point], surface.points[point].area);
  return sum;
}

}  // namespace

bool is_worse(const Analysis& analysis, const LeftSurface& surface, std::size_t operation,
              std::span<const float> before, std::span<const float> after) {
  const ErrorRange was = sum_of(analysis, surface, operation, before).range(),
                   is = sum_of(analysis, surface, operation, after).range();
  return is.rms > was.rms + unseen_rms || is.worst() > was.worst() + unseen_error;
}

bool pays(const Task& task, const Analysis& analysis, const LeftSurface& surface, std::size_t operation,
          std::span<const float> before, std::span<const float> after) {
  const ErrorSum was = sum_of(analysis, surface, operation, before);
  const ErrorRange is = sum_of(analysis, surface, operation, after).range();
  const double tolerance = task.setup.tolerance, gain = was.range().rms - is.rms;
  const auto outside = [&](double error) { return std::abs(error) > tolerance / 2 + unseen_error ? 1 : 0; };
  double rescued = 0;
  for (auto [point, end] = surface.points_of(analysis.samples_of(operation)); point < end; ++point)
    rescued += surface.points[point].area * (outside(before[point]) - outside(after[point]));
  return gain >= least_gain_share * tolerance || (gain >= 0 && (rescued >= least_rescued_share * was.area ||
                                                                (rescued > 0 && outside(is.worst()) == 0)));
}

bool is_better(const Task& task, const Analysis& analysis, const LeftSurface& surface, std::size_t operation,
               std::span<const float> before, std::span<const float> after) {
  const auto worst = [&](std::span<const float> left) {
    return sum_of(analysis, surface, operation, left).range().worst();
  };
  return pays(task, analysis, surface, operation, before, after) ||
         worst(before) - worst(after) > 2 * least_gain_share * task.setup.tolerance;
}

std::optional<std::string> why_not_corrected(const Task& task, const Analysis& analysis,
                                             const LeftSurface& surface, std::size_t operation,
                                             const Alternatives& left) {
  double area = 0, chattering = 0;
  for (auto [point, end] = surface.points_of(analysis.samples_of(operation)); point < end; ++point) {
    area += surface.points[point].area;
    if (analysis.samples[surface.points[point].sample].chatters()) chattering += surface.points[point].area;
  }
  if (area == 0) return "it leaves no surface of its own";
  if (!pays(task, analysis, surface, operation, left.feeds_only, left.corrected))
    return fmt::format("{}a safe correction would gain under {:.2g} µm",
                       chattering > area / 2 ? "it may chatter, so " : "",
                       1000 * least_gain_share * task.setup.tolerance);
  if (is_worse(analysis, surface, operation, left.programmed, left.corrected))
    return "a smooth correction would make part of the surface worse";
  return std::nullopt;
}

}  // namespace gcfix
