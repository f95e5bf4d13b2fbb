#pragma once

// Samples between two neighbouring stations, where the cut changes too fast for those alone.

#include <functional>

#include "simulation/sampler.hpp"

namespace gcfix {

/// Calls `take` for readings between two neighbouring stations, in order and as many as the cut needs.
/// `before` is the sample of the station before those, if it was simulated and lies on the same leg.
void refine(const Simulation& simulation, Sampler& sampler, const Sample* before, const Station& from,
            const Reading& first, const Station& to, const Reading& last,
            const std::function<void(const Reading&)>& take);

}  // namespace gcfix
