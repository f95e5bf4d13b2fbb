#pragma once

// Samples between two neighbouring stations, where the cut changes too fast for those alone.

#include <functional>

#include "simulation/sampler.hpp"

namespace gcfix {

/// For one thread, along the path.
class Refiner {
 public:
  /// `take` gets the new readings, in order.
  Refiner(const Simulation& simulation, Sampler& sampler, std::function<void(const Reading&)> take)
      : simulation_(simulation), sampler_(sampler), take_(std::move(take)) {}

  void join(const Station& from, const Reading& first, const Station& to, const Reading& last);

 private:
  /// By how much two loads may differ: ΔN by `dn` mm or the share `dn_share`, and the force by its share.
  struct Margins {
    float dn, dn_share, force_share;
  };
  static constexpr Margins between_neighbours{0.004F, 0.1F, 0.2F}, from_expected{0.001F, 0.03F, 0.05F};

  void refine(const Station& from, const Reading& first, const Station& to, const Reading& last,
              bool suspect);
  bool differ(const Sample& a, const Sample& b, Margins margins) const;
  bool surprises(const Sample& first, const Sample& middle, const Sample& last) const;
  bool is_turn(const Reading& first, const Reading& last, const Station& middle) const;
  Reading turned_between(const Reading& first, const Reading& last, const Station& station);

  const Simulation& simulation_;
  Sampler& sampler_;
  std::function<void(const Reading&)> take_;
  std::uint32_t tool_ = 0;
  Sample before_;                    ///< The first of the last two that were joined.
  double joined_until_ = -HUGE_VAL;  ///< The distance of the second.
  Sample steady_;                    ///< The last that was followed by a search for scallops.
  int calm_ = 0;                     ///< For how many more intervals that search holds, if the load stays.
  bool seeks_scallops_ = true;
};

}  // namespace gcfix
