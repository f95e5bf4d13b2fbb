#pragma once

#include "post/simulation/sampler.hpp"

namespace gcfix::post {

/// Fills `Simulation::scenes` from the stations' contacts.
void set_scenes(Simulation& simulation, std::span<const Station> stations);

}  // namespace gcfix::post
