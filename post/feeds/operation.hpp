#pragma once

#include "post/feeds/stepper.hpp"

namespace gcfix::post::feeds {

/// Consecutive passes of one tool at one speed and one main feed: what CAM calls an operation.
struct Operation {
  std::span<const Pass> passes;

  std::uint32_t tool() const { return passes.front().tool; }
  std::uint32_t first_sample() const { return passes.front().first_sample; }
  std::uint32_t end_sample() const { return passes.back().end_sample; }
};
std::vector<Operation> find_operations(const Task& task, const Analysis& analysis);

/// Whether the sample makes a finished surface other than a floor, which has no ΔN.
inline bool on_slope(const Sample& sample) { return sample.cutting && norm_xy(sample.normal) > 0.1F; }

/// Values with the lengths of path that they stand for.
class Distribution {
 public:
  void add(float value, float length) { items_.emplace_back(value, length); }
  bool empty() const { return items_.empty(); }
  /// The value below which this share of the length lies; 0 when there is none.
  float quantile(double share);

 private:
  std::vector<std::pair<float, float>> items_;
};

/// The feed factors while they are being planned.
class Draft {
 public:
  Draft(const Task& task, const Analysis& analysis);

  /// Changes `bounds` within an operation: in full at `restraint` 0, less as it grows towards 1.
  using Change = std::function<void(float restraint)>;

  /// Makes as much of the change as keeps the operation within `allowed_s`; returns the restraint.
  float change_within(const Operation& operation, double allowed_s, const Change& change);
  /// The time of an operation's feed moves at the present bounds, without acceleration.
  double seconds(const Operation& operation);
  std::span<const Step> steps(const Pass& pass);

  /// Lets the pass's feed follow its bounds closely, if most of its cutting is `held_length`.
  void follow_closely(const Pass& pass, double held_length);

  /// Whether the sample is in material and its feed may be changed.
  bool adjustable(std::uint32_t sample) const;
  /// The least factor that still cuts a chip of `min_chip`.
  float rubbing_factor(std::uint32_t sample, std::uint32_t tool) const;

  const Task& task;
  const Analysis& analysis;
  const Limits limits;
  std::vector<Bound> bounds;
  std::vector<float> lengths;  ///< Per sample, the length of path that it stands for.

 private:
  Calm& calm_of(const Pass& pass) { return calms_[&pass - analysis.passes.data()]; }

  std::vector<Place> places_;
  std::vector<Calm> calms_;
  Stepper stepper_;
};

}  // namespace gcfix::post::feeds
