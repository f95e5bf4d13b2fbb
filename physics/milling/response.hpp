#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

namespace gcfix::physics {

/// The steady vibration along one axis under a force that repeats with every tooth, as weights over the
/// force's history. Several cases of the tool's modes are carried side by side; the first is the likely one.
class Response {
 public:
  static constexpr int most_cases = 64;
  using PerCase = std::array<float, most_cases>;

  struct Term {
    double periods = 0, damping = 0;  ///< Natural periods per tooth period, and the damping ratio.
    double share = 1;                 ///< Of the static deflection.
  };
  using Case = std::vector<Term>;

  /// A single mode's deflection at a step: from itself 1 and 2 steps earlier, and the force 0 to 2 steps
  /// earlier.
  struct Recursion {
    std::array<PerCase, 2> of_itself;
    std::array<PerCase, 3> of_force;
  };

  /// The force is known at `steps` even instants.
  Response(std::span<const Case> cases, int steps);

  int cases() const { return cases_; }
  /// `weights()[k][j]`: what the force k steps earlier adds to stiffness times deflection, in case j.
  std::span<const PerCase> weights() const { return weights_; }
  /// The likely case's weights of the forces at steps 0, 1, ..., for the deflection at step `now`.
  const float* likely_weights(int now) const { return &likely_twice_[weights_.size() - now]; }
  /// For all cases but the likely one, if there are `most_cases` and each is a single mode.
  const std::optional<Recursion>& recursion() const { return recursion_; }

 private:
  int cases_;
  std::vector<PerCase> weights_;
  std::vector<float> likely_twice_;
  std::optional<Recursion> recursion_;
};

}  // namespace gcfix::physics
