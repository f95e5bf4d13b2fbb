#pragma once

#include <limits>

#include "physics/drilling/laws.hpp"
#include "physics/drilling/solver.hpp"

namespace gcfix::physics::drilling {

/// Ends included. A least of 0 and a most of infinity bound nothing.
struct Interval {
  double least = 0, most = std::numeric_limits<double>::infinity();

  bool holds(double value) const { return value >= least && value <= most; }
};

struct Machine {
  Interval rpm, feed;
  std::vector<double> rpm_steps, feed_steps;  ///< Rising; a list takes the place of its interval.
  std::optional<double> power;                ///< W at the drill.
  std::optional<double> max_torque, max_thrust, max_rate;  ///< N·mm, N and mm/min.
};

/// One drill making one kind of hole on one machine.
struct Operation {
  double diameter = 0, depth = 0;
  double stickout = 0;
  double strength = 1177;  ///< MPa: the drill's strength over its safety factor.
  double modulus = 210e3;  ///< MPa.
  LoadLaw torque, thrust;
  std::optional<HeatLaw> heat;
  std::optional<double> cooling = 1;  ///< See `Fluid::cooling`.
  std::vector<LifeLaw> life;          ///< By rising `above_feed`; may be empty.
  double tool_life = 15;              ///< The mean life that is asked for, in minutes.
  Interval recommended_feed, recommended_speed;
  Machine machine;
  std::vector<Limit> other_limits;

  const LifeLaw* life_law(double feed) const;
  std::optional<double> mean_life(Mode mode) const;
  /// All limits, with the life law that holds at this feed.
  Region region(double feed) const;
  /// The admissible modes as one convex region for each life law.
  std::vector<Region> pieces() const;
};

struct Optimum {
  std::optional<Mode> mode;
  std::vector<std::string> limits;  ///< Those that bind; without a mode, those that conflict.
  Region region;
};
Optimum optimise(const Operation& operation);

/// The operation with another diameter; lengths and the recommended feed keep their proportion to it.
Operation resized(Operation operation, double diameter);
Operation under(Operation operation, const Fluid& fluid);

/// The stick-out over the diameter above which buckling lowers the optimum.
std::optional<double> buckling_ratio(const Operation& operation);

/// The diameter at which tool life and temperature allow the same speed at the best feed.
struct LifeThreshold {
  double diameter = 0;
  bool life_binds_below = true;
};
std::optional<LifeThreshold> life_threshold(const Operation& operation);

/// The optimum n·s under the fluid over that of `dry`; nothing if either has no admissible mode.
std::optional<double> fluid_gain(const Operation& dry, const Fluid& fluid);

}  // namespace gcfix::physics::drilling
