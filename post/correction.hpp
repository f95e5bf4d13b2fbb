#pragma once

#include "post/feed_plan.hpp"

namespace gcfix::post {

/// The most that may be corrected without an overcut beyond half the tolerance, if the real deflection
/// differs from the least one in the band (`dn_low`) by the share `uncertainty`.
inline double steel_safe(double dn, double dn_low, double uncertainty, double tolerance) {
  return std::fmin(dn, dn_low - uncertainty * std::abs(dn_low) + tolerance / 2);
}

struct Correction {
  std::vector<float> amounts;  ///< Per sample, towards the part, mm.
  std::vector<gcode::ShiftKnot> shifts;
  std::vector<gcode::OffsetEdit> offsets;
  std::vector<gcode::LeftAlone> left_alone;
};

/// Smooth and steel-safe, for the deflection at the planned feeds.
Correction plan_correction(const Task& task, const Analysis& analysis, const FeedPlan& feeds);

}  // namespace gcfix::post
