#pragma once

#include <memory>

#include "simulation/analysis.hpp"
#include "simulation/waypoints.hpp"
#include "surface/contact/envelope.hpp"
#include "surface/stock/local_stock.hpp"
#include "surface/stock/possible_cuts.hpp"

namespace gcfix {

/// How much is known of the stock when a move runs.
enum class StockState : std::uint8_t {
  known,
  unplaced,  ///< Simulated, but something may have moved it or the tool, so that air is not sure to be air.
  absent,    ///< There is only an allowance.
};

/// The two stocks at one moment. The upper, what may still be there, is the blank less the cuts from `since`
/// on. The lower, what surely is, also lacks the cuts before that, and the possible ones.
struct Moment {
  StockState stock = StockState::absent;
  std::int32_t since = 0;  ///< The first sweep after the steel may last have been changed.
  surface::PossibleCuts::Count possible;

  bool stocks_differ() const { return since > 0 || possible.any(); }
};

/// One piece of steel and everything that is cut from it.
struct Workpiece {
  std::unique_ptr<surface::Cuts> cuts;
  std::unique_ptr<surface::PossibleCuts> possible_cuts;  ///< Only where there is a stock.
  surface::Blank blank;    ///< The job's stock, or else the outer bound that the program declares.
  bool has_stock = false;  ///< The job gives a box or a model, and not merely a bound.
  bool has_prior = false;
  const surface::Model* model = nullptr;

  /// Whether a point of the upper stock is missing from the lower.
  bool may_be_gone(Vec3 point, const Moment& moment) const {
    return (moment.possible.any() && possible_cuts->hold(point, moment.possible)) ||
           (moment.since > 0 && cuts->covering(point.as<float>(), {moment.since}) != surface::no_sweep);
  }
  bool any_may_be_gone(std::span<const Vec3f> points, const Moment& moment) const;
};

/// Where a pass lies on its workpiece's track.
struct Run {
  std::uint32_t workpiece = 0;
  std::int32_t first_sweep = 0, end_sweep = 0;
  Moment moment;
  std::uint32_t scene = 0;    ///< Index into `Layout::scenes`.
  double programmed_rpm = 0;  ///< 0 when the program states none.
  bool clockwise = true;
};

/// How high the part is taken to be, from the program's Z0.
struct PartTop {
  double of_slopes = -HUGE_VAL, of_walls = -HUGE_VAL;
  double limit = HUGE_VAL;  ///< No wall starts above it.

  double under_allowance(double allowance) const { return std::fmax(of_slopes + allowance, of_walls); }
  void drop_walls_above(double tip, surface::Contacts& contacts) const {
    const auto first = contacts.items.begin();
    contacts.count = static_cast<int>(std::remove_if(first, first + contacts.count,
                                                     [&](const surface::Contact& it) {
                                                       return it.high > it.low &&
                                                              tip + it.low > limit - surface::touching_gap;
                                                     }) -
                                      first);
  }
};

/// One tool in one workpiece and one attitude.
struct SceneKey {
  std::uint32_t workpiece = 0, tool = 0;
  std::uint16_t shape = 0;
  double zero_height = 0;  ///< Of the program's Z0, in the frame of the shape.
  PartTop top;             ///< See `estimate_part`.
};

/// Known moves of one tool on the first workpiece, rapids too, with the sweeps that they make, if any.
struct Stretch {
  MoveRange moves;
  std::int32_t first_sweep = 0, end_sweep = 0;
  Moment moment;
};

/// Sweeps on the first workpiece of which the real tool may have left a part standing.
struct OverstatedCuts {
  surface::Period sweeps;
  std::string tool;  ///< Its label.
  Vec3 axis;
  double height = 0;          ///< Above the tip.
  bool stands_above = false;  ///< The part is that above this height; otherwise that below.
};

/// A program as geometry.
struct Layout {
  std::vector<Workpiece> workpieces;
  std::vector<Pass> passes;  ///< Without samples and speeds as yet.
  std::vector<Run> runs;     ///< One for each pass.
  std::vector<SceneKey> scenes;
  std::vector<Stretch> stretches;
  std::vector<Diagnostic> warnings;
  /// Of tools that were merely taken to be flat, and of those in prior programs that may be saws.
  std::vector<OverstatedCuts> overstated;
};

/// The cut is looked at this often, and more often where it changes.
inline double station_spacing(double tool_radius) {
  return std::fmin(std::fmax(tool_radius / 4, 0.05), 0.99);
}

/// Whether a cutter reaches into the box; it is as high as need be.
inline bool reaches(const Box& box, const surface::Pose& pose, double radius) {
  return surface::depth_in(box, pose, radius) > 0;
}

inline surface::Pose pose_of(const Sample& sample) {
  return {sample.tip.as<double>(), sample.axis.as<double>()};
}

Layout lay_out(const Task& task);

}  // namespace gcfix
