#pragma once

#include "post/feeds/limits.hpp"

namespace gcfix::post::feeds {

/// Planned factors lie on a ladder whose rungs are this far apart, so that few different feeds are written.
inline constexpr double rung_ratio = 1.04;

/// One feed factor, from this distance to the next step or the end of the pass.
struct Step {
  double from = 0;
  float factor = 1;
};

/// How much a change of feed has to gain before it is worth making.
enum class Calm : std::uint8_t { roughing, finishing, holding };

/// The little of a sample that is read again for every trial plan, kept apart to stay in the cache.
struct Place {
  double distance = 0;
  std::uint32_t move = 0;
  float feed = 0;  ///< As programmed.
};

/// Turns a bound at every sample into a few steps that nowhere exceed it.
class Stepper {
 public:
  Stepper(const Task& task, std::span<const Place> places);

  /// `bounds` has one entry for each place. The result lasts until the next call.
  std::span<const Step> steps(const Pass& pass, std::span<const Bound> bounds, Calm calm);

 private:
  /// A stretch under one rung of the ladder, and how the cheapest plans reach it.
  struct Stretch {
    double from = 0;
    std::uint64_t switched = 0;  ///< Per rung: whether the best plan on it changes feed here.
    std::uint8_t top = 0, best_before = 0;
  };

  int rung_below(float factor) const;
  void add_stretch(double from, int top);
  void add_interval(const Place& from, const Place& to, float factor);
  void choose_rungs(double end, double price);
  void brake_early(const Pass& pass, double snap);
  void drop_short_steps(double end, double shortest);

  const Task& task_;
  std::span<const Place> places_;
  std::vector<float> ladder_;  ///< The factors that may be used, rising.
  int programmed_ = 0;         ///< The rung of factor 1, or the highest below it.
  float last_factor_ = 0;
  int last_rung_ = 0;
  std::vector<Stretch> stretches_;
  std::vector<Step> steps_, scratch_;
};

}  // namespace gcfix::post::feeds
