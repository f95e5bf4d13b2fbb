#pragma once

#include "simulation/left_surface.hpp"

namespace gcfix {

/// What holds the feed at a point.
enum class FeedLimit : std::uint8_t {
  programmed,
  chip,
  force,
  stress,
  deflection,
  power,
  machine_feed,
  max_factor,
  min_factor,
  accuracy,
  evening,
  constant_deflection,
  steady_load,
  feed_marks,
  gouge
};
std::string_view name_of(FeedLimit limit);

/// Under the radius strategy: the samples of one contour or tool, and the ΔN that feeds hold them at.
struct HeldContour {
  std::uint32_t first_sample = 0, end_sample = 0;
  double constant = 0;
};

struct CycleTime {
  double before_s = 0, after_s = 0;
};

struct ToolFeeds {
  double time_before_s = 0, time_after_s = 0;         ///< With acceleration and rapids.
  double accuracy_cost_s = 0;                         ///< Added by slowing down for accuracy.
  std::vector<std::pair<FeedLimit, double>> binding;  ///< Shares of the cutting length, largest first.
  std::optional<double> cam_diameter;                 ///< Under the radius strategy, for re-posting.
};

struct FeedPlan {
  std::vector<gcode::FeedStep> steps;
  std::vector<float> factors;     ///< Per sample: the planned feed per tooth over the programmed one.
  std::vector<FeedLimit> limits;  ///< Per sample.
  std::vector<HeldContour> held;
  std::vector<ToolFeeds> tools;       ///< One for each of `Program::tools`.
  std::vector<CycleTime> operations;  ///< One for each of `Analysis::operations`.
  std::vector<Diagnostic> warnings;
};

/// What the feeds have to respect besides the loads. Each part may be left out.
struct FeedContext {
  const LeftSurface* surface = nullptr;
  std::span<const gcode::MoveFreedom> freedom;  ///< Per move of the centre path.
  std::vector<bool> no_faster;                  ///< Per operation: no feed may rise in its cuts.
  /// Per sample: the ΔN that a smooth correction can follow there; infinite where it follows any.
  std::span<const float> followed;
  std::vector<bool> no_slower;  ///< Per operation: it may spend no time on accuracy.
};

/// `cycles` are the planned drilling edits, which count in the time after.
FeedPlan plan_feeds(const Task& task, const Analysis& analysis, std::span<const gcode::CycleEdit> cycles = {},
                    const FeedContext& context = {});

/// Makes the plan tell the truth about programmed moves whose feed the writer had to keep.
void drop_unwritten_feeds(const Task& task, const Analysis& analysis,
                          std::span<const gcode::CycleEdit> cycles, std::span<const std::uint32_t> kept,
                          FeedPlan& plan);

}  // namespace gcfix
