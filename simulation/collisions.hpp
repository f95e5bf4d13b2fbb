#pragma once

#include "simulation/sampler.hpp"

namespace gcfix {

struct Collisions {
  struct OfTool {
    std::vector<Hazard> hazards;
    std::optional<ShortestStickout> shortest_stickout;  ///< Only if its stock is known throughout.
  };
  std::vector<OfTool> tools;

  void add_to(Analysis& analysis) const;
};

/// Checks neck, shank and holder against the upper stock, and the whole tool against the fixture, on every
/// known move.
Collisions find_collisions(const Simulation& simulation);

}  // namespace gcfix
