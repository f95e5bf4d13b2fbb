#pragma once

#include "post/drilling/drill_case.hpp"

namespace gcfix::post {

/// The limits as lines in ln n and ln s, the admissible region and the modes.
std::string region_plot(const std::string& name, const drilling::Operation& operation,
                        const drilling::Optimum& optimum, std::optional<drilling::Mode> programmed = {});

/// Gain against diameter and against tool life. Like the next, empty if there is nothing to show.
std::string fluid_plot(const std::string& name, const std::vector<FluidResult>& fluids);

/// Life variation against speed, with a curve for each feed.
std::string variation_plot(const std::string& name, const std::vector<drilling::Node>& nodes);

}  // namespace gcfix::post
