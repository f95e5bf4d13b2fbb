#pragma once

#include <cstdint>
#include <vector>

namespace gcfix::physics::drilling {

/// The value below which this share of a standard normal distribution lies.
double normal_quantile(double probability);

/// The life that a drill reaches with this probability, as a share of its mean; not positive if none does.
double reliable_share(double life_variation, double probability);

/// Variations are standard deviations over means.
struct WearSettings {
  double hardness_variation = 0.1;
  double hardness_ratio = 1;       ///< The batch's mean hardness over that for which the life law holds.
  double hardness_exponent = 4.5;  ///< k in T ∝ HB^-k.
  double tool_variation = 0.28;
  int batch = 500;    ///< Blanks; a fresh batch follows when one is used up.
  int trials = 4000;  ///< Drills worn out.
  std::uint64_t seed = 1;
};

struct Wear {
  double mean_holes = 0;  ///< The hole in which the drill gives out counts by the share that was drilled.
  double variation = 0;   ///< With the tools' own.
};

/// For each mode, given as the holes that the life law promises. The result depends on the seed alone, not
/// on the thread count. All modes meet the same blanks, so their differences carry little noise.
std::vector<Wear> simulate_wear(const std::vector<double>& nominal_holes, const WearSettings& settings);

}  // namespace gcfix::physics::drilling
