#pragma once

#include <optional>
#include <string>
#include <vector>

namespace gcfix::physics::drilling {

/// Spindle speed n, and feed s in mm per turn.
struct Mode {
  double rpm = 0, feed = 0;

  /// mm/min.
  double rate() const { return rpm * feed; }
};

/// `rpm_exponent · ln n + feed_exponent · ln s ≤ right_side`.
struct Limit {
  std::string name;
  double rpm_exponent = 0, feed_exponent = 0, right_side = 0;

  /// The unused share of what the limit allows; negative when the mode breaks it.
  double margin(Mode mode) const;
  bool admits(Mode mode) const;
};

/// A linear programme in ln n and ln s. An empty list of steps leaves that variable stepless.
struct Region {
  std::vector<Limit> limits;
  std::vector<double> rpm_steps, feed_steps;  ///< Rising.

  bool admits(Mode mode) const;
};

/// The admissible mode with the greatest n·s; of equals, the one with the least n, which wears less.
std::optional<Mode> fastest(const Region& region);

/// The limits that the mode touches, and those that forbid the next step of speed or feed.
std::vector<std::string> binding_limits(const Region& region, Mode mode);

/// For an empty region: limits that admit no mode together, but do once any of them is dropped.
std::vector<std::string> conflicting_limits(const Region& region);

/// The corners, in order, of what the limits leave of the box between two modes. Steps play no part.
std::vector<Mode> corners(const std::vector<Limit>& limits, Mode low, Mode high);

}  // namespace gcfix::physics::drilling
